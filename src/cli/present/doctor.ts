import { oneLine, plural } from "../../text.js";
import type { Diagnosis } from "../../tracker/doctor/doctor.js";
import { FIX } from "../../tracker/doctor/problem.js";
import type { Page } from "../../tracker/shapes.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { countLine, nextPage } from "./list.js";
import { withoutBlanks } from "./ticket-change.js";

export function doctorAnswer(diagnosis: Diagnosis, page: Page, call: Call): Answer {
  const { ok, total, problems, fixed } = diagnosis;
  const fixable = problems.find(({ hint }) => hint === FIX);
  const rows = problems.map(({ code, message, hint }) => ({ code, message, hint }));
  return {
    data: diagnosis,
    brief: { ok, total, problems: rows, ...withoutBlanks({ fixed }) },
    hint: fixable?.hint ?? nextPage(total, problems.length, page, call) ?? problems[0]?.hint ?? "tiller status",
    ids: [...new Set(problems.flatMap(({ ids }) => ids))],
    exitCode: ok ? 0 : 1,
    pretty: (style) => [
      ...Object.entries(fixed).map(([code, count]) => `${style.green("Fixed")} ${code} (${count})`),
      ...problems.flatMap(({ code, message, hint }) => [
        `${style.red(code)} ${oneLine(message)}`,
        style.dim(`  ${oneLine(hint)}`),
      ]),
      ...countLine(style, total, problems.length),
      ok ? "Nothing is wrong." : `${plural(total, "problem")}.`,
    ],
  };
}
