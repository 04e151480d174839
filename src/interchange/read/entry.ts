import { isObject } from "../../is-object.js";
import { Flaw, quoted } from "../findings.js";
import { type DateOrder, readTime } from "./times.js";

const DEEPEST = 64;
const NAMES_REMEMBERED = 1000;
const plainNames = new Map<string, string>();

/** A key or a word without its case and punctuation: `Created At`, `createdAt` and `created_at` are one. */
export function plainName(name: string): string {
  let plain = plainNames.get(name);
  if (plain !== undefined) return plain;
  plain =
    (name.startsWith("_") ? "_" : "") +
    name
      .normalize("NFKC")
      .toLowerCase()
      .replace(/[^\p{L}\p{N}#]+/gu, "");
  if (plainNames.size < NAMES_REMEMBERED && name.length < 100) plainNames.set(name, plain);
  return plain;
}

/** One JSON object from a source. It remembers which keys were taken, so that the rest can be kept. */
export class Entry {
  private readonly values: Readonly<Record<string, unknown>>;
  /** The spelling of each key that has not been taken, by its plain name. */
  private readonly untaken = new Map<string, string>();

  constructor(
    value: unknown,
    private readonly dateOrder?: DateOrder,
  ) {
    if (!isObject(value)) throw new Flaw(`expected a JSON object, found ${quoted(value)}`);
    this.values = value;
    for (const key of Object.keys(value)) {
      const plain = plainName(key);
      const twin = this.untaken.get(plain);
      if (twin !== undefined) throw new Flaw(`${quoted(twin)} and ${quoted(key)} are the same key`);
      this.untaken.set(plain, key);
    }
  }

  has(name: string): boolean {
    return this.untaken.has(plainName(name));
  }

  /** The value, which stays among the rest. Null counts as absent. */
  peek(name: string): unknown {
    const key = this.untaken.get(plainName(name));
    return key === undefined ? undefined : (this.values[key] ?? undefined);
  }

  take(name: string): unknown {
    const value = this.peek(name);
    this.untaken.delete(plainName(name));
    return value;
  }

  text(name: string): string | undefined {
    const value = this.take(name);
    return value === undefined ? undefined : asText(name, value);
  }

  /** Text without the space around it, or undefined if that leaves nothing. */
  word(name: string): string | undefined {
    return this.text(name)?.trim() || undefined;
  }

  required(name: string): string {
    const value = this.word(name);
    if (value === undefined) throw new Flaw(`"${name}" is missing or empty`);
    return value;
  }

  time(name: string): string | undefined {
    const value = this.word(name);
    return value === undefined ? undefined : readTime(value, this.dateOrder);
  }

  list(name: string): unknown[] {
    const value = this.take(name) ?? [];
    if (!Array.isArray(value)) throw new Flaw(`"${name}" should be a list, but is ${quoted(value)}`);
    return value;
  }

  /** A list of texts, which may also be written as one string with commas. */
  texts(name: string): string[] {
    const value = this.take(name) ?? [];
    return Array.isArray(value) ? value.map((item) => asText(name, item)) : trimmed(asText(name, value).split(","));
  }

  words(name: string): string[] {
    return trimmed(this.texts(name));
  }

  /** An object that is kept as it is. */
  object(name: string): Record<string, unknown> {
    const value = this.take(name) ?? {};
    if (!isObject(value)) throw new Flaw(`"${name}" should be an object, but is ${quoted(value)}`);
    requireShallow(name, value, DEEPEST + 1);
    return value;
  }

  entry(name: string): Entry {
    return this.nested(this.take(name) ?? {});
  }

  entries(name: string): Entry[] {
    return this.list(name).map((item) => this.nested(item));
  }

  nested(value: unknown): Entry {
    return new Entry(value, this.dateOrder);
  }

  /** Whatever was not taken and is not empty. */
  rest(): Record<string, unknown> {
    const kept = [...this.untaken.values()].filter((key) => !isEmpty(this.values[key]));
    for (const key of kept) requireShallow(key, this.values[key], DEEPEST);
    return Object.fromEntries(kept.map((key) => [snakeCase(key), this.values[key]]));
  }
}

export function snakeCase(name: string): string {
  if (/^[a-z][a-z_]*$/.test(name)) return name;
  const words = name.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2").match(/[\p{L}\p{N}]+/gu);
  return words?.join("_").toLowerCase() ?? name;
}

function asText(name: string, value: unknown): string {
  if (typeof value === "string") return value;
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  throw new Flaw(`"${name}" should be text, but is ${quoted(value)}`);
}

function trimmed(texts: readonly string[]): string[] {
  return texts.map((text) => text.trim()).filter((word) => word !== "");
}

function isEmpty(value: unknown): boolean {
  return value === null || value === "" || (Array.isArray(value) && value.length === 0);
}

/** JSON.parse takes any depth, but JSON.stringify overflows the stack. */
function requireShallow(key: string, value: unknown, levels: number): void {
  if (typeof value !== "object" || value === null) return;
  if (levels === 0) throw new Flaw(`${quoted(key)} is nested more than ${DEEPEST} levels deep`);
  for (const inner of Object.values(value)) requireShallow(key, inner, levels - 1);
}
