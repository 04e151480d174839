import type { RunState } from "../../events/vocabulary.js";
import { attemptCount } from "../../launch/outcomes.js";
import type { Attempt } from "../../reducer/attempts.js";
import { liveClaim } from "../../reducer/claims.js";
import { handleOf } from "../../reducer/names.js";
import type { Run } from "../../reducer/run.js";
import { dependenciesOf } from "../../reducer/ticket.js";
import { countBelow, type Listing, type TicketRow } from "../../store/index/listing.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import type { RunView, TicketAnswer, TicketList, TicketSummary, TicketView } from "../shapes.js";
import { blockersOf } from "./blockers.js";

export function showTicket(session: Session, reference: string): Promise<TicketAnswer> {
  return read(session, (reading) => ({ ticket: viewOf(reading, reading.findEvenDeleted(reference)) }));
}

export function viewOf({ snapshot, now }: Pick<Reading, "snapshot" | "now">, ticket: IndexedTicket): TicketView {
  const { plan, run } = ticket;
  const blockers = ticket.finished ? [] : blockersOf(snapshot, ticket);
  const claim = liveClaim(ticket.claims, now);
  const below = countBelow(snapshot, ticket.id);
  return {
    ...summaryOf(ticket),
    name: handleOf(ticket),
    description: ticket.description,
    reason: ticket.reason,
    parent: ticket.parent,
    assignee: ticket.assignee,
    tags: ticket.tags,
    files: ticket.files,
    depends_on: dependenciesOf(ticket),
    blocked_by: [...new Set(blockers.map(({ id }) => id))],
    blockers,
    links: ticket.links.filter(({ relation }) => relation !== "depends_on"),
    ready: ticket.ready && !claim,
    deleted: ticket.deleted,
    progress: below.total > 0 ? below : null,
    comments: ticket.comments.map(({ body, actor, at }) => ({ body, actor, at })),
    claim: claim ? { actor: claim.actor, expires: claim.expires, confirmed: claim.confirmed } : null,
    plan: plan && { path: plan.path, approved: plan.approved },
    run: run && runViewOf(run, runStateOf(ticket)),
    conflicts: ticket.conflicts,
    extra: ticket.extra,
    created_at: ticket.createdAt,
    created_by: ticket.createdBy,
    updated_at: ticket.updatedAt,
  };
}

/** A ticket that has no run yet stands where an approved plan does. */
export function runStateOf({ run, ready }: IndexedTicket): RunState {
  const state = run?.state ?? "approved";
  return state === "approved" && ready ? "ready" : state;
}

function runViewOf({ attempts, entered, verification, broken }: Run, state: RunState): RunView {
  return {
    state,
    attempts: attemptCount(attempts),
    launch: launchAtWork(attempts),
    since: entered.at,
    note: entered.note ?? null,
    verification: verification && {
      commit: verification.commit ?? null,
      actor: verification.actor,
      at: verification.at,
      checks: verification.results,
    },
    ...(broken && { broken: broken.results.filter(({ status }) => status === "failed") }),
  };
}

export function launchAtWork(attempts: readonly Attempt[]): string | null {
  const last = attempts.at(-1);
  return last?.end === null ? last.launch : null;
}

export function summaryOf({ id, ref, type, title, status, priority }: TicketSummary | TicketRow): TicketSummary {
  return { id, ref, type, title, status: status === "deleted" ? "closed" : status, priority };
}

export function listOf({ total, rows }: Listing): TicketList {
  return { total, tickets: rows.map(summaryOf) };
}
