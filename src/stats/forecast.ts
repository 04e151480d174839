import { groupBy } from "../group-by.js";
import { oneLine, plural } from "../text.js";
import type { WavePlan } from "../waves/waves.js";
import type { PastAttempt, PastItem } from "./history.js";
import { type Pace, replay, type Script } from "./replay.js";
import { rounded } from "./track-record.js";
import { agentWords } from "./wording.js";

/** The share of replays that the cautious figures cover. */
const CONFIDENCE = 0.9;
/** Of each agent and model: the fewest landings to go by, and the most items. */
const LEAST_HISTORY = 5;
const MOST_HISTORY = 200;
export const MOST_ITEMS = 1000;
/** A large scope gets fewer replays. The limit counts steps and not time, so that the answer is the same anywhere. */
const REPLAYS = { least: 19, most: 499, effort: 1_000_000 };
/** If none of so many past items got as far as a present one, it is taken to start afresh. */
const MOST_DRAWS = 50;
const SEED = 0x6b65656c;

/** An item that has yet to land. */
export interface Remaining {
  id: string;
  agent: string;
  model: string | null;
  /** How many attempts it has behind it. */
  tried: number;
  /** How long its present attempt has run, if it has one. */
  elapsedMs?: number | undefined;
  /** Its agent has delivered, and that work only has to be checked. */
  isDelivered?: boolean | undefined;
}

export interface Outlook {
  plan: WavePlan;
  remaining: readonly Remaining[];
  /** The latest first. */
  history: readonly PastItem[];
  pace: Pace;
  /** What past launches spent on their base before any agent started. Empty if this one is past that. */
  openingsMs: readonly number[];
}

export interface Estimate {
  ms: number;
  /** Null if none of the history was metered. */
  cost_usd: number | null;
}

export interface Figures {
  /** Half of the replays took no more. */
  likely: Estimate;
  /** The share `confidence` of them took no more. */
  cautious: Estimate;
  confidence: number;
  /** Some of the history reported no cost, so the true costs are higher. */
  unmetered: boolean;
  /** The time within which 5%, 10% and so on up to 95% of the replays finished. */
  spread_ms: number[];
  /** Whose past items were replayed, and how many. */
  based_on: { agent: string; model: string | null; items: number }[];
  replays: number;
}

/** The time and cost until all that remains has landed, or else why that cannot be told yet. */
export function forecast(
  { plan, remaining, history, pace, openingsMs }: Outlook,
  mostReplays: number = REPLAYS.most,
): Figures | { tooLittle: string } {
  const keyOf = ({ agent, model }: Remaining | PastItem): string => JSON.stringify([agent, model]);
  const histories = groupBy(history, keyOf);
  const groups = [...groupBy(remaining, keyOf)].map(([key, items]) => {
    const { agent, model } = items[0] as Remaining;
    const past = histories.get(key)?.slice(0, MOST_HISTORY) ?? [];
    return { agent, model, items, past, tail: tailOf(past) };
  });
  for (const { agent, model, past } of groups) {
    const landed = past.filter(({ isLanded }) => isLanded).length;
    if (landed >= LEAST_HISTORY) continue;
    const who = oneLine(agentWords({ agent, model }), 80);
    return { tooLittle: `${who} has landed ${plural(landed, "item")}, and a forecast needs ${LEAST_HISTORY}` };
  }

  const random = seeded(SEED);
  const [times, costs]: [number[], number[]] = [[], []];
  for (let effort = 0; times.length < (effort < REPLAYS.effort ? mostReplays : REPLAYS.least); ) {
    const scripts = new Map<string, Script>();
    let cost = 0;
    for (const { items, past, tail } of groups) {
      const draw = urnOf(past, tail, random);
      for (const item of items) {
        const attempts = attemptsAhead(item, draw);
        scripts.set(item.id, { attempts, isUnderWay: item.elapsedMs !== undefined });
        for (const { costUsd } of attempts) cost += costUsd;
        effort += attempts.length * 4;
      }
    }
    const played = replay(plan, scripts, pace);
    effort += played.effort;
    times.push(played.ms + (pick(openingsMs, random) ?? 0));
    costs.push(cost);
  }

  for (const values of [times, costs]) values.sort((a, b) => a - b);
  const unmetered = groups.some(({ past }) => past.some(({ isUnmetered }) => isUnmetered));
  const estimate = (share: number): Estimate => {
    const cost = rounded(quantile(costs, share), 6);
    return { ms: Math.round(quantile(times, share)), cost_usd: unmetered && cost === 0 ? null : cost };
  };
  return {
    likely: estimate(0.5),
    cautious: estimate(CONFIDENCE),
    confidence: CONFIDENCE,
    unmetered,
    spread_ms: Array.from({ length: 19 }, (_, index) => estimate((index + 1) / 20).ms),
    based_on: groups.map(({ agent, model, past }) => ({ agent, model, items: past.length })),
    replays: times.length,
  };
}

type Random = () => number;

/**
 * Draws past items for one replay. A short history is itself only a sample, and plain draws would be too sure of it.
 * So each draw is put back twice, which gives each replay its own idea of what is usual (a Pólya urn). And the next
 * item is longer than all n before it once in n + 1, so the urn starts with one such item.
 */
function urnOf(past: readonly PastItem[], { longest, weight }: Tail, random: Random): () => PastItem {
  const drawn: PastItem[] = [];
  return () => {
    const index = Math.floor(random() * (past.length + drawn.length + 1));
    const item = past[index] ?? drawn[index - past.length] ?? stretched(longest, (1 - random()) ** -weight);
    drawn.push(item);
    return item;
  };
}

interface Tail {
  longest: PastItem;
  /** By how much, as a logarithm, one long item tends to exceed the next longest (Hill's estimator). */
  weight: number;
}

function tailOf(past: readonly PastItem[]): Tail {
  const sized = past.map((item) => ({
    item,
    size: Math.log(1 + item.attempts.reduce((ms, each) => ms + msOf(each), 0)),
  }));
  const top = sized.sort((a, b) => b.size - a.size).slice(0, Math.ceil(Math.sqrt(past.length)) + 1);
  const excess = top.reduce((sum, { size }) => sum + size - (top.at(-1)?.size ?? 0), 0);
  // From 1 on, the stretch would have no mean.
  return { longest: top[0]?.item as PastItem, weight: Math.min(0.9, excess / Math.max(1, top.length - 1)) };
}

function stretched(item: PastItem, by: number): PastItem {
  const attempts = item.attempts.map((each) => ({ ...each, jobMs: each.jobMs * by, costUsd: each.costUsd * by }));
  return { ...item, attempts };
}

function msOf({ jobMs, checksMs, afterMs }: PastAttempt): number {
  return jobMs + checksMs + afterMs;
}

/** An item that has begun goes on like a past one that got as far. One that does not land is retried as another. */
function attemptsAhead({ tried, elapsedMs = 0, isDelivered }: Remaining, draw: () => PastItem): PastAttempt[] {
  const gotAsFar = ({ attempts: { [tried]: attempt } }: PastItem): boolean =>
    attempt !== undefined && msOf(attempt) >= elapsedMs;
  let last = draw();
  for (let draws = 1; draws < MOST_DRAWS && !gotAsFar(last); draws++) last = draw();
  const isAlike = gotAsFar(last);
  const attempts = last.attempts.slice(isDelivered && last.isLanded ? -1 : isAlike ? tried : 0);
  const [first] = attempts;
  if (first && isDelivered) attempts[0] = { ...first, jobMs: 0, costUsd: 0 };
  else if (first && isAlike) attempts[0] = { ...first, jobMs: Math.max(0, first.jobMs - elapsedMs) };
  while (!last.isLanded) {
    last = draw();
    attempts.push(...last.attempts);
  }
  return attempts;
}

function pick<T>(values: readonly T[], random: Random): T | undefined {
  return values[Math.floor(random() * values.length)];
}

/** One more replay would stay within the kth of n with a chance of k in n + 1. */
function quantile(sorted: readonly number[], share: number): number {
  return sorted[Math.min(sorted.length, Math.ceil(share * (sorted.length + 1) - 1e-9)) - 1] ?? 0;
}

/** Marsaglia's xorshift, as a number from 0 up to 1. */
function seeded(seed: number): Random {
  let state = seed;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}
