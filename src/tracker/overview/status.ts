import type { RunState, Status } from "../../events/vocabulary.js";
import { liveClaim } from "../../reducer/claims.js";
import { handleOf } from "../../reducer/names.js";
import { countByRunState, countByStatus, countRows, type Filter, selectRows } from "../../store/index/listing.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { type Backlog, backlogOf } from "../../store/sync/backlog.js";
import { oneLine } from "../../text.js";
import { claimantOf } from "../actor.js";
import { isMine } from "../claims/lease.js";
import { launchesIn } from "../launches/launches.js";
import { mendCommand, type Regression, regressionsOf, regressionText } from "../launches/regressions.js";
import { runningServices, type ServiceView } from "../launches/services.js";
import { nextCommand } from "../next-command.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import type { TicketSummary } from "../shapes.js";
import { sharedNumberWarnings } from "../specs/shared-numbers.js";
import { launchAtWork, runStateOf, summaryOf, viewOf } from "../tickets/view.js";
import type { UnmergedTarget } from "./unmerged.js";
import { type Step, stepToLaunch, stepToMerge, stepToRelaunch } from "./way-to-launch.js";

const ROWS = 5;

/** The states in which a run waits for a person or a decision, most pressing first. */
const NEEDS_ATTENTION: readonly RunState[] = ["active/checkpoint", "verifying/failed", "verifying/passed", "proposed"];
/** The states in which anyone may move a run on if nobody holds it, most pressing first. */
const CAN_BE_PICKED_UP: readonly RunState[] = [
  "verifying/failed",
  "verifying/passed",
  "proposed",
  "active/paused",
  "active/executing",
  "verifying/testing",
  "verifying/fixing",
  "verifying/retesting",
];

export interface Item extends TicketSummary {
  state: RunState | null;
  next: string;
}

/** The first few, and how many there are. */
export interface Some<T> {
  total: number;
  items: T[];
}

export interface Overview {
  /** The one best thing to do now. */
  next: Step;
  focus: string | null;
  counts: Record<Status, number> & { total: number };
  runs: Partial<Record<RunState, number>>;
  holding: Some<Item>;
  attention: Some<Item>;
  ready: Some<TicketSummary>;
  /** What a launch has an attempt at. */
  launched: Some<Item>;
  /** The targets that hold work which is not merged yet, the latest first. */
  unmerged: Some<UnmergedTarget>;
  /** The checks of finished plans that have stopped passing. `total` counts the plans. */
  regressions: Some<Regression>;
  /** Those that run in this clone. */
  services: ServiceView[];
  claimed: number;
  conflicts: Some<{ id: string; ref: string | null; title: string; fields: string }>;
  sync: Backlog;
}

/** An `agent` is led to work of its own. Anyone else is also led to launch new work, and to merge what has landed. */
export async function overviewOf(session: Session, reader: "anyone" | "agent" = "anyone"): Promise<Overview> {
  const { anyClaims, isEmpty, launches } = await read(session, ({ snapshot, now }) => ({
    anyClaims: countRows(snapshot, { claimedAt: now }) > 0,
    isEmpty: countRows(snapshot, {}) === 0,
    launches: launchesIn(snapshot),
  }));
  // Each may start git, so none is asked unless it matters.
  const [claimant, sync, unmerged] = await Promise.all([
    anyClaims ? claimantOf(session) : undefined,
    backlogOf(session.store.branch),
    launches.length > 0
      ? import("./unmerged.js").then(({ unmergedTargets }) => unmergedTargets(session, launches))
      : [],
  ]);
  const toImport = isEmpty ? (await import("../import/unimported-lists.js")).stepToImport(session) : undefined;

  return read(session, (reading) => {
    const { snapshot, now } = reading;
    for (const message of sharedNumberWarnings(snapshot)) session.notify({ message });
    const focus = reading.scope(undefined);
    const scope = focus?.id;
    const counts = countByStatus(snapshot, { scope });
    const runs = countByRunState(snapshot, { scope });
    const claimed = snapshot.tickets(selectRows(snapshot, { claimedAt: now }).map(({ id }) => id));
    const launched = claimed.filter(isInLaunch);
    // A launch takes its claims in the name of whoever started it, but the work is its agents'.
    const held = claimed.filter((ticket) => {
      const claim = liveClaim(ticket.claims, now);
      return claimant && claim && isMine(claimant, claim) && !isInLaunch(ticket);
    });
    const inStates = (states: readonly RunState[], more: Filter = {}): Item[] =>
      states
        .filter((state) => runs[state])
        .flatMap((state) => first(reading, { ...more, scope, runStates: [state] }))
        .slice(0, ROWS)
        .map((ticket) => itemOf(session, reading, ticket));

    const overview = {
      focus: focus ? handleOf(focus) : null,
      counts: { total: Object.values(counts).reduce((sum, count) => sum + count), ...counts },
      runs,
      holding: { total: held.length, items: held.slice(0, ROWS).map((ticket) => itemOf(session, reading, ticket)) },
      attention: {
        total: NEEDS_ATTENTION.reduce((sum, state) => sum + (runs[state] ?? 0), 0),
        items: inStates(NEEDS_ATTENTION),
      },
      ready: {
        total: countRows(snapshot, { scope, readyAt: now }),
        items: selectRows(snapshot, { scope, readyAt: now }, { limit: ROWS, offset: 0 }).map(summaryOf),
      },
      launched: {
        total: launched.length,
        items: launched.slice(0, ROWS).map((ticket) => itemOf(session, reading, ticket)),
      },
      unmerged: { total: unmerged.length, items: unmerged.slice(0, ROWS) },
      regressions: {
        total: countRows(snapshot, { broken: true }),
        items: first(reading, { broken: true })
          .flatMap((ticket) => regressionsOf(snapshot, ticket))
          .slice(0, ROWS),
      },
      services: runningServices(session),
      claimed: claimed.length,
      conflicts: {
        total: countRows(snapshot, { conflicted: true }),
        items: first(reading, { conflicted: true }).map(({ id, ref, title, conflicts }) => ({
          id,
          ref,
          title,
          fields: conflicts.map(({ field }) => field).join(" "),
        })),
      },
      sync,
    };
    // A question is for anyone to answer. Other work that is claimed is left to its holder.
    const waiting = [...inStates(["active/checkpoint"]), ...inStates(CAN_BE_PICKED_UP, { unclaimedAt: now })];
    const leads = reader === "anyone" && !session.env.TILLER_ATTEMPT;
    const next =
      workInHand(reading, overview, waiting) ??
      (leads ? mergeOrLaunch(session, reading, overview) : undefined) ??
      // Tickets that wait on the remote may be those very lists.
      (sync.unpulled ? undefined : toImport) ??
      otherWork(session, reading, overview, leads);
    return { next, ...overview };
  });
}

function first({ snapshot }: Reading, filter: Filter): IndexedTicket[] {
  return snapshot.tickets(selectRows(snapshot, filter, { limit: ROWS, offset: 0 }).map(({ id }) => id));
}

function isInLaunch({ run }: IndexedTicket): boolean {
  return run !== null && launchAtWork(run.attempts) !== null;
}

function itemOf(session: Session, reading: Reading, ticket: IndexedTicket): Item {
  const next = stepToRelaunch(session, reading, ticket)?.command ?? nextCommand(viewOf(reading, ticket));
  return { ...summaryOf(ticket), state: ticket.run && runStateOf(ticket), next };
}

function called({ title }: { title: string }): string {
  return `"${oneLine(title, 60)}"`;
}

function workInHand(reading: Reading, overview: Omit<Overview, "next">, [waiting]: readonly Item[]): Step | undefined {
  const [held] = overview.holding.items;
  if (held) return { command: held.next, why: `You hold ${called(held)}.` };
  if (waiting?.state === "active/checkpoint") {
    const note = reading.find(waiting.id).run?.entered.note;
    return {
      command: waiting.next,
      why: `${called(waiting)} waits for an answer${note ? `: "${oneLine(note, 200)}"` : "."}`,
    };
  }
  if (waiting) return { command: pickUp(waiting), why: `${called(waiting)} is ${waiting.state}.` };
  const [launched] = overview.launched.items;
  return launched && { command: launched.next, why: `A launch is at work on ${called(launched)}.` };
}

function mergeOrLaunch(
  session: Session,
  reading: Reading,
  { unmerged, ready, regressions }: Omit<Overview, "next">,
): Step | undefined {
  const [broken] = regressions.items;
  if (broken) return { command: mendCommand(broken), why: oneLine(regressionText(broken), 300) };
  for (const done of unmerged.items) {
    const command = done.complete && stepToMerge(done);
    const where = done.pull_request ? `not all in pull request #${done.pull_request.number}` : "not merged";
    if (command) return { command, why: `The work on ${done.branch} is finished, and ${where} yet.` };
  }
  const [top] = ready.items;
  return top && stepToLaunch(session, reading, reading.find(top.id));
}

function otherWork(session: Session, reading: Reading, overview: Omit<Overview, "next">, leads: boolean): Step {
  const { ready, conflicts, counts, sync } = overview;
  const [top] = ready.items;
  if (top) return { command: itemOf(session, reading, reading.find(top.id)).next, why: `${called(top)} is ready.` };
  const [conflict] = conflicts.items;
  if (conflict) return { command: `tiller show ${conflict.id}`, why: `Two clones disagree about ${called(conflict)}.` };
  if (sync.unpushed || sync.unpulled) return { command: "tiller sync", why: "This clone and the remote differ." };
  const inReview = overview.unmerged.items.find(({ pull_request }) => pull_request);
  if (leads && inReview) {
    const why = `Pull request #${inReview.pull_request?.number} is open, and may have feedback.`;
    return { command: `tiller pr ${inReview.scope}`, why };
  }
  if (counts.closed < counts.total) return { command: "tiller ticket list", why: "Nothing is ready to start." };
  if (overview.focus) return { command: "tiller unfocus", why: `Everything in ${overview.focus} is finished.` };
  if (reading.snapshot.specs().some(({ initiatives }) => initiatives.length === 0)) {
    return { command: "ahoy status", why: "A spec has not been accepted yet." };
  }
  const why = counts.total > 0 ? "Everything is finished." : "There are no tickets yet.";
  return { command: 'tiller ticket create task "What to do next"', why };
}

/** Work that was left half done is claimed first, or everyone who asks would be sent to finish it. */
function pickUp({ id, state, next }: Item): string {
  const isHalfDone = (state === "active/executing" || state === "verifying/fixing") && next.startsWith("tiller verify");
  return isHalfDone ? `tiller claim ${id}` : next;
}
