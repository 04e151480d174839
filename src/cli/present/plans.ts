import { groupBy } from "../../group-by.js";
import { oneLine, plural } from "../../text.js";
import type { LintAnswer } from "../../tracker/lint/lint.js";
import type { InitAnswer } from "../../tracker/plans/init.js";
import type { Page } from "../../tracker/shapes.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { countLine, listAnswer, nextPage } from "./list.js";

const CHANGES = ["registered", "updated", "unchanged", "skipped"] as const;

export function initAnswer(answer: InitAnswer, page: Page, call: Call): Answer {
  const list = listAnswer(answer, page, call);
  const counts = CHANGES.filter((change) => answer[change] > 0).map((change) => `${answer[change]} ${change}`);
  return {
    ...list,
    data: answer,
    brief: { ...answer, ...list.brief },
    hint: afterInit(answer),
    pretty: (style) => [
      `${plural(answer.total, "plan")} in ${style.bold(answer.initiatives.join(", "))}: ${counts.join(", ")}`,
      ...list.pretty(style),
    ],
  };
}

export function lintAnswer(answer: LintAnswer, options: Page & { strict?: boolean | undefined }, call: Call): Answer {
  const { checked, errors, total, problems } = answer;
  const found = total === 0 ? "no problems" : `${plural(errors, "error")}, ${plural(total - errors, "warning")}`;
  return {
    data: answer,
    hint: nextPage(total, problems.length, options, call) ?? problems.find(({ hint }) => hint)?.hint ?? "tiller status",
    ids: [...new Set(problems.flatMap(({ id }) => id ?? []))],
    exitCode: errors > 0 || (options.strict && total > 0) ? 1 : 0,
    pretty: (style) => [
      ...[...groupBy(problems, ({ subject }) => subject)].flatMap(([subject, own]) => [
        style.bold(oneLine(subject)),
        ...own.map(({ severity, rule, message }) => {
          const label = severity === "error" ? style.red("error  ") : style.yellow("warning");
          return `  ${label}  ${oneLine(message)} ${style.dim(rule)}`;
        }),
      ]),
      ...countLine(style, total, problems.length),
      `Checked ${plural(checked, "item")}: ${found}.`,
    ],
  };
}

function afterInit({ tickets, total, initiatives: [initiative] }: InitAnswer): string {
  const proposed = tickets.find(({ state }) => state === "proposed");
  if (proposed) return `tiller approve ${proposed.ref}`;
  if (total > 1) return `tiller waves ${initiative}`;
  return tickets[0]?.state === "ready" ? `tiller activate ${tickets[0].ref}` : "tiller status";
}
