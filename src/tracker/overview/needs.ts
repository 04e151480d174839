import { UNDER_WAY } from "../../events/vocabulary.js";
import { groupBy } from "../../group-by.js";
import { countRows, type Filter, selectRows } from "../../store/index/listing.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { type BrokenCheck, brokenChecksOf } from "../launches/regressions.js";
import { initiativeOfPlan } from "../plans/initiative-names.js";
import { planningNotes, waveNumbers } from "../plans/preview.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import type { RunView, TicketView } from "../shapes.js";
import { boundedTicket } from "../tickets/bounded.js";
import { viewOf } from "../tickets/view.js";
import { type Answer, type AttemptView, answersOf, attemptViewOf } from "./attempt-view.js";
import { type Card, cardOf } from "./cards.js";
import { type Need, needOf } from "./need.js";
import { isEditedOnDisk, type PlanReading, planReadingOf } from "./plan-reading.js";
import type { Some } from "./status.js";

const SHOWN = 10;
/** An edit on disk leaves no event, so the files of the most urgent plans are read to notice one. */
const MOST_PLANS_READ = 500;

/** What a person must see to move a ticket on. */
export interface Case {
  card: Card;
  run: RunView | null;
  attempt: AttemptView | null;
  answers: Answer[];
  plan: PlanReading | null;
  /** For a plan to approve. Only the first of an initiative has the planner's and the reviewer's notes. */
  wave?: number | undefined;
  notes?: string | undefined;
  conflicts: TicketView["conflicts"];
  /** The checks that have stopped passing since it was completed. */
  regressions: BrokenCheck[];
}

export type Needs = Record<Need | "conflict" | "regression", Some<Case>>;

/** Everything that waits for a person: the most urgent few of each kind, and how many there are. */
export async function listNeeds(session: Session): Promise<Needs> {
  const { needs, paths } = await read(session, (reading) => {
    const waiting = waitingTickets(session, reading.snapshot);
    const kinds = Object.entries(waiting);
    const cases = kinds.map(([kind, { total, items }]) => [kind, { total, items: items.map(caseIn(reading)) }]);
    const paths = new Map(kinds.flatMap(([, { items }]) => items.map(({ id, plan }) => [id, plan])));
    const needs = Object.fromEntries(cases) as Needs;
    needs.approval.items = approvalCases(reading, waiting.approval.items);
    return { needs, paths };
  });
  for (const each of needs.approval.items) {
    each.card.need = "approval";
    each.plan = planReadingOf(session, paths.get(each.card.id) ?? null);
  }
  return needs;
}

export function countNeeds(session: Session, { snapshot }: Reading): number {
  return Object.values(waitingTickets(session, snapshot)).reduce((sum, { total }) => sum + total, 0);
}

/** Each initiative's plans together, by wave. */
function approvalCases(reading: Reading, tickets: readonly IndexedTicket[]): Case[] {
  const waves = waveNumbers(reading, tickets);
  return [...groupBy(tickets, initiativeOfPlan).values()].flatMap((own) =>
    own
      .toSorted((a, b) => (waves.get(a.id) ?? 0) - (waves.get(b.id) ?? 0))
      .map((ticket, index) => ({
        ...caseIn(reading)(ticket),
        wave: waves.get(ticket.id),
        notes: (index === 0 && planningNotes(reading, ticket)) || undefined,
      })),
  );
}

function caseIn(reading: Reading): (ticket: IndexedTicket) => Case {
  return (ticket) => {
    const { run, conflicts } = boundedTicket(viewOf(reading, ticket)).ticket;
    const last = ticket.run?.attempts.at(-1);
    const attempt = last ? attemptViewOf(last) : null;
    return {
      card: cardOf(reading, ticket),
      run,
      attempt,
      answers: answersOf(ticket.run),
      plan: null,
      conflicts,
      regressions: brokenChecksOf(reading.snapshot, ticket),
    };
  };
}

function waitingTickets(session: Session, snapshot: Snapshot): Record<keyof Needs, Some<IndexedTicket>> {
  const load = (filter: Filter, limit: number): IndexedTicket[] =>
    snapshot.tickets(selectRows(snapshot, filter, { limit, offset: 0 }).map(({ id }) => id));
  const underWay = groupBy(load({ runStates: UNDER_WAY }, Infinity), (ticket) => needOf(snapshot, ticket));
  if (session.config.require_approval && !("moment" in session)) {
    const approved = [...(underWay.get(null) ?? []), ...load({ runStates: ["approved", "ready"] }, MOST_PLANS_READ)];
    const edited = approved.filter(({ plan }) => plan && isEditedOnDisk(session, plan));
    underWay.set("approval", [...(underWay.get("approval") ?? []), ...edited]);
  }
  const some = (kind: Need | null, others?: Filter): Some<IndexedTicket> => {
    const found = (kind && underWay.get(kind)) || [];
    return {
      total: found.length + (others ? countRows(snapshot, others) : 0),
      items: [...found, ...(others ? load(others, SHOWN) : [])].slice(0, SHOWN),
    };
  };
  return {
    answer: some("answer"),
    failure: some("failure"),
    regression: some(null, { broken: true }),
    verdict: some("verdict"),
    conflict: some(null, { conflicted: true }),
    approval: some("approval", { runStates: ["proposed"] }),
  };
}
