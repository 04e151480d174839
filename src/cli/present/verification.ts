import type { Check } from "../../documents/plan/plan.js";
import { oneLine } from "../../text.js";
import type { TicketAnswer } from "../../tracker/shapes.js";
import type { CompleteAnswer } from "../../tracker/verification/complete.js";
import type { Answer } from "../output/answer.js";
import { block } from "../output/table.js";
import { checkLines } from "./ticket.js";
import { changedAnswer, finishedAnswer } from "./ticket-change.js";

export function verifyAnswer(answer: TicketAnswer): Answer {
  const checks = answer.ticket.run?.verification?.checks ?? [];
  const base = changedAnswer("Checked", answer);
  return {
    ...base,
    brief: { ...base.brief, checks: checks.map(({ name, kind, status }) => ({ name, kind, status })) },
    pretty: (style) => [
      ...base.pretty(style),
      ...(checks.length > 0 ? checkLines(style, checks) : ["It has no checks."]),
    ],
  };
}

export function checkListAnswer({ name, checks }: { name: string; checks: readonly Check[] }): Answer {
  const rows = checks.map((check) => ({
    name: check.name,
    kind: check.type === "manual" ? "manual" : "automated",
    command: check.type === "command" ? check.command : null,
  }));
  return {
    data: { checks: rows },
    hint: `tiller show ${name}`,
    ids: [],
    pretty: (style) =>
      rows.length === 0
        ? [`${name} has no checks.`]
        : rows.flatMap(({ name, kind, command }) => [
            `${style.dim(kind.padEnd(9))}  ${oneLine(name)}`,
            ...(command === null || name.includes(command) ? [] : block(command, " ".repeat(13))),
          ]),
  };
}

export function completeAnswer(answer: CompleteAnswer): Answer {
  const base = finishedAnswer("Completed", answer);
  const written = answer.summary ? [`Wrote ${oneLine(answer.summary)}`] : [];
  return { ...base, pretty: (style) => base.pretty(style).toSpliced(1, 0, ...written) };
}
