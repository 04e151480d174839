import { parse, TomlError } from "smol-toml";
import type * as z from "zod/mini";
import { decodeText } from "../../documents/decode-text.js";
import { badInput, type KeelsonError } from "../../errors.js";
import { type Config, configSchema } from "./schema.js";

type Refuse = (cause: string) => KeelsonError;

export function parseConfig(bytes: Uint8Array, file: string): Config {
  const hint = `Correct ${file}. Its settings are listed in Keelson's docs/config.md.`;
  const refuse: Refuse = (cause) => badInput("bad_config", `${file}${cause}.`, { hint });
  const parsed = configSchema.safeParse(lowerCaseKeys(parseToml(decodeText(bytes, file), refuse), refuse));
  if (parsed.success) return parsed.data;
  throw refuse(`: ${parsed.error.issues.map(describe).join("; ")}`);
}

function parseToml(text: string, refuse: Refuse): unknown {
  try {
    return parse(text);
  } catch (error) {
    throw error instanceof TomlError ? refuse(`, line ${error.line}: ${error.message.split("\n")[0]}`) : error;
  }
}

/** Tables whose keys are names that the user chose. */
const KEEPS_CASE = ["agents", "roles", "env"];

function lowerCaseKeys(value: unknown, refuse: Refuse, keepCase: boolean = false): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value) || value instanceof Date) return value;
  const table = new Map<string, unknown>();
  for (const [written, inner] of Object.entries(value)) {
    const key = keepCase ? written : written.toLowerCase();
    if (table.has(key)) throw refuse(`: ${key} is set twice`);
    table.set(key, lowerCaseKeys(inner, refuse, !keepCase && KEEPS_CASE.includes(key)));
  }
  return Object.fromEntries(table);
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
