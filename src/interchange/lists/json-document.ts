import type { Edit } from "../../documents/edit-bytes.js";
import { messageOf } from "../../errors.js";
import { conflictMarker, isConflictMarker } from "../findings.js";
import { plainName } from "../read/entry.js";
import { linesOf, placeOf, type Source } from "../read/source.js";

/** Where a JSON value is written. `end` is that of its first token. */
export interface Position extends Omit<Edit, "text"> {
  /** The values in it, by their index or their key as written. */
  inner?: Map<string | number, Position>;
}

const TOKEN = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|[{}[\],:\n]|[^\s{}[\],:"]+|"/g;
const SCALAR = /^(?:".*"|true|false|null|-?\d[\d.e+-]*)$/s;

/** A whole file of JSON, with the position of each value. A broken one is reported with its line. */
export function readJsonDocument(source: Source): { value: unknown; position: Position } | undefined {
  let value: unknown;
  try {
    value = JSON.parse(source.text);
  } catch (error) {
    const marker = [...linesOf(source.text)].find(([line]) => isConflictMarker(line));
    const cause = messageOf(error).replace(/(?: in JSON)? at position.*|, (?:\.\.\.)?".*/s, "");
    const flaw = marker
      ? conflictMarker()
      : { message: `this is not valid JSON (${cause})`, hint: "Correct that line." };
    source.findings.reject(placeOf(source, marker?.[1] ?? lineOfFault(source.text, messageOf(error))), flaw);
    return undefined;
  }
  return { value, position: positionsIn(source.text) };
}

/** The position of an object's value, whatever the case of its key. */
export function positionOf(object: Position | undefined, key: string): Position | undefined {
  return [...(object?.inner ?? [])].find(([name]) => plainName(String(name)) === plainName(key))?.[1];
}

/** The edit that gives an object's key this value. */
export function settingOf(object: Position, key: string, value: string | boolean): Edit {
  const text = JSON.stringify(value);
  const present = positionOf(object, key);
  if (present) return { line: present.line, start: present.start, end: present.end, text };
  return { line: object.line, start: object.end, end: object.end, text: `"${key}": ${text},` };
}

function positionsIn(json: string): Position {
  const top: Position = { line: 1, start: 0, end: 0, inner: new Map() };
  const open = [{ inner: top.inner, isList: true }];
  let [line, lineStart] = [1, 0];
  let key: string | undefined;
  for (const { 0: token, index } of json.matchAll(TOKEN)) {
    const around = open.at(-1);
    if (token === "\n") [line, lineStart] = [line + 1, index + 1];
    else if (token === "}" || token === "]") open.pop();
    else if (token === "," || token === ":") continue;
    else if (!around?.isList && key === undefined) key = JSON.parse(token);
    else {
      const inner = token === "{" || token === "[" ? new Map() : undefined;
      const start = index - lineStart;
      around?.inner?.set(key ?? around.inner.size, { line, start, end: start + token.length, inner });
      if (inner) open.push({ inner, isList: token === "[" });
      key = undefined;
    }
  }
  return top.inner?.get(0) ?? top;
}

/** Node gives no position for an unexpected token, so the first that cannot stand where it does is looked for. */
function lineOfFault(json: string, message: string): number {
  const lineAt = (offset: number): number => json.slice(0, offset).split("\n").length;
  const stated = / at position (\d+)/.exec(message)?.[1];
  if (stated) return lineAt(Number(stated));
  let before = "";
  for (const { 0: token, index } of json.matchAll(TOKEN)) {
    if (token === "\n") continue;
    const isMisplaced = /^[,:]$/.test(before) && /^[,:}\]]$/.test(token);
    if (isMisplaced || !(/^[{}[\],:]$/.test(token) || SCALAR.test(token))) return lineAt(index);
    before = token;
  }
  return lineAt(json.trimEnd().length);
}
