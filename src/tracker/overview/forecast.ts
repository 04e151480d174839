import { holdInScope } from "../../launch/holds.js";
import { sinceLanding, waitingAttempt } from "../../launch/outcomes.js";
import { attemptsOf } from "../../launch/recording.js";
import { liveClaim } from "../../reducer/claims.js";
import { type Figures, forecast, MOST_ITEMS, type Remaining } from "../../stats/forecast.js";
import { type PastRun, pastItems, sumOf } from "../../stats/history.js";
import type { Pace } from "../../stats/replay.js";
import { latestRuns } from "../../store/index/attempted.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { plural } from "../../text.js";
import { obstacles, type Standing } from "../../waves/scheduler.js";
import { launchesIn } from "../launches/launches.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import type { IndexedScope } from "../waves/scope-plan.js";

/** How many tickets' attempts are read. */
export const MOST_RUNS = 2000;
const MOST_OPENINGS = 20;

export interface Estimated extends Figures {
  state: "estimated";
  /** How many items are left. One that was abandoned is left out, with all that waits for it. */
  items: number;
  /** How many of them no launch can start until someone acts. That wait is not in the figures. */
  held: number;
  jobs: number;
}

export interface NoForecast {
  state: "nothing_left" | "too_little_history" | "too_large" | "cycle";
  reason: string;
  likely: null;
  cautious: null;
}

export type Forecast = Estimated | NoForecast;

/** Who will run a ticket. Undefined if nobody is named and nobody has run anything. */
export type AgentOf = (ticket: IndexedTicket) => { name: string; model?: string | undefined } | undefined;

export function forecastLaunch(session: Session, scope: IndexedScope, pace: Pace, agentOf: AgentOf): Promise<Forecast> {
  // A launch reads no plan that is closed or unapproved, and neither may this.
  const isReadable = ({ status, plan }: IndexedTicket): boolean => status !== "closed" && plan?.approved !== false;
  const usual = [...scope.tickets.values()].find((ticket) => scope.items.has(ticket.id) && isReadable(ticket));
  return read(session, (reading) =>
    forecastScope(reading, scope, latestRuns(reading.snapshot, undefined, MOST_RUNS), pace, (ticket) =>
      isReadable(ticket) ? agentOf(ticket) : usual && agentOf(usual),
    ),
  );
}

/** `runs` are the attempts to learn from, of any scope. */
export function forecastScope(
  { snapshot, now }: Reading,
  scope: IndexedScope,
  runs: readonly PastRun[],
  pace: Pace,
  agentOf: AgentOf,
): Forecast {
  const { left, held } = whatIsLeft(scope, now);
  if (left.length === 0) return noForecast("nothing_left", "Nothing is left to land.");
  if (left.length > MOST_ITEMS) return tooLarge();
  const remaining = left.flatMap((ticket) => {
    const agent = agentOf(ticket);
    return agent ? { id: ticket.id, agent: agent.name, model: agent.model ?? null, ...progressOf(ticket, now) } : [];
  });
  if (remaining.length < left.length) return tooLittle("no agent is known to have landed work like this");

  const isUnderWay = remaining.some(({ elapsedMs }) => elapsedMs !== undefined);
  const ends = isUnderWay ? [] : launchesIn(snapshot).flatMap((launch) => launch.ends[0] ?? []);
  const openingsMs = ends.slice(0, MOST_OPENINGS).map(({ times }) => sumOf(times));
  const figures = forecast({ plan: scope, remaining, history: pastItems(runs), pace, openingsMs });
  if ("tooLittle" in figures) return tooLittle(figures.tooLittle);
  return { state: "estimated", items: left.length, held, jobs: pace.jobs, ...figures };
}

export function noForecast(state: NoForecast["state"], reason: string): NoForecast {
  return { state, reason, likely: null, cautious: null };
}

export function tooLarge(): NoForecast {
  return noForecast(
    "too_large",
    `Over ${plural(MOST_ITEMS, "item")} are left, too many to replay. Name a smaller scope.`,
  );
}

function tooLittle(cause: string): NoForecast {
  return noForecast("too_little_history", `There is too little history: ${cause}.`);
}

function whatIsLeft(scope: IndexedScope, now: Date): { left: IndexedTicket[]; held: number } {
  const standingOf = (id: string): Standing => {
    const ticket = scope.tickets.get(id);
    if (ticket?.run?.state === "abandoned") return "held";
    return ticket?.finished && scope.items.has(id) ? "done" : "pending";
  };
  const inTheWay = obstacles(scope, standingOf);
  const left = [...scope.tickets.values()].filter(
    ({ id }) => scope.items.has(id) && standingOf(id) === "pending" && !inTheWay.get(id)?.isHeld,
  );
  const isHeld = (ticket: IndexedTicket): boolean =>
    holdInScope(scope, ticket, { now }) !== undefined && progressOf(ticket, now).elapsedMs === undefined;
  return { left, held: left.filter(isHeld).length };
}

function progressOf(ticket: IndexedTicket, now: Date): Pick<Remaining, "tried" | "elapsedMs" | "isDelivered"> {
  const attempts = sinceLanding(attemptsOf(ticket));
  const last = attempts.at(-1);
  const isRunning = last?.end === null && liveClaim(ticket.claims, now)?.token === last.claim;
  // An attempt that has ended before is running only to have its work checked again.
  const isDelivered = isRunning ? last.earlierEnds.length > 0 : waitingAttempt(attempts)?.end?.change !== undefined;
  return {
    tried: isDelivered ? 0 : attempts.filter(({ end }) => end).length,
    elapsedMs: isRunning ? (isDelivered ? 0 : Math.max(0, now.getTime() - Date.parse(last.startedAt))) : undefined,
    isDelivered,
  };
}
