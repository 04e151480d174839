import { isDeepStrictEqual } from "node:util";
import { isObject } from "../../is-object.js";
import { lineEndOf } from "./edit.js";

/** A member of an object or an item of a list, as it is written. */
interface Entry {
  /** The space before it. */
  lead: string;
  /** The key with its colon, or nothing. */
  head: string;
  key: string;
  body: string;
  /** The space between it and its comma. */
  tail: string;
}

/** The entries that stay, each with its new value, and the new ones, each with its head. */
interface Changes {
  kept: [Entry, unknown][];
  added: [string, unknown][];
}

const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
const MARK = new RegExp(String.raw`${STRING}|[{}[\],]`, "g");
const HEAD = new RegExp(String.raw`^(${STRING})\s*:\s*`);

/**
 * Rewrites valid JSON, or a blank text, so that it has `value`. Only what differs is written anew.
 * jsonc-parser also reformats the neighbouring entry, so an undo would not give the file back.
 */
export function spliceJson(text: string, value: unknown): string {
  const unit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
  const lineEnd = lineEndOf(text);
  const { lead, body, tail } = entryOf(text);
  if (body === "") return text + written(value, lineEnd, unit) + lineEnd;
  return lead + spliced(body, value, lineEnd, unit) + tail;
}

/** A value that begins on a line of its own, which `lead` tells, is spread over lines too. */
function written(value: unknown, lead: string, unit: string): string {
  const newLine = /\r?\n[ \t]*$/.exec(lead)?.[0];
  return newLine ? JSON.stringify(value, null, unit).replaceAll("\n", newLine) : JSON.stringify(value);
}

function spliced(text: string, value: unknown, lead: string, unit: string): string {
  const before: unknown = JSON.parse(text);
  if (isDeepStrictEqual(before, value)) return text;
  const isSameKind = isObject(before) ? isObject(value) : Array.isArray(before) && Array.isArray(value);
  const inside = text.slice(1, -1).trimEnd();
  if (!isSameKind || inside === "") return written(value, lead, unit);

  const entries = betweenCommas(inside).map(entryOf);
  const [firstLead, lastLead] = [entries[0]?.lead ?? "", entries.at(-1)?.lead ?? ""];
  const { kept, added } = isObject(value) ? members(entries, value) : items(entries, value as unknown[]);
  const texts = [
    ...kept.map(
      ([{ lead, head, body, tail }, next], index) =>
        (index === 0 ? firstLead : lead) + head + spliced(body, next, lead, unit) + tail,
    ),
    ...added.map(([head, next]) => lastLead + head + written(next, lastLead, unit)),
  ];
  return text[0] + texts.join(",") + text.slice(1 + inside.length);
}

function betweenCommas(text: string): string[] {
  const commas: number[] = [];
  let depth = 0;
  for (const { 0: mark, index } of text.matchAll(MARK)) {
    if (mark === "{" || mark === "[") depth++;
    else if (mark === "}" || mark === "]") depth--;
    else if (mark === "," && depth === 0) commas.push(index);
  }
  return [-1, ...commas].map((comma, n) => text.slice(comma + 1, commas[n]));
}

function entryOf(text: string): Entry {
  const bare = text.trim();
  const start = text.length - text.trimStart().length;
  const [head = "", key = '""'] = HEAD.exec(bare) ?? [];
  const [lead, tail] = [text.slice(0, start), text.slice(start + bare.length)];
  return { lead, head, key: JSON.parse(key) as string, body: bare.slice(head.length), tail };
}

function members(entries: readonly Entry[], value: Record<string, unknown>): Changes {
  const wanted = new Map(Object.entries(value));
  const present = new Set(entries.map(({ key }) => key));
  return {
    kept: entries.filter(({ key }) => wanted.has(key)).map((entry) => [entry, wanted.get(entry.key)]),
    added: [...wanted].filter(([key]) => !present.has(key)).map(([key, next]) => [`${JSON.stringify(key)}: `, next]),
  };
}

function items(entries: readonly Entry[], value: readonly unknown[]): Changes {
  const kept: Changes["kept"] = [];
  for (const [index, entry] of entries.entries()) {
    const next = value[kept.length];
    const canDrop = entries.length - index > value.length - kept.length;
    if (!canDrop || isDeepStrictEqual(JSON.parse(entry.body), next)) kept.push([entry, next]);
  }
  return { kept, added: value.slice(kept.length).map((next) => ["", next]) };
}
