import { distance } from "fastest-levenshtein";
import type * as z from "zod/mini";
import { isObject } from "../../is-object.js";
import { badConfig, readSettings } from "./read-settings.js";
import { type Config, configSchema } from "./schema.js";
import { needsNewerKeelson } from "./too-new.js";

type Path = readonly PropertyKey[];

/** Without these no command knows where the tracker is or what it may do, so a value is never passed over. */
const ESSENTIAL: Path = ["min_version", "require_approval", "store", "sync"];

/** The checked settings. What may be meant for a newer Keelson is left out, and named in `unread`. */
export function parseConfig(bytes: Uint8Array, file: string, warn?: (message: string) => void): Config {
  const settings = readSettings(bytes, file, warn) as Config;
  const issues = configSchema.safeParse(settings).error?.issues ?? [];
  const isNewer = !issues.some(({ path }) => path[0] === "min_version") && needsNewerKeelson(settings);
  const problems: string[] = [];
  const unread: Path[] = [];
  for (const issue of issues) {
    if (issue.code !== "unrecognized_keys") {
      if (isNewer && !ESSENTIAL.includes(issue.path[0] ?? "")) unread.push(issue.path.slice(0, 1));
      else problems.push(describe(issue));
      continue;
    }
    for (const key of issue.keys) {
      const meant = isNewer ? undefined : settingMeant(issue.path, key);
      if (meant) problems.push(`${[...issue.path, key].join(".")} is not a setting (did you mean ${meant}?)`);
      else unread.push([...issue.path, key]);
    }
  }
  if (problems.length > 0) throw badConfig(file, `: ${problems.join("; ")}`);
  for (const path of unread) remove(settings, path);
  return unread.length > 0 ? { ...settings, unread: [...new Set(unread.map((path) => path.join(".")))] } : settings;
}

/** The setting that an unknown key is a slip for: one spelt nearly so, or one that stands in another table. */
function settingMeant(table: Path, key: string): string | undefined {
  const near = keysOf(table).find((known) => isSlipFor(key, known));
  if (near) return [...table, near].join(".");
  // In TOML a key belongs to the last heading above it, which is easily forgotten.
  if (table.length > 0) return keysOf([]).includes(key) ? `${key}, above the first [heading]` : undefined;
  const home = ["store", "sync", "github", "jira", "agents.<name>", "roles.<name>"].find((each) =>
    keysOf(each.split(".")).includes(key),
  );
  return home && `${key} under [${home}]`;
}

function isSlipFor(given: string, known: string): boolean {
  const [a = "", b = ""] = [given, known].map((key) => key.replace(/[-_ ]/g, ""));
  const isReordered = [...a].sort().join("") === [...b].sort().join("");
  return isReordered || distance(a, b) <= (b.length > 5 ? 2 : 1);
}

interface Definition {
  shape?: Record<PropertyKey, z.ZodMiniType>;
  innerType?: z.ZodMiniType;
  valueType?: z.ZodMiniType;
}

function keysOf(table: Path, schema: z.ZodMiniType = configSchema): string[] {
  const { shape = {}, innerType, valueType } = schema.def as Definition;
  if (innerType) return keysOf(table, innerType);
  const [first, ...rest] = table;
  if (first === undefined) return Object.keys(shape);
  const inner = valueType ?? shape[first];
  return inner ? keysOf(rest, inner) : [];
}

function remove(table: unknown, [key, ...rest]: Path): void {
  if (!isObject(table)) return;
  if (rest.length > 0) remove(table[String(key)], rest);
  else delete table[String(key)];
}

function describe(issue: z.core.$ZodIssue): string {
  const name = issue.path.join(".");
  if (issue.code === "invalid_type") return `${name} must be of type ${issue.expected}`;
  if (issue.code === "invalid_value") return `${name} must be one of ${issue.values.join(", ")}`;
  if (issue.code === "too_small") return `${name} is too small or empty (the least is ${issue.minimum})`;
  return `${name} ${issue.message === "Invalid input" ? "has a value that is not allowed" : issue.message}`;
}
