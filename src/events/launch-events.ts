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

const PROOFS = ["proven", "unproven"] as const;
export type Proof = (typeof PROOFS)[number];

/** The order in which one launch recorded its results. They lie in many subjects, so `seq` cannot give it. */
const position = count;

export const usage = z.object({
  input_tokens: count,
  output_tokens: count,
  cost_usd: z.nullable(z.number().check(z.gte(0))),
});
export type RecordedUsage = z.infer<typeof usage>;

/** Where time went, in milliseconds. Items that were checked together share that time between them. */
const times = z.partial(z.object({ agent: count, setup: count, checks: count, review: count, waiting: count }));
export type Times = z.infer<typeof times>;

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
    /** A gate failed on the base, and the agent was told so. */
    red_base: z.optional(z.boolean()),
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
    /** Its own change as one commit: what was checked, reviewed and put before a person. */
    change: z.optional(commitId),
    /** The files that its own change touches, up to a limit. */
    files: z.optional(z.array(z.string())),
    /** The files in which it conflicted. They count as declared from then on. */
    conflicts: z.optional(z.array(z.string())),
    review: z.optional(z.object({ reviewer: z.string(), approved: z.boolean(), findings: z.array(z.string()) })),
    /** It failed, but not through its own work, so it does not count against the cap. */
    spared: z.optional(z.boolean()),
    /** It failed only on gates that also fail on this commit, the target's tip. */
    red_base: z.optional(commitId),
    times: z.optional(times),
    /** The landing commit. */
    commit: z.optional(commitId),
    /** It landed with no automated check and no gate. */
    unverified: z.optional(z.boolean()),
    /** For a plan whose work passed: whether one of its own checks failed without that work. */
    proof: z.optional(z.enum(PROOFS)),
    /** The tickets that were filed for what its agent left for later. */
    follow_ups: z.optional(z.array(subjectId)),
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
    /** A service began it, so what it spends counts against the rolling budget. */
    served: z.optional(z.boolean()),
    position,
  }),
  "launch.finished": z.object({
    state: z.enum(LAUNCH_ENDS),
    reason: optionalText,
    over_budget: z.optional(z.boolean()),
    warnings: z.optional(z.array(z.string())),
    /** What was spent on no item: trying the base, and taking in the branch that the target came from. */
    times: z.optional(times),
    position,
  }),
  /** What `tiller pr` saw of the target's pull request, and what it did about it. */
  "launch.delivered": z.object({
    branch: z.string(),
    number: count,
    url: z.string().check(z.regex(/^https?:\/\/[!-~]+$/)),
    state: z.enum(["open", "closed", "merged"]),
    base: z.string(),
    /** The target's newest commit that the pull request holds. */
    commit: commitId,
    /** Once it is merged: the commit that the base gained, and the landing commits that reached it so. */
    merge_commit: z.optional(commitId),
    landed: z.optional(z.array(commitId)),
    /** Feedback that has become tickets. */
    filed: z.optional(z.array(z.object({ ticket: subjectId, key: z.string() }))),
    /** One clone is about to answer these tickets' comments, so the others leave them alone for a while. */
    answering: z.optional(z.object({ clone: z.string(), tickets: z.array(subjectId) })),
    answered: z.optional(z.array(subjectId)),
  }),
};
