import { parse, TomlError } from "smol-toml";
import type * as z from "zod/mini";
import { decodeText } from "../../documents/decode-text.js";
import { badInput } from "../../errors.js";
import { type Config, configSchema } from "./schema.js";

export function parseConfig(bytes: Uint8Array, file: string): Config {
  const hint = `Correct ${file}. Its settings are listed in Keelson's docs/config.md.`;
  const parsed = configSchema.safeParse(lowerCaseKeys(parseToml(decodeText(bytes, file), file, hint)));
  if (parsed.success) return parsed.data;
  throw badInput("bad_config", `${file}: ${parsed.error.issues.map(describe).join("; ")}.`, { hint });
}

function parseToml(text: string, file: string, hint: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw badInput("bad_config", `${file}, line ${error.line}: ${error.message.split("\n")[0]}.`, { hint });
  }
}

/** Tables whose keys are names that the user chose. */
const KEEPS_CASE = ["agents", "roles", "env"];

function lowerCaseKeys(value: unknown, table: string = ""): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value) || value instanceof Date) return value;
  const keep = KEEPS_CASE.includes(table);
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) =>
      keep ? [key, lowerCaseKeys(inner)] : [key.toLowerCase(), lowerCaseKeys(inner, key.toLowerCase())],
    ),
  );
}

function describe(issue: z.core.$ZodIssue): string {
  const name = issue.path.join(".");
  if (issue.code === "unrecognized_keys") {
    return `${issue.keys.map((key) => [...issue.path, key].join(".")).join(", ")} is not a setting`;
  }
  if (issue.code === "invalid_type") return `${name} must be of type ${issue.expected}`;
  if (issue.code === "invalid_value") return `${name} must be one of ${issue.values.join(", ")}`;
  if (issue.code === "too_small") return `${name} is too small or empty (the least is ${issue.minimum})`;
  return `${name} ${issue.message === "Invalid input" ? "has a value that is not allowed" : issue.message}`;
}
