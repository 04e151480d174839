import type { Plan } from "../../documents/plan/plan.js";
import { type KeelsonError, refused, waiting } from "../../errors.js";
import { handleOf } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Session } from "../session.js";
import { readPlanFile, workTreeOf } from "./plan-files.js";

/**
 * A ticket's plan from the code tree, proved to be the text that was approved. Null for a plain ticket.
 * This is the only source of a plan's commands: they never come from an event.
 */
export function loadApprovedPlan(session: Session, ticket: Ticket, root?: string): Plan | null {
  if (!ticket.plan) return null;
  const plan = readPlanFile(root ?? workTreeOf(session), ticket.plan.path);
  requireApproved(session, ticket, plan);
  return plan;
}

function requireApproved(session: Session, ticket: Ticket, plan: Plan): void {
  if (ticket.plan?.approved && ticket.plan.hash === plan.hash) return;
  throw approvalNeeded(session, ticket, ticket.plan?.approved === true);
}

export function approvalNeeded(session: Session, ticket: Ticket, wasApproved: boolean): KeelsonError {
  const name = handleOf(ticket);
  const cause = wasApproved ? "has changed since it was approved" : "has not been approved as it now stands";
  const kind = approvesUnasked(session) ? refused : waiting;
  return kind("approval_needed", `The plan of ${name}, ${ticket.plan?.path}, ${cause}.`, {
    hint: `tiller approve ${name}`,
  });
}

/** Whether registering a plan may also approve it. */
export function approvesUnasked(session: Session): boolean {
  return !session.config.require_approval && !isLaunchedAgent(session);
}

/** An agent in a launch sees its own copy of the plans, which it may have edited. */
export function isLaunchedAgent({ env }: Session): boolean {
  return Boolean(env.TILLER_ATTEMPT);
}
