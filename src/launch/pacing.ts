/** What an attempt says about whether others can succeed just now. */
export interface Symptom {
  /** Whose limit it is. Without one, every agent waits. */
  rateLimit?: { agent: string | undefined; resetsAt: number | undefined } | undefined;
  systemic?: "fatal" | "likely" | undefined;
  detail?: string | undefined;
}

/** When new attempts may start: back-off after rate limits and outages, and the circuit breaker. */
export interface Pacing {
  /** Why nothing more will start. */
  tripped?: string | undefined;
  /** By agent. The key `undefined` pauses them all. */
  pausedUntil: ReadonlyMap<string | undefined, number>;
  /** How many of each have come in a row. */
  rateLimits: number;
  faults: number;
}

export const NO_PAUSE: Pacing = { pausedUntil: new Map(), rateLimits: 0, faults: 0 };

const BREAKER = 3;
const FIRST_BACK_OFF_MS = 5000;
const LONGEST_BACK_OFF_MS = 10 * 60_000;
const SHORTEST_PAUSE_MS = 1000;

export function afterSymptom(pacing: Pacing, { rateLimit, systemic, detail }: Symptom, now: number): Pacing {
  if (rateLimit) {
    const { agent, resetsAt = 0 } = rateLimit;
    // Attempts that ran side by side have met one limit, not several.
    const isNew = now >= (pacing.pausedUntil.get(agent) ?? 0) || pacing.rateLimits === 0;
    const rateLimits = pacing.rateLimits + (isNew ? 1 : 0);
    const backOff = Math.min(FIRST_BACK_OFF_MS * 2 ** (rateLimits - 1), LONGEST_BACK_OFF_MS);
    const until = Math.max(resetsAt > now ? resetsAt : now + backOff, now + SHORTEST_PAUSE_MS);
    return paused({ ...pacing, rateLimits }, agent, until);
  }
  if (!systemic) return { ...pacing, rateLimits: 0, faults: 0 };
  if (systemic === "fatal") return { ...pacing, tripped: pacing.tripped ?? detail };
  const faults = pacing.faults + 1;
  return faults < BREAKER
    ? paused({ ...pacing, faults }, undefined, now + SHORTEST_PAUSE_MS * faults)
    : { ...pacing, faults, tripped: pacing.tripped ?? `${BREAKER} attempts in a row could not run. ${detail}` };
}

export function paused(pacing: Pacing, agent: string | undefined, until: number): Pacing {
  const latest = Math.max(until, pacing.pausedUntil.get(agent) ?? 0);
  return { ...pacing, pausedUntil: new Map(pacing.pausedUntil).set(agent, latest) };
}

/** When this agent may next be started. */
export function freeAt({ pausedUntil }: Pacing, agent: string | undefined): number {
  return Math.max(pausedUntil.get(agent) ?? 0, pausedUntil.get(undefined) ?? 0);
}
