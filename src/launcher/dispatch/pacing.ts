import type { Agent } from "../agents/adapter.js";

/** What an attempt says about whether others can succeed just now. */
export interface Symptom {
  /** Whose limit it is. Without one, every agent waits. */
  rateLimit?: { agent: string | undefined; resetsAt: number | undefined } | undefined;
  systemic?: "fatal" | "likely" | undefined;
  detail?: string | undefined;
}

const BREAKER = 3;
const FIRST_BACK_OFF_MS = 5000;
const LONGEST_BACK_OFF_MS = 10 * 60_000;
const SHORTEST_PAUSE_MS = 1000;

/** Decides when new attempts may start: back-off after rate limits and outages, and the circuit breaker. */
export class Pacing {
  /** Why nothing more will start. */
  tripped: string | undefined;
  private readonly pausedUntil = new Map<string | undefined, number>();
  private rateLimits = 0;
  private faults = 0;

  /** Returns the time until which it pauses for a rate limit. */
  note({ rateLimit, systemic, detail }: Symptom, now: number): number | undefined {
    if (rateLimit) {
      const isKnown = rateLimit.resetsAt !== undefined && rateLimit.resetsAt > now;
      // Attempts that ran side by side have met one limit, not several.
      if (now >= (this.pausedUntil.get(rateLimit.agent) ?? 0) || this.rateLimits === 0) this.rateLimits++;
      const backOff = Math.min(FIRST_BACK_OFF_MS * 2 ** (this.rateLimits - 1), LONGEST_BACK_OFF_MS);
      const until = Math.max(isKnown ? (rateLimit.resetsAt ?? 0) : now + backOff, now + SHORTEST_PAUSE_MS);
      this.pause(rateLimit.agent, until);
      return until;
    }
    if (!systemic) this.rateLimits = this.faults = 0;
    else if (systemic === "fatal") this.tripped ??= detail;
    else if (++this.faults >= BREAKER) this.tripped ??= `${BREAKER} attempts in a row could not run. ${detail}`;
    else this.pause(undefined, now + SHORTEST_PAUSE_MS * this.faults);
    return undefined;
  }

  pause(agent: string | undefined, until: number): void {
    this.pausedUntil.set(agent, Math.max(until, this.pausedUntil.get(agent) ?? 0));
  }

  /** When this agent may next be started. */
  freeAt({ name }: Agent): number {
    return Math.max(this.pausedUntil.get(name) ?? 0, this.pausedUntil.get(undefined) ?? 0);
  }
}
