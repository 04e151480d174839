import * as z from "zod/mini";
import { usage } from "./launch-events.js";
import { count, innerPath, optionalText, subjectId } from "./scalars.js";

/** One run of an agent that writes a spec's scope or its plans. */
const planning = z.object({
  step: z.enum(["scope", "plans"]),
  agent: z.string(),
  model: optionalText,
  outcome: z.enum(["written", "failed", "stuck", "stopped", "interrupted"]),
  /** How many drafts it was asked for. */
  rounds: count,
  usage: z.optional(usage),
  review_usage: z.optional(usage),
});
export type Planning = z.infer<typeof planning>;

/** A spec's text lives in the code tree. These record only the steps of its life. */
export const specEvents = {
  /** For a folder that was written by hand, it comes with the first other event. With `planning` it records only that. */
  "spec.drafted": z.object({ name: innerPath.check(z.regex(/^[^/]+$/)), planning: z.optional(planning) }),
  /** Written again to leave a number that another spec also has. `confirmed` means that the remote ordered it. */
  "spec.numbered": z.object({ number: z.int().check(z.gte(0), z.lte(999_999_999)), confirmed: z.boolean() }),
  /** Paths are from the spec's folder. `hash` covers them all. Written again to accept a drift. */
  "spec.locked": z.object({ hash: z.string(), files: z.array(z.object({ path: innerPath, hash: z.string() })) }),
  /** `scope_hash` tells which text of scope.md the plans were made from. */
  "spec.accepted": z.object({ initiative: subjectId, scope_hash: z.string() }),
};
