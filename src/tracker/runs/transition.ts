import { type KeelsonError, refused } from "../../errors.js";
import { type Draft, draft } from "../../events/event.js";
import type { RunState, Trigger } from "../../events/vocabulary.js";
import { handleOf } from "../../reducer/names.js";
import { nextState, type Step, statusOfRun } from "../../reducer/run-machine.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { endClaim, requireLeaseKept } from "../claims/lease.js";
import { nextCommand } from "../next-command.js";
import type { TicketView } from "../shapes.js";
import { checkedText } from "../tickets/input.js";
import { requireNoOpenChildren, requireOpenParent } from "../tickets/structure.js";
import { runStateOf, viewOf } from "../tickets/view.js";
import type { Turn } from "../write.js";
import { triggersOnOffer } from "./trigger-commands.js";

/**
 * Takes a run through the state machine, one event per step. A run that ends gives up its claim.
 * `from` is for a run whose state earlier drafts of the same decision have set.
 */
export function transitionDrafts(
  turn: Turn,
  ticket: IndexedTicket,
  steps: readonly Step[],
  from: RunState = runStateOf(ticket),
): Draft[] {
  requireLeaseKept(turn, ticket);
  requireRunnable(ticket);
  let state = from;
  const drafts = steps.map((step) => {
    const details = typeof step === "string" ? { trigger: step } : step;
    const next = nextState(state, details.trigger);
    if (!next) throw refusal(turn, ticket, state, details.trigger);
    checkedText("The note", details.note);
    state = next;
    return draft("run.transitioned", ticket, { ...details, state: next });
  });
  if (statusOfRun(state) !== "closed") {
    if (ticket.status === "closed") requireOpenParent(turn.snapshot.ancestors(ticket)[0]);
    return drafts;
  }
  requireNoOpenChildren(turn.snapshot, ticket);
  return [...drafts, ...endClaim(turn, ticket)];
}

function requireRunnable(ticket: IndexedTicket): void {
  const name = handleOf(ticket);
  if (ticket.run) return;
  if (ticket.group || ticket.type === "epic") {
    throw refused("not_runnable", `${name} has no run of its own: the tickets under it do.`, {
      hint: `tiller ready ${name}`,
    });
  }
  if (ticket.status === "closed")
    throw refused("closed", `${name} is closed.`, { hint: `tiller ticket reopen ${name}` });
}

function refusal(turn: Turn, ticket: IndexedTicket, state: RunState, trigger: Trigger): KeelsonError {
  const view = viewOf(turn, ticket);
  const isUnstarted = !ticket.run && state === runStateOf(ticket);
  const hindrance = state === "approved" ? hindranceOf(view) : undefined;
  const sentences = [
    trigger === "activate" && hindrance
      ? `${view.name} cannot start yet.`
      : `${view.name} ${isUnstarted ? "has not been started" : `is ${state}`}, so it cannot take "${trigger}".`,
    hindrance && `It ${hindrance}.`,
    // A plain ticket has all of `tiller ticket` open to it, so the triggers would mislead.
    !isUnstarted && `Possible now: ${triggersOnOffer(state).join(", ") || "nothing"}.`,
  ];
  return refused("invalid_transition", sentences.filter(Boolean).join(" "), {
    hint: !ticket.run && ticket.ready ? `tiller start ${view.name}` : nextCommand(view),
  });
}

function hindranceOf({ blockers: [blocker], progress }: TicketView): string | undefined {
  return blocker?.reason ?? (progress && progress.closed < progress.total ? "has open children" : undefined);
}
