import { badInput, codeOf, contended, waiting } from "../../errors.js";
import { groupBy } from "../../group-by.js";
import { handleOf } from "../../reducer/names.js";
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
import { type PlanOnDisk, type Preview, previewOf } from "./preview.js";
import { registrationDrafts } from "./register.js";
import { initCommand, unregisteredPath } from "./unregistered.js";

export interface ApproveAnswer extends TicketAnswer, Preview {
  /** The ids of the plans that needed it. The preview is of these. */
  approved: string[];
}

/** What `approvePlans` would approve, and all that it would let run. It changes nothing. */
export async function previewApproval(session: Session, reference: string, allRows?: boolean): Promise<ApproveAnswer> {
  const { id, plans } = await plansUnder(session, reference);
  for (const { plan } of plans.filter(isEdited)) {
    session.notify({ message: `${plan.file} has changed. Its commands are the new ones, and its wave is the old.` });
  }
  const preview = await read(session, (reading) => previewOf(reading, plans, allRows));
  return { ...(await showTicket(session, id)), approved: [], ...preview };
}

/**
 * Approves a plan as its file now stands, or every unfinished plan of a phase or an initiative.
 * `hash` is that of the text that the person read, where a front end showed it to them.
 */
export async function approvePlans(
  session: Session,
  reference: string,
  hash?: string,
  allRows?: boolean,
): Promise<ApproveAnswer> {
  if (isLaunchedAgent(session)) {
    throw waiting("approval_needed", "An agent in a launch cannot approve a plan.", {
      hint: `Ask a person to run: tiller approve ${shellWord(reference)}`,
    });
  }
  const { id, plans } = await plansUnder(session, reference);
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
        isAsked: true,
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
  const ids = new Set(approved);
  const shown = plans.filter(({ ticket }) => ids.has(ticket.id));
  const preview = await read(session, (reading) => previewOf(reading, shown, allRows));
  return { ...(await showTicket(session, id)), approved, ...preview };
}

async function plansUnder(session: Session, reference: string): Promise<{ id: string; plans: PlanOnDisk[] }> {
  const { id, tickets } = await read(session, ({ snapshot, find }) => {
    const ticket = find(reference);
    const tickets = ticket.plan ? [ticket] : snapshot.tree(ticket.id).filter(({ status }) => status !== "closed");
    return { id: ticket.id, tickets };
  }).catch((error: unknown) => explainUnregistered(session, reference, error));
  const plans = tickets.flatMap((ticket) =>
    ticket.plan ? [{ ticket, plan: readPlanFile(workTreeOf(session), ticket.plan.path) }] : [],
  );
  return { id, plans };
}

async function explainUnregistered(session: Session, reference: string, error: unknown): Promise<never> {
  const path = codeOf(error) === "unknown_reference" ? await unregisteredPath(session, reference) : undefined;
  if (path === undefined) throw error;
  throw badInput("unknown_reference", `${path} is not registered yet.`, { hint: initCommand(session, homeOf(path)) });
}

function isEdited({ ticket, plan }: PlanOnDisk): boolean {
  return ticket.plan?.hash !== plan.hash;
}
