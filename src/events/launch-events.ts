import * as z from "zod/mini";
import { commitId, count, optionalText, subjectId, time } from "./scalars.js";

const ATTEMPT_OUTCOMES = [
  "landed",
  "check_failed",
  "rejected",
  "conflict",
  "out_of_scope",
  "no_change",
  "agent_failed",
  "timeout",
  "stalled",
  "lost",
  "stuck",
  "needs_approval",
  "unlanded",
  "refused",
  "rate_limited",
  "infrastructure",
  "stopped",
  "interrupted",
] as const;
export type AttemptOutcome = (typeof ATTEMPT_OUTCOMES)[number];

const LAUNCH_ENDS = ["complete", "failed", "waiting", "stopped"] as const;
export type LaunchEnd = (typeof LAUNCH_ENDS)[number];

/** The order in which one launch recorded its results. They lie in many subjects, so `seq` cannot give it. */
const position = count;

const usage = z.object({ input_tokens: count, output_tokens: count, cost_usd: z.nullable(z.number().check(z.gte(0))) });
export type RecordedUsage = z.infer<typeof usage>;

/** Events in a ticket's folder. */
export const attemptEvents = {
  /** An attempt whose work had to wait starts and finishes again, with no agent, when that work is next tried. */
  "attempt.started": z.object({
    attempt: subjectId,
    launch: subjectId,
    number: count,
    agent: z.string(),
    model: optionalText,
    base: commitId,
    /** The token of the claim that it runs under. */
    claim: z.string(),
    /** The ticket's assignee at the time. If that changes, the result is refused. */
    assignee: optionalText,
  }),
  "attempt.finished": z.object({
    attempt: subjectId,
    launch: subjectId,
    position,
    outcome: z.enum(ATTEMPT_OUTCOMES),
    /** What went wrong, or the agent's question. The next attempt is told it word for word. */
    detail: optionalText,
    /** The agent's own account. */
    summary: optionalText,
    /** All that the agent left. */
    work: z.optional(commitId),
    /** The landing commit. */
    commit: z.optional(commitId),
    /** It landed with no automated check and no gate. */
    unverified: z.optional(z.boolean()),
    warnings: z.optional(z.array(z.string())),
    /** It was the last attempt allowed. */
    exhausted: z.optional(z.boolean()),
    completes_wave: z.optional(count),
    /** When a rate limit lifts. */
    resets_at: z.optional(time),
    /** The machine that ran it, if not the launcher's. */
    worker: optionalText,
    /** The agent that the worker chose. The attempt started as `remote`. */
    agent: optionalText,
    /** Only for an agent that calls a model. A null cost means that it is unmetered. */
    usage: z.optional(usage),
    review_usage: z.optional(usage),
  }),
  /** A person granted fresh attempts: the failures so far no longer count against the cap. */
  "attempt.granted": z.object({ note: optionalText }),
};

/** Events in a launch's own folder. */
export const launchEvents = {
  /** Written again each time the launch is resumed. */
  "launch.started": z.object({
    scope: subjectId,
    branch: z.string(),
    /** Only this clone resumes it. */
    clone: z.string(),
    waves: z.array(z.array(subjectId)),
    max_attempts: count,
    position,
  }),
  "launch.finished": z.object({
    state: z.enum(LAUNCH_ENDS),
    reason: optionalText,
    over_budget: z.optional(z.boolean()),
    position,
  }),
};
