import { plural } from "../../text.js";
import type { InitAnswer } from "../../tracker/plans/init.js";
import type { Page } from "../../tracker/shapes.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { listAnswer } from "./list.js";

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

function afterInit({ tickets, total, initiatives: [initiative] }: InitAnswer): string {
  const proposed = tickets.find(({ state }) => state === "proposed");
  if (proposed) return `tiller approve ${proposed.ref}`;
  if (total > 1) return `tiller waves ${initiative}`;
  return tickets[0]?.state === "ready" ? `tiller activate ${tickets[0].ref}` : "tiller status";
}
