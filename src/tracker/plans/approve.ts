import type { Plan } from "../../documents/plan/plan.js";
import { badInput, codeOf, contended, waiting } from "../../errors.js";
import { groupBy } from "../../group-by.js";
import { handleOf } from "../../reducer/names.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { plural, shellWord } from "../../text.js";
import { read } from "../read.js";
import { transitionDrafts } from "../runs/transition.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { showTicket } from "../tickets/view.js";
import { write } from "../write.js";
import { isLaunchedAgent } from "./approved-plan.js";
import { homeOf, initiativeOfPlan } from "./initiative-names.js";
import { readPlanFile, workTreeOf } from "./plan-files.js";
import { registrationDrafts } from "./register.js";
import { initCommand, unregisteredPath } from "./unregistered.js";

export interface ApproveAnswer extends TicketAnswer {
  /** The ids of the plans that needed it. */
  approved: string[];
}

/**
 * Approves a plan as its file now stands, or every unfinished plan of a phase or an initiative.
 * `hash` is that of the text that the person read, where a front end showed it to them.
 */
export async function approvePlans(session: Session, reference: string, hash?: string): Promise<ApproveAnswer> {
  if (isLaunchedAgent(session)) {
    throw waiting("approval_needed", "An agent in a launch cannot approve a plan.", {
      hint: `Ask a person to run: tiller approve ${shellWord(reference)}`,
    });
  }
  const { id, tickets } = await read(session, ({ snapshot, find }) => {
    const ticket = find(reference);
    const tickets = ticket.plan ? [ticket] : snapshot.tree(ticket.id).filter(({ status }) => status !== "closed");
    return { id: ticket.id, tickets };
  }).catch((error: unknown) => explainUnregistered(session, reference, error));
  const plans = tickets.flatMap((ticket) =>
    ticket.plan ? [{ ticket, plan: readPlanFile(workTreeOf(session), ticket.plan.path) }] : [],
  );
  const unseen = plans.find(({ plan }) => hash !== undefined && plan.hash !== hash);
  if (unseen) {
    throw contended("plan_changed", `${unseen.plan.file} has changed since you read it.`, {
      hint: "Read it again, then approve it.",
    });
  }

  const approved = await write(session, (turn) => {
    const registered = [...groupBy(plans, ({ ticket }) => initiativeOfPlan(ticket))].map(([name, entries]) =>
      registrationDrafts(turn.snapshot, {
        initiative: { name },
        plans: entries.map(({ plan }) => plan),
        approve: true,
      }),
    );
    const drafts = registered.flatMap((each) => each.drafts);
    const changed = registered.flatMap((each) => each.plans).filter(({ change }) => change !== "unchanged");
    const ticket = turn.find(id);
    // With nothing to approve in a run that is under way, the state machine says what is possible instead.
    if (drafts.length === 0 && ticket.run && ticket.run.state !== "approved")
      transitionDrafts(turn, ticket, ["approve"]);
    for (const { plan } of changed) plan.warnings.forEach(turn.warn);
    for (const entry of plans.filter(isEdited)) turn.warn(`${entry.plan.file} had changed. The new text is approved.`);
    const headline = `${plural(changed.length, "plan")} approved: ${handleOf(ticket)}`;
    return { drafts, headline, result: changed.map((plan) => plan.id) };
  });
  return { ...(await showTicket(session, id)), approved };
}

async function explainUnregistered(session: Session, reference: string, error: unknown): Promise<never> {
  const path = codeOf(error) === "unknown_reference" ? await unregisteredPath(session, reference) : undefined;
  if (path === undefined) throw error;
  throw badInput("unknown_reference", `${path} is not registered yet.`, { hint: initCommand(session, homeOf(path)) });
}

function isEdited({ ticket, plan }: { ticket: IndexedTicket; plan: Plan }): boolean {
  return ticket.plan?.hash !== plan.hash;
}
