import { isDeepStrictEqual } from "node:util";
import { messageOf } from "../../errors.js";
import { isObject } from "../../is-object.js";
import { type Edit, unreadable } from "./edit.js";
import { spliceJson } from "./json-splice.js";

type Change = (value: unknown) => unknown;

interface Setting {
  path: string;
  purpose: string;
  /** The keys that lead to the value. */
  keys: readonly string[];
  add: Change;
  /** Returns undefined to drop the key. */
  remove: Change;
}

/** One value deep in a JSON file. The rest of the file stays as it is. */
export function jsonSetting({ path, purpose, keys, add, remove }: Setting): Edit {
  function changeAt(value: unknown, depth: number, change: Change): unknown {
    const key = keys[depth];
    if (key === undefined) return change(value);
    const object = value ?? {};
    if (!isObject(object)) throw unreadable(path, `${keys.slice(0, depth).join(".") || "it"} is not a JSON object`);

    const changed = changeAt(object[key], depth + 1, change);
    if (isDeepStrictEqual(changed, object[key])) return value;
    if (changed !== undefined) return { ...object, [key]: changed };
    const { [key]: _, ...others } = object;
    return Object.keys(others).length > 0 ? others : undefined;
  }

  const rewrite = (text: string, change: Change): string => {
    const before = parse(text, path);
    const after = changeAt(before, 0, change);
    if (after === before) return text;
    return after === undefined ? "" : spliceJson(text, after);
  };
  return { path, purpose, add: (text) => rewrite(text, add), remove: (text) => rewrite(text, remove) };
}

function parse(text: string, path: string): unknown {
  try {
    // `trim` also drops a byte-order mark.
    return text.trim() === "" ? undefined : JSON.parse(text.trim());
  } catch (error) {
    throw unreadable(path, `it is not valid JSON (${messageOf(error)})`);
  }
}
