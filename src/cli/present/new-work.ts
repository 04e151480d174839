import { oneLine, shellWord } from "../../text.js";
import type { TicketAnswer } from "../../tracker/shapes.js";
import type { Acceptance } from "../../tracker/specs/accept.js";
import type { Answer } from "../output/answer.js";
import { paintState } from "../output/style.js";
import { table } from "../output/table.js";
import { changedAnswer } from "./ticket-change.js";

const VERBS = { accepted: "Accepted", unchanged: "Already accepted", dry_run: "Would accept" };

export function acceptanceAnswer({ next, ...data }: Acceptance): Answer {
  const { spec, initiative, change, plans } = data;
  return {
    data,
    hint: next,
    ids: plans.map(({ id }) => id),
    pretty: (style) => {
      const rows = plans.map(({ ref, state, title, path }) => [
        style.bold(oneLine(ref ?? "")),
        paintState(style, state ?? ""),
        oneLine(title, 36),
        path,
      ]);
      return [`${VERBS[change]} ${oneLine(spec)} as ${style.bold(initiative.name)}`, ...table(style, rows, "  ")];
    },
  };
}

export function newPlanAnswer(data: TicketAnswer): Answer {
  const answer = changedAnswer("Created", data);
  const path = data.ticket.plan?.path ?? "";
  return { ...answer, brief: { ...answer.brief, path }, pretty: (style) => [...answer.pretty(style), oneLine(path)] };
}

/** A phase is never finished while it has no plan, so the next step is to write one. */
export function newPhaseAnswer(data: TicketAnswer): Answer {
  const { name, title, progress } = data.ticket;
  const answer = changedAnswer("Inserted", data);
  const objective = shellWord(title.replace(/^-+/, "") || name);
  return progress?.total ? answer : { ...answer, hint: `tiller plan create ${objective} --phase ${name}` };
}
