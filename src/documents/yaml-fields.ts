import { isScalar, parseDocument, visit } from "yaml";
import { messageOf } from "../errors.js";
import { isObject } from "../is-object.js";

export type Fields = Record<string, unknown>;

export type ParsedYaml = { value: unknown } | { problem: string; line: number };

/** YAML with every scalar left as text: typing would turn `01` into 1, and `2.10` into 2.1. */
export function parseYaml(source: string): ParsedYaml {
  const lineAt = (offset = 0): number => source.slice(0, offset).split("\n").length;
  try {
    // The library's own search for repeated keys, and its placing of errors, take quadratic time.
    const options = { schema: "failsafe", uniqueKeys: false, prettyErrors: false, logLevel: "error" } as const;
    const document = parseDocument(withPlainSpaces(source), options);
    const [error] = document.errors;
    if (error) return { problem: error.message, line: lineAt(error.pos[0]) };
    let repeated: ParsedYaml | undefined;
    visit(document, {
      Map(_, map) {
        const seen = new Set<string>();
        for (const key of map.items.map((pair) => pair.key).filter((key) => isScalar(key))) {
          const name = String(key.value);
          if (seen.has(name)) repeated ??= { problem: `"${name}" is given twice`, line: lineAt(key.range?.[0]) };
          seen.add(name);
        }
      },
    });
    return repeated ?? { value: document.toJS() };
  } catch (error) {
    return { problem: messageOf(error), line: 1 };
  }
}

/** Text pasted from a page or a word processor has no-break spaces, which YAML does not take for layout. */
function withPlainSpaces(source: string): string {
  return source.replace(/^[ \u00a0-]*(?:\w[\w-]*:[ \u00a0]+)?/gm, (layout) => layout.replaceAll("\u00a0", " "));
}

/** `Depends-On`, `dependsOn` and `DEPENDS_ON` all give `depends_on`. */
export function keyOf(written: string): string {
  return written
    .trim()
    .replace(/([a-z])([A-Z])/g, "$1_$2")
    .replace(/[\s-]+/g, "_")
    .toLowerCase();
}

/** A mapping with its keys in their usual spelling. Anything else has no fields. */
export function fieldsOf(value: unknown): Fields {
  if (!isObject(value)) return {};
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [keyOf(key), field]));
}

/** A scalar's text, unless it is empty or YAML's null. */
export function textOf(value: unknown): string | undefined {
  const text = typeof value === "string" ? value.trim() : "";
  return /^(~|null|)$/i.test(text) ? undefined : text;
}

export function booleanOf(value: unknown): boolean | undefined {
  const text = textOf(value) ?? "";
  if (/^(true|yes|on|y|1)$/i.test(text)) return true;
  return /^(false|no|off|n|0)$/i.test(text) ? false : undefined;
}
