import { createHash } from "node:crypto";
import * as z from "zod/mini";
import { commitId, count, innerPath, optionalText, subjectId } from "../../events/scalars.js";
import { MESSAGE_ID } from "../../launch/messages.js";
import { oneLine } from "../../text.js";
import { followUps, type Parsed } from "../attempt/result-file.js";
import type { AttemptKey } from "../attempt-files.js";
import type { Settings } from "../prepare/options.js";

const matching = (pattern: RegExp): z.ZodMiniString<string> => z.string().check(z.regex(pattern));
const amount = z.number().check(z.gte(0));
const line = matching(/^[^\0\n]{1,1000}$/);
const sha256 = matching(/^[0-9a-f]{64}$/);
const milliseconds = amount.check(z.lte(2 ** 40));
const planFile = z.strictObject({ path: innerPath, hash: sha256 });
const usage = z.optional(z.object({ inputTokens: amount, outputTokens: amount, costUsd: z.nullable(amount) }));

/** It becomes part of a Redis client's name, which allows no space. */
export const workerName = matching(/^\w[\w.-]{0,79}$/);

/** All that Redis holds of a job: where on the git remote to find it. Whoever can write to Redis can only point. */
export const dispatchShape = z.strictObject({
  version: z.literal(1),
  ticket: subjectId,
  attempt: subjectId,
  commit: commitId,
  /** What workers spent on it before Redis lost it. */
  usage,
  stop: z.optional(z.boolean()),
  /** The commit that holds every message for its agent so far. */
  inbox: z.optional(commitId),
});
export type Dispatch = z.infer<typeof dispatchShape>;

/** The job as it travels in git. It is strict, so no key that could name a command gets past it. */
export const jobShape = z.strictObject({
  ticket: subjectId,
  attempt: subjectId,
  name: line,
  number: count,
  failures: z.optional(count),
  actor: line,
  base: commitId,
  prompt: z.string(),
  plan: z.optional(planFile),
  carry: z.optional(commitId),
  earlierWork: z.optional(commitId),
  budgetUsd: z.optional(amount),
  timeoutMs: count,
  stallMs: count,
  maxMemoryBytes: z.optional(count),
});
export type QueuedJob = z.infer<typeof jobShape>;

/** The messages for an agent. They direct it as its prompt does, so they too travel in git, on top of its job. */
export const inboxShape = z.strictObject({
  messages: z.array(z.strictObject({ id: matching(MESSAGE_ID), actor: z.string(), at: z.string(), text: z.string() })),
});

const who = { worker: workerName, agent: z.optional(line), usage };

export const progressShape = z.object({
  ...who,
  activity: z.nullable(
    z.pipe(
      z.string(),
      z.transform((text) => oneLine(text, 200)),
    ),
  ),
});

export const resultShape = z.object({
  ...who,
  ending: z.enum([
    "delivered",
    "agent_failed",
    "timeout",
    "stalled",
    "lost",
    "stuck",
    "rate_limited",
    "infrastructure",
    "stopped",
  ]),
  detail: optionalText,
  summary: optionalText,
  commitMessage: optionalText,
  followUps,
  work: z.optional(commitId),
  isCarried: z.optional(z.boolean()),
  told: z.optional(z.array(matching(MESSAGE_ID))),
  isScript: z.optional(z.boolean()),
  isUnfinished: z.optional(z.boolean()),
  isBlameless: z.optional(z.boolean()),
  agentMs: z.optional(milliseconds),
  setupMs: z.optional(milliseconds),
  resetsAt: z.optional(amount.check(z.lte(Date.UTC(9999, 0)))),
  systemic: z.optional(z.enum(["fatal", "likely"])),
});

/** Stands for all in a config that decides how checks are run. A launcher and a worker must agree on it. */
export function checkTerms({ setup, gates, gateTimeoutMs, flakyRetries }: Settings): string {
  return createHash("sha256").update(JSON.stringify({ setup, gates, gateTimeoutMs, flakyRetries })).digest("hex");
}

/** A request for checks, as it travels in git on top of the commit to check. It names no command either. */
export const checkJobShape = z.strictObject({ terms: sha256, plans: z.array(z.nullable(planFile)) });
export type CheckJob = z.infer<typeof checkJobShape>;

/** A worker's findings, as they travel in git on top of the request that they answer. */
export const findingsShape = z.object({
  worker: workerName,
  results: z.record(
    sha256,
    z.object({
      status: z.enum(["passed", "failed"]),
      exit_code: z.optional(z.nullable(z.int())),
      output: optionalText,
      duration_ms: z.optional(milliseconds),
      flaky: z.optional(z.boolean()),
    }),
  ),
  setupMs: milliseconds,
  checksMs: milliseconds,
});

/** All that Redis holds of them: the commit that has them, or why there is none. */
export const checkAnswerShape = z.union([
  z.object({ worker: workerName, findings: commitId }),
  z.object({ worker: workerName, declined: z.string() }),
]);
export type CheckAnswer = z.infer<typeof checkAnswerShape>;

export function jobId({ ticket, attempt }: AttemptKey): string {
  return `${ticket}-${attempt}`;
}

export function readMessage<T>(shape: z.ZodMiniType<T>, message: unknown): Parsed<T> {
  const parsed = shape.safeParse(message);
  if (parsed.success) return { value: parsed.data };
  const [issue] = parsed.error.issues;
  if (issue?.code === "unrecognized_keys") return { problem: "it has a key that this version does not know" };
  return { problem: issue?.path.length ? `its ${issue.path.join(".")} is not valid` : "it is not an object" };
}
