import { formatDuration } from "../duration.js";
import type { Attempt } from "../reducer/attempts.js";
import { plural } from "../text.js";
import { holdsJob } from "./attempt.js";
import { spendOf } from "./outcomes.js";
import { urgencyOf } from "./starting.js";
import type { State } from "./state.js";

// Which top tickets a service launches, and when. What happens within each launch is `decide`'s.

/** A top ticket with work under it that could start. */
export interface Candidate {
  id: string;
  name: string;
  /** That of its most urgent such item. */
  priority: number;
  /** It changes with anything that could make another try go differently. */
  stamp: string;
  /** A launcher that died has left attempts, whose agents may still be at work. */
  isInterrupted: boolean;
}

/** Why a top ticket is left alone for a while, although it has work. */
export interface Rest {
  /** Undefined until it has been looked at again, since the launch's own writes change it. */
  stamp: string | undefined;
  until: number;
  /** How many tries in a row came to nothing. */
  tries: number;
}

const FIRST_REST_MS = 30_000;
const LONGEST_REST_MS = 30 * 60_000;

export function restAfter(earlier: Rest | undefined, now: number): Rest {
  const tries = (earlier?.tries ?? 0) + 1;
  return { stamp: undefined, tries, until: now + Math.min(FIRST_REST_MS * 2 ** (tries - 1), LONGEST_REST_MS) };
}

export function isResting(rest: Rest | undefined, { stamp }: Candidate, now: number): boolean {
  return rest !== undefined && now < rest.until && (rest.stamp ?? stamp) === stamp;
}

/**
 * Those to launch now, from candidates in order of urgency. `open` are the launches under way. A launch is begun only
 * when it would get a job, so that another service may take the rest.
 */
export function nextToLaunch(
  candidates: readonly Candidate[],
  open: readonly { priority: number; hasStarted: boolean }[],
  { scopes }: Pick<State, "scopes">,
  jobs: number,
): Candidate[] {
  const unstarted = open.filter(({ hasStarted }) => !hasStarted);
  const working = scopes.flatMap(({ attempts }) => [...attempts.values()].filter(holdsJob)).length;
  // Each launch waits its turn for the gates, so more of them would only lengthen that line.
  const room = Math.min(jobs - working - unstarted.length, 2 * jobs - open.length);
  const interrupted = candidates.filter(({ isInterrupted }) => isInterrupted);
  const others = candidates.filter(({ isInterrupted }) => !isInterrupted);
  const [first] = others;
  // A launch with much to do takes each job as it comes free, and would keep more urgent work out.
  const goesAhead =
    first !== undefined &&
    jobs > 0 &&
    unstarted.every(({ priority }) => priority > first.priority) &&
    scopes.map(urgencyOf).some((urgency) => urgency > first.priority && Number.isFinite(urgency));
  return [...interrupted, ...others.slice(0, Math.max(room - interrupted.length, goesAhead ? 1 : 0))];
}

/** A limit on what is spent within any stretch of `perMs`. */
export interface RollingBudget {
  usd: number | undefined;
  tokens: number | undefined;
  perMs: number;
}

export interface Spent {
  usd: number;
  tokens: number;
  /** An agent that used tokens, finished its work, and named no cost. */
  unpriced: string | undefined;
}

/** What these attempts have spent in the last stretch, with those of `state` that are not on record yet. */
export function spentLately(recorded: readonly Attempt[], { scopes }: Pick<State, "scopes">, since: number): Spent {
  const ended = recorded.filter(({ end, earlierEnds }) => Date.parse((end ?? earlierEnds.at(-1))?.at ?? "") > since);
  const known = new Set(ended.map(({ attempt }) => attempt));
  const live = scopes
    .flatMap(({ attempts }) => [...attempts.values()])
    .filter(({ record, isResumed }) => !isResumed && !known.has(record?.attempt ?? ""));
  const { costUsd, inputTokens, outputTokens } = spendOf(ended);
  const tokensOf = ({ result }: (typeof live)[number]): number =>
    (result?.usage?.inputTokens ?? 0) + (result?.usage?.outputTokens ?? 0);
  const unpriced = ended.find(({ end }) => end?.change && end.usage?.cost_usd === null && end.usage.input_tokens > 0);
  return {
    unpriced: unpriced && (unpriced.end?.agent ?? unpriced.agent),
    usd: live.reduce((sum, attempt) => sum + attempt.costUsd, costUsd),
    tokens: live.reduce((sum, attempt) => sum + tokensOf(attempt), inputTokens + outputTokens),
  };
}

/** Why nothing new may start, if the budget is reached. */
export function budgetReached({ usd, tokens, perMs }: RollingBudget, spent: Spent): string | undefined {
  const stretch = `in the last ${formatDuration(perMs)}`;
  if (usd !== undefined && spent.usd >= usd)
    return `The budget of $${usd.toFixed(2)} is reached: $${spent.usd.toFixed(2)} was spent ${stretch}.`;
  if (usd !== undefined && tokens === undefined && spent.unpriced !== undefined)
    return `${spent.unpriced} has reported tokens and no cost ${stretch}, so the budget needs tokens under [serve].`;
  if (tokens === undefined || spent.tokens < tokens) return undefined;
  return `The budget of ${plural(tokens, "token")} is reached: ${spent.tokens.toLocaleString("en")} were used ${stretch}.`;
}
