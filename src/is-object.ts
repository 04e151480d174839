/** Whether a parsed value is a mapping of JSON, TOML or YAML, and not a list or null. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
