import type { Times } from "../events/launch-events.js";
import { groupBy } from "../group-by.js";
import { addTimes } from "../launch/attempt.js";
import { attemptCount, OUTCOMES } from "../launch/outcomes.js";
import { type Attempt, endsOf } from "../reducer/attempts.js";
import type { Launch } from "../reducer/launch.js";
import { agentOf, byLanding, knownSpend, lengthOf, timesOfAttempt } from "./history.js";

export interface AgentRecord {
  agent: string;
  model: string | null;
  /** Those that have ended. One that a rate limit, an outage or a stop cut short is left out. */
  attempts: number;
  landed: number;
  /** Of the items whose first attempt it made, the share that landed with that attempt. Null if there are none. */
  first_try: number | null;
  /** All its attempts, failed ones too, with their reviews. Null if none of that was metered. */
  cost_usd: number | null;
  /** Some of it reported no cost, so the true figures are higher. */
  unmetered: boolean;
  /** What all its attempts took, divided by the landings. Null if nothing landed, and for what was never reported. */
  ms_per_landed: number | null;
  tokens_per_landed: number | null;
  cost_usd_per_landed: number | null;
}

export interface FlakyCheck {
  name: string;
  /** How many attempts, and trials of a launch's base, saw it fail and then pass on the same tree. */
  seen: number;
  last_at: string;
}

export interface TrackRecord {
  /** The busiest first. */
  agents: AgentRecord[];
  /** The most often seen first. */
  flaky: FlakyCheck[];
  /** Milliseconds, summed over all that ran side by side. */
  times: Times;
}

/** `runs` are the attempts of each ticket. */
export function trackRecord(runs: readonly (readonly Attempt[])[], launches: readonly Launch[]): TrackRecord {
  const attempts = runs.flat().filter((attempt) => endsOf(attempt).length > 0);
  const firsts = new Set(runs.flatMap(byLanding).flatMap(firstTryOf));
  const launchEnds = launches.flatMap(({ ends }) => ends);
  const byAgent = groupBy(attempts, (attempt) => JSON.stringify([agentOf(attempt), attempt.model]));
  return {
    agents: [...byAgent.values()]
      .flatMap((own) => (own[0] ? agentRecord(own[0], own, firsts) : []))
      .sort((a, b) => b.attempts - a.attempts || `${a.agent} ${a.model}`.localeCompare(`${b.agent} ${b.model}`, "en")),
    flaky: flakyChecks([...attempts.flatMap(endsOf), ...launchEnds]),
    times: [...attempts.map(timesOfAttempt), ...launchEnds.map(({ times = {} }) => times)].reduce(addTimes, {}),
  };
}

/** An item's first attempt that counts, once it is known whether that one lands. */
function firstTryOf(attempts: readonly Attempt[]): Attempt | [] {
  const first = attempts.find((attempt) => attemptCount([attempt]) > 0);
  const mayYetLand = !first?.end || (OUTCOMES[first.end.outcome].work === "waits" && first === attempts.at(-1));
  return mayYetLand ? [] : first;
}

function agentRecord(sample: Attempt, attempts: readonly Attempt[], firsts: ReadonlySet<Attempt>): AgentRecord {
  const landings = (some: readonly Attempt[]): number => some.filter(({ end }) => end?.outcome === "landed").length;
  const landed = landings(attempts);
  const begun = attempts.filter((attempt) => firsts.has(attempt));
  const { inputTokens, outputTokens, costUsd, unmetered } = knownSpend(attempts);
  const known = (amount: number): number | null => (unmetered && amount === 0 ? null : amount);
  const each = (amount: number | null, digits = 0): number | null =>
    amount === null || landed === 0 ? null : rounded(amount / landed, digits);
  return {
    agent: agentOf(sample),
    model: sample.model ?? null,
    attempts: attemptCount(attempts),
    landed,
    first_try: begun.length === 0 ? null : rounded(landings(begun) / begun.length, 3),
    cost_usd: known(rounded(costUsd, 6)),
    unmetered,
    ms_per_landed: each(attempts.reduce((sum, attempt) => sum + lengthOf(attempt), 0)),
    tokens_per_landed: each(known(inputTokens + outputTokens)),
    cost_usd_per_landed: each(known(costUsd), 6),
  };
}

export function rounded(amount: number, digits: number): number {
  return Number(amount.toFixed(digits));
}

/** A ticket's state keeps only its latest results, but each end keeps the warning that `flakyWarnings` wrote. */
const FLAKY = /^The check "(.*)" is flaky: /s;

function flakyChecks(ends: readonly { at: string; warnings?: string[] | undefined }[]): FlakyCheck[] {
  const sightings = ends.flatMap(({ at, warnings = [] }) =>
    warnings.flatMap((warning) => FLAKY.exec(warning)?.[1] ?? []).map((name) => ({ name, at })),
  );
  return [...groupBy(sightings, ({ name }) => name)]
    .map(([name, own]) => ({
      name,
      seen: own.length,
      last_at:
        own
          .map(({ at }) => at)
          .sort()
          .at(-1) ?? "",
    }))
    .sort((a, b) => b.seen - a.seen || a.name.localeCompare(b.name, "en"));
}
