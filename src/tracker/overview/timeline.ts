import type { Times } from "../../events/launch-events.js";
import { spendOf } from "../../launch/outcomes.js";
import { attemptsOf } from "../../launch/recording.js";
import type { Launch, LaunchState } from "../../reducer/launch.js";
import { linkTo, type PullRequestLink, pullRequestWith } from "../../reducer/pull-request.js";
import { oneLine } from "../../text.js";
import { launchesIn, launchesOf } from "../launches/launches.js";
import { timesOf } from "../launches/report.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import { shownName } from "../tickets/shown-name.js";
import { type AttemptSpan, attemptSpansOf } from "./attempt-view.js";

const MOST = { launches: 20, rows: 100, attempts: 20 };

export interface TimelineRow {
  id: string;
  name: string;
  title: string;
  attempts: AttemptSpan[];
  cost_usd: number;
  /** What it is doing now, and whether that is being checked with other items. Only the launcher's machine knows. */
  activity?: string | undefined;
  is_batched?: boolean;
}

/** A launch's attempts in time. */
export interface Timeline {
  id: string;
  branch: string;
  pull_request: PullRequestLink | null;
  state: LaunchState | "interrupted";
  reason: string | null;
  /** What happened that belongs to no item, such as a red base. */
  warnings: string[];
  /** What it is doing that belongs to no item. Only the launcher's machine knows. */
  activity?: string | null;
  times: Times;
  now: string;
  attempts: number;
  tokens: number;
  cost_usd: number;
  unmetered: boolean;
  /** The latest items to be tried, in the order in which they began. */
  rows: TimelineRow[];
  earlier_rows: number;
  /** The launches of the same scope, this one among them. */
  launches: { id: string; started_at: string }[];
}

/** The launch with this id, or else the scope's latest. Null if nothing there has been launched. */
export function showTimeline(session: Session, scope: string | undefined, id?: string): Promise<Timeline | null> {
  return read(session, (reading) => {
    const all = scope === undefined ? launchesIn(reading.snapshot) : launchesOf(reading, scope);
    const launch = all.find((each) => each.id === id) ?? all[0];
    const launches = all.slice(0, MOST.launches).map((each) => ({ id: each.id, started_at: each.startedAt }));
    return launch ? { ...timelineOf(reading, launch), launches } : null;
  });
}

function timelineOf({ snapshot, now }: Reading, launch: Launch): Omit<Timeline, "launches"> {
  const tickets = snapshot.tree(launch.scope);
  const tried = tickets
    .map((ticket) => ({ ticket, attempts: attemptsOf(ticket).filter((attempt) => attempt.launch === launch.id) }))
    .flatMap((row) => (row.attempts[0] ? { ...row, began: row.attempts[0].startedAt } : []))
    .sort((a, b) => a.began.localeCompare(b.began));
  const every = tried.flatMap(({ attempts }) => attempts);
  const spend = spendOf(every);
  const pull = pullRequestWith(
    snapshot.launches(),
    launch.branch,
    every.findLast(({ end }) => end?.commit)?.end?.commit,
  );
  const end = launch.state === "running" ? undefined : launch.ends.at(-1);
  return {
    id: launch.id,
    branch: launch.branch,
    pull_request: pull ? linkTo(pull) : null,
    state: launch.state,
    reason: end?.reason ?? null,
    warnings: end?.warnings ?? [],
    times: timesOf(launch, tickets.flatMap(attemptsOf)),
    now: now.toISOString(),
    attempts: every.length,
    tokens: spend.inputTokens + spend.outputTokens,
    cost_usd: spend.costUsd,
    unmetered: spend.unmetered,
    rows: tried.slice(-MOST.rows).map(({ ticket, attempts }) => ({
      id: ticket.id,
      name: shownName(ticket),
      title: oneLine(ticket.title, 120),
      attempts: attempts.slice(-MOST.attempts).flatMap((attempt) => attemptSpansOf(attempt, now)),
      cost_usd: spendOf(attempts).costUsd,
    })),
    earlier_rows: Math.max(0, tried.length - MOST.rows),
  };
}
