import { badInput, type KeelsonError } from "../../errors.js";
import { isObject } from "../../is-object.js";
import { booleanOf, type Fields, fieldsOf, keyOf, parseYaml, textOf } from "../yaml-fields.js";

const OPENING = /^\s*---[ \t]*\n/;
const CLOSING = /^(?:---|\.\.\.)[ \t]*$/gm;
/** Some planners put the keys in a code block under a heading. */
const FENCED_OPENING = /^#{1,6}[ \t]+frontmatter\s*\n```ya?ml[ \t]*\n/im;
const FENCED_CLOSING = /^```[ \t]*$/gm;
const READ_KEYS = new Set([
  ...["phase", "plan", "title", "wave", "depends_on", "files_modified", "autonomous", "requirements", "spec"],
  ...["agent", "model", "role", "run", "changes_nothing", "retires"],
]);

/** A plan's keys, read with errors that name the file, the line and the cause. */
export class Frontmatter {
  readonly written: Fields = {};
  /** The text that is left for the rest of the plan. */
  readonly body: string;
  private readonly fields: Fields;
  private readonly source: string = "";
  private readonly firstLine: number = 1;

  constructor(
    text: string,
    private readonly file: string,
    private readonly warn: (message: string) => void,
  ) {
    const dashes = OPENING.exec(text);
    const opening = dashes ?? FENCED_OPENING.exec(text);
    this.body = text;
    if (opening) {
      const start = opening.index + opening[0].length;
      const closing = new RegExp(dashes ? CLOSING : FENCED_CLOSING);
      closing.lastIndex = start;
      const end = closing.exec(text)?.index;
      this.firstLine = text.slice(0, start).split("\n").length;
      if (end === undefined) throw this.error(0, "the frontmatter is never closed", "End it with a line of ---.");
      this.source = text.slice(start, end);
      this.body = text.slice(0, opening.index) + text.slice(closing.lastIndex);
      this.written = this.parse();
    }
    this.fields = fieldsOf(this.written);
  }

  value(key: string): unknown {
    return this.fields[key];
  }

  text(key: string): string | undefined {
    const value = this.fields[key];
    if (typeof value === "object" && value !== null) throw this.invalid(key, "text", `${key}: "some text"`);
    return textOf(value);
  }

  flag(key: string): boolean | undefined {
    const text = this.text(key);
    const flag = booleanOf(text);
    if (text !== undefined && flag === undefined) throw this.invalid(key, "true or false", `${key}: true`);
    return flag;
  }

  /** A YAML list, or one text with commas. */
  list(key: string): string[] {
    const value = this.fields[key] ?? "";
    const entries: unknown = typeof value === "string" ? value.split(/[,\n](?![^{}(),]{0,200}[})])/) : value;
    if (!Array.isArray(entries) || entries.some((entry) => typeof entry === "object" && entry !== null)) {
      throw this.invalid(key, "a list of texts", `${key}: ["first", "second"]`);
    }
    return entries.flatMap((entry) => textOf(entry) ?? []).filter((entry) => !/^(none|n\/a|-)$/i.test(entry));
  }

  invalid(key: string, expected: string, example: string): KeelsonError {
    const line = this.source.split("\n").findIndex((text) => keyOf(text.split(":")[0] ?? "") === key) + 1;
    const found = JSON.stringify(this.fields[key]).slice(0, 80);
    return this.error(line, `${key} must be ${expected}, but is ${found}`, `Write it like this: ${example}`);
  }

  private parse(): Fields {
    const whole = parseYaml(this.source);
    const parsed = "problem" in whole ? parseYaml(withoutUnreadKeys(this.source)) : whole;
    if ("problem" in whole && !("problem" in parsed)) {
      this.warn(
        `line ${this.firstLine + whole.line - 1} is not valid YAML, but is under a key that Keelson does not use`,
      );
    }
    if ("problem" in parsed) {
      const hint = "Correct that line. A value that holds a colon, or starts with * or [, needs quotes.";
      throw this.error(parsed.line, `the frontmatter is not valid YAML (${parsed.problem})`, hint);
    }
    if (!isObject(parsed.value)) {
      if (!parsed.value) return {};
      throw this.error(1, "the frontmatter must be keys with values", "Write each line like this: title: Some title");
    }
    const keys = Object.keys(parsed.value).map(keyOf).sort();
    const garbled = keys.find((key) => /[\p{Cc}\p{Cf}]/u.test(key));
    if (garbled) throw this.error(1, `the key ${JSON.stringify(garbled)} has an invisible character`, "Type it again.");
    const twice = keys.find((key, index) => key === keys[index + 1]);
    if (twice) throw this.error(1, `${twice} is given twice, in two spellings`, "Keep one of them.");
    return parsed.value;
  }

  private error(line: number, cause: string, hint: string): KeelsonError {
    return badInput("invalid_plan", `${this.file}:${this.firstLine + line - 1}: ${cause}.`, { hint });
  }
}

/** Blanks what is under the keys that Keelson never reads. Planners write prose there, with colons and stray quotes. */
function withoutUnreadKeys(source: string): string {
  const open: { indent: number; key: string }[] = [];
  const lines = source.split("\n").map((line) => {
    const [, lead = "", written] = /^([ -]*)(?:([\w-]+):(?:\s|$))?/.exec(line) ?? [];
    // Text at the margin is under no key.
    if (line.trim() === "" || (lead === "" && written === undefined)) return line;
    while (written !== undefined && (open.at(-1)?.indent ?? -1) >= lead.length) open.pop();
    if (written !== undefined) open.push({ indent: lead.length, key: keyOf(written) });
    const [top = "", part = "artifacts", field = "path"] = open.slice(0, 3).map(({ key }) => key);
    const isRead =
      top === "must_haves" ? part === "artifacts" && ["path", "min_lines"].includes(field) : READ_KEYS.has(top);
    // One of these, indented by mistake, must still be refused.
    if (isRead || open.length === 0 || ["depends_on", "files_modified"].includes(keyOf(written ?? ""))) return line;
    const isEntry =
      written !== undefined &&
      open.length <= (top === "must_haves" && part === "artifacts" ? 3 : top === "must_haves" ? 2 : 1);
    return isEntry ? `${lead}${written}: ""` : "";
  });
  return lines.join("\n");
}
