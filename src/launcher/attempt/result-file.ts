import { lstatSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import * as z from "zod/mini";
import { decodeText } from "../../documents/decode-text.js";
import { codeOf, messageOf } from "../../errors.js";
import { isObject } from "../../is-object.js";
import { STUCK_REASONS } from "../../launch/prompt.js";
import type { FollowUp } from "../../launch/protocol.js";
import { LIMITS } from "../../limits.js";

export const keyword = z.pipe(
  z.string(),
  z.transform((text) => text.trim().toLowerCase()),
);

const followUp = z.union([
  z.object({
    title: z.string(),
    description: z.catch(z.optional(z.string()), undefined),
    type: z.catch(z.optional(z.pipe(keyword, z.enum(["task", "bug", "story"]))), undefined),
  }),
  z.pipe(
    z.string(),
    z.transform((title) => ({ title })),
  ),
]);
const MOST_FOLLOW_UPS_READ = 100;

/** An entry that cannot be understood is passed over. It must not cost the work itself. */
export const followUps = z.optional(
  z.pipe(
    z.unknown(),
    z.transform((given) => {
      const entries = [given].flat().slice(0, MOST_FOLLOW_UPS_READ);
      return entries.flatMap((entry): FollowUp | never[] => followUp.safeParse(entry).data ?? []);
    }),
  ),
);

const writtenResult = z.object({
  outcome: z.pipe(keyword, z.enum(["completed", "stuck", "error"])),
  summary: z.nullish(z.string()),
  commit_message: z.catch(z.nullish(z.string()), undefined),
  follow_ups: followUps,
  // A question with a reason that we do not know is still a question.
  stuck_reason: z.catch(z.optional(z.pipe(keyword, z.enum(STUCK_REASONS))), undefined),
});

/** What an agent says of its own attempt. It can stop work from landing, and never make it land. */
export type WrittenResult = z.infer<typeof writtenResult>;

export type Parsed<T> = { value: T } | { problem: string };

/** Undefined if the agent wrote none, which is allowed. */
export function readResultFile(path: string): Parsed<WrittenResult> | undefined {
  const text = readAgentFile(path);
  return text && "value" in text ? parseJson(text.value, writtenResult) : text;
}

/** The text of a file that an agent may have written. A link or a pipe is not followed. */
export function readAgentFile(path: string): Parsed<string> | undefined {
  try {
    const stats = lstatSync(path);
    if (!stats.isFile()) return { problem: "it is not a plain file" };
    if (stats.size > LIMITS.textBytes) return { problem: "it is larger than 1 MiB" };
    const text = decodeText(readFileSync(path), basename(path)).trim();
    return text === "" ? undefined : { value: text };
  } catch (error) {
    return codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR" ? undefined : { problem: messageOf(error) };
  }
}

/** Models wrap JSON in a code fence and write keys in any case. */
export function parseJson<T>(text: string, schema: z.ZodMiniType<T>): Parsed<T> {
  let json: unknown;
  try {
    json = JSON.parse(text.replace(/^```\w*\n|\n```$/g, ""));
  } catch (error) {
    return { problem: `it is not JSON (${messageOf(error)})` };
  }
  if (!isObject(json)) return { problem: "it is not a JSON object" };
  const parsed = schema.safeParse(
    Object.fromEntries(Object.entries(json).map(([k, v]) => [k.trim().toLowerCase(), v])),
  );
  if (parsed.success) return { value: parsed.data };
  return { problem: `"${parsed.error.issues[0]?.path.join(".")}" is missing or not one of the allowed values` };
}
