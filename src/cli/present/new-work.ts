import { oneLine, plural, shellWord } from "../../text.js";
import type { TicketAnswer } from "../../tracker/shapes.js";
import type { Acceptance } from "../../tracker/specs/accept.js";
import type { PlanningCost } from "../../tracker/specs/planning.js";
import type { Answer } from "../output/answer.js";
import { paintState } from "../output/style.js";
import { table } from "../output/table.js";
import { previewLines } from "./preview.js";
import { changedAnswer } from "./ticket-change.js";

const VERBS = { accepted: "Accepted", unchanged: "Already accepted", dry_run: "Would accept" };

export function acceptanceAnswer({ next, ...data }: Acceptance): Answer {
  const { spec, initiative, change, plans, waves, notes = null, planning } = data;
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
      const headline = `${VERBS[change]} ${oneLine(spec)} as ${style.bold(initiative.name)}`;
      if (!waves) return [headline, ...table(style, rows, "  ")];
      return [
        `${headline}, with ${plural(plans.length, "plan")} proposed in plans/${initiative.name}/`,
        ...previewLines(style, { waves, notes, not_shown: 0 }),
        ...(planning ? ["", style.dim(`Planning: ${planningText(planning)}`)] : []),
      ];
    },
  };
}

export function planningText({ runs, cost_usd, unmetered, input_tokens, output_tokens }: PlanningCost): string {
  return [
    plural(runs, "run"),
    cost_usd > 0 && `$${cost_usd.toFixed(2)}`,
    unmetered && (cost_usd > 0 ? "some of it unmetered" : "unmetered"),
    input_tokens > 0 && `${plural(input_tokens, "token")} in and ${output_tokens.toLocaleString("en")} out`,
  ]
    .filter(Boolean)
    .join(", ");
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
