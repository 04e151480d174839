import type * as z from "zod/mini";
import { badConfig, readSettings } from "./read-settings.js";
import { type Config, configSchema } from "./schema.js";

export function parseConfig(bytes: Uint8Array, file: string, warn?: (message: string) => void): Config {
  const parsed = configSchema.safeParse(readSettings(bytes, file, warn));
  if (parsed.success) return parsed.data;
  throw badConfig(file, `: ${parsed.error.issues.map(describe).join("; ")}`);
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
