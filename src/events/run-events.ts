import * as z from "zod/mini";
import { commitId, count, innerPath, optionalText, subjectId, time } from "./scalars.js";
import { RUN_ORIGINS, STORED_RUN_STATES, TRIGGERS } from "./vocabulary.js";

const checkResult = z.object({
  name: z.string(),
  kind: z.enum(["automated", "manual"]),
  status: z.enum(["passed", "failed", "not_checked"]),
  /** Evidence of what was run. Nothing ever runs a command that it read from an event. */
  command: optionalText,
  exit_code: z.optional(z.nullable(z.int())),
  output: optionalText,
  duration_ms: z.optional(z.number()),
  /** It failed, and then passed on the same tree. */
  flaky: z.optional(z.boolean()),
});

/** `commit` is the first in which the check fails, and `by` the ticket whose landing that is. Either may be unknown. */
const checkBreak = z.object({ check: z.string(), commit: z.optional(commitId), by: z.optional(subjectId) });
export type Break = z.infer<typeof checkBreak>;

const lease = {
  token: z.string(),
  /** The clone that holds it, which tells apart two agents with one name. */
  clone: z.string(),
  expires: time,
  confirmed: z.boolean(),
};

export const runEvents = {
  "plan.registered": z.object({
    path: innerPath,
    hash: z.string(),
    autonomous: z.boolean(),
    automated_checks: count,
    declared_wave: z.optional(count),
    /** The links that the file asked for, so that a later edit of it leaves hand-made links alone. */
    depends_on: z.optional(z.array(subjectId)),
  }),
  "plan.approved": z.object({ hash: z.string() }),
  "run.transitioned": z.object({
    trigger: z.enum([...TRIGGERS, ...RUN_ORIGINS]),
    state: z.enum(STORED_RUN_STATES),
    /** The reason, the handoff notes of a pause, the question of a checkpoint, or its answer. */
    note: optionalText,
    /** A person moved the run on although its checks did not pass. */
    override: z.optional(z.boolean()),
    /** The attempt whose end caused it. Without one, a person or an agent did. */
    attempt: z.optional(subjectId),
    /** The code at that moment. */
    commit: z.optional(commitId),
    /** With `rework`: this attempt's landing was taken off the target. */
    undone: z.optional(subjectId),
  }),
  "checks.recorded": z.object({
    commit: z.optional(commitId),
    /** The tree that was checked had changes that were not in that commit. */
    dirty: z.optional(z.boolean()),
    results: z.array(checkResult),
    /** Set when a finished plan's checks were run again: those that fail now. It replaces the last such list. */
    breaks: z.optional(z.array(checkBreak)),
  }),
  "claim.taken": z.object({ ...lease, taken_from: z.optional(z.object({ actor: z.string(), token: z.string() })) }),
  "claim.renewed": z.object(lease),
  "claim.released": z.object({ token: z.string(), forced: z.optional(z.boolean()) }),
};

export type CheckResult = z.infer<typeof checkResult>;
