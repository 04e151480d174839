import { badInput } from "../../errors.js";
import { oneLine } from "../../text.js";
import { splitComments } from "../comments.js";
import { type ListItem, listItems } from "../outline.js";
import { type Element, scanTags, unescaped } from "../tags.js";
import { booleanOf, fieldsOf, parseYaml, textOf } from "../yaml-fields.js";
import { cleanPath, isOutsideRepository } from "./declared-files.js";
import { type Check, type CommandCheck, DEFAULT_TIMEOUT_SECONDS, type ManualCheck } from "./plan.js";

const NAME_LENGTH = 120;
const LONGEST_TIMEOUT_SECONDS = 24 * 3600;
const SECONDS_IN: Record<string, number> = { "": 1, s: 1, m: 60, h: 3600 };

export const CHECK_TAGS = ["automated", "manual", "human-check", "how-to-verify"];

/** Where problems with a check are reported. */
export interface CheckSource {
  file: string;
  warn: (message: string) => void;
}

export function elementChecks(element: Element, source: CheckSource): Check[] {
  if (element.name === "fails_when") return [];
  if (element.name === "verify") return verifyChecks(element.body, source);
  if (element.name !== "automated") return manualCheck(unescaped(element.body));
  if (!element.closed) throw invalidCheck(source, element.body, "has no </automated>", "Close the element.");
  const command = unescaped(element.body)
    .replace(/^```\w*\n([\s\S]*)```$/, "$1")
    .replace(/^`([^`]+)`$/, "$1")
    .trim();
  if (command === "" || /^MISSING(?![\w=])/.test(command)) return manualCheck(command);
  return [commandCheck(command)];
}

/** The checks of a task's `<verify>`: its elements, and whatever else it says as one manual check. */
function verifyChecks(text: string, source: CheckSource): Check[] {
  const { checks, rest } = takeElements(text, CHECK_TAGS, source);
  return [...checks, ...manualCheck(unescaped(rest))];
}

/** The checks of the plan's verification section. */
export function verificationChecks(text: string, source: CheckSource): Check[] {
  const tagged = takeElements(text, [...CHECK_TAGS, "verify"], source);
  const { items, rest } = listItems(tagged.rest);
  // Headings, fences and lines that lead into a list are not checks.
  const prose = rest.split("\n").filter((line) => !/^\s*(#|```|~~~|---)|:\**$/.test(line.trimEnd()));
  return [...tagged.checks, ...items.flatMap((item) => itemChecks(item, source)), ...manualCheck(prose.join("\n"))];
}

export function artifactChecks(mustHaves: unknown, source: CheckSource): Check[] {
  const entries: unknown[] = [fieldsOf(mustHaves).artifacts || []].flat();
  return entries.flatMap((entry): Check[] => {
    const fields = fieldsOf(entry);
    const written = textOf(fields.path) ?? textOf(entry);
    if (written === undefined) {
      source.warn("an entry of must_haves.artifacts has no path, so it is not checked");
      return [];
    }
    const path = cleanPath(written);
    if (typeof entry === "string" && /\s/.test(path)) return manualCheck(written);
    if (isOutsideRepository(path)) {
      source.warn(`the artifact ${path} is outside the repository, so it is a manual check`);
      return manualCheck(`${path} exists`);
    }
    const lines = textOf(fields.min_lines);
    if (lines === undefined) return [{ type: "artifact", name: `${path} exists`, path }];
    if (!/^\d+$/.test(lines)) throw invalidCheck(source, path, `has min_lines "${lines}"`, "Give a whole number.");
    return [{ type: "artifact", name: `${path} has ${lines} lines or more`, path, minLines: Number(lines) }];
  });
}

/** Drops repeats, and numbers different checks that share a name, so that a result names one check. */
export function distinctChecks(checks: readonly Check[]): Check[] {
  const uses = new Map<string, number>();
  return [...new Map(checks.map((check) => [JSON.stringify(check), check])).values()].map((check) => {
    const use = (uses.get(check.name) ?? 0) + 1;
    uses.set(check.name, use);
    return use === 1 ? check : { ...check, name: `${check.name} (${use})` };
  });
}

export function manualCheck(text: string): ManualCheck[] {
  const name = oneLine(text, NAME_LENGTH);
  if (name === "") return [];
  return [name === oneLine(text) ? { type: "manual", name } : { type: "manual", name, detail: text.trim() }];
}

function commandCheck(command: string, name = command, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS): CommandCheck {
  return { type: "command", name: oneLine(name, NAME_LENGTH), command, timeoutSeconds };
}

function takeElements(text: string, tags: string[], source: CheckSource): { checks: Check[]; rest: string } {
  // <fails_when> only describes the command beside it.
  const { elements } = scanTags(text, [...tags, "fails_when"]);
  const gaps = elements.map((element, index) => text.slice(elements[index - 1]?.end ?? 0, element.start));
  const rest = gaps.join("") + text.slice(elements.at(-1)?.end ?? 0);
  return { checks: elements.flatMap((element) => elementChecks(element, source)), rest: splitComments(rest).rest };
}

function itemChecks(item: ListItem, source: CheckSource): Check[] {
  if (item.checkbox) {
    const command = leadingCommand(item.text);
    return command === undefined ? manualCheck(item.text) : [commandCheck(command)];
  }
  const isYaml = /^\{?[ \t]*(name|cmd|timeout|manual):\s/i.test(item.text) && /\b(cmd|manual):/i.test(item.text);
  if (isYaml) return yamlChecks(item, source);
  if (/^name:\s/i.test(item.text) && /^[ \t]+(command|run):\s/im.test(item.text)) {
    source.warn(`the check "${oneLine(item.text, 60)}" is manual; to have it run, name its command cmd`);
  }
  return manualCheck(item.text);
}

/** The command in backticks that a checkbox's text starts with, if it does. */
export function leadingCommand(text: string): string | undefined {
  const [, , code, after = ""] = /^(``?)(?!`)([\s\S]+?)\1(?!`)([\s\S]*)/.exec(text) ?? [];
  if (code === undefined || !isCommand(code.trim(), after)) return undefined;
  // In Markdown a line break within a code span is a space.
  const lines = code.trim().split("\n");
  return lines.map((line) => line.trim()).join(" ");
}

/** Checkboxes also start with the name of a function, a component or a file, which no shell could run. */
function isCommand(code: string, after: string): boolean {
  if (/^[\w.$]+\(|^<\w/.test(code) || code === "") return false;
  if (/\s|^\.\/|\.sh$/.test(code) || /^\s*(passes|succeeds|exits|runs|$)/i.test(after)) return true;
  return /^[a-z][a-z\d/-]*[a-z\d]$/.test(code);
}

function yamlChecks(item: ListItem, source: CheckSource): Check[] {
  const parsed = parseYaml(" ".repeat(item.column) + item.text);
  if ("problem" in parsed) {
    throw invalidCheck(source, item.text, `is not valid YAML (${parsed.problem})`, "Put its values in quotes.");
  }
  const fields = fieldsOf(parsed.value);
  const [name, command] = [textOf(fields.name), textOf(fields.cmd)];
  if (booleanOf(fields.manual)) return manualCheck(name ?? command ?? item.text);
  if (command === undefined) throw invalidCheck(source, item.text, "has no command", 'Write cmd: "the command".');

  const timeout = textOf(fields.timeout) ?? String(DEFAULT_TIMEOUT_SECONDS);
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?([smh]?)$/.exec(timeout) ?? [];
  const seconds = Number(amount) * (SECONDS_IN[unit] ?? 1);
  if (seconds > 0 && seconds <= LONGEST_TIMEOUT_SECONDS) return [commandCheck(command, name, seconds)];
  const hint = `Give it in seconds, up to ${LONGEST_TIMEOUT_SECONDS}, like this: timeout: 300`;
  throw invalidCheck(source, name ?? command, `has the timeout "${timeout}"`, hint);
}

function invalidCheck({ file }: CheckSource, check: string, cause: string, hint: string): Error {
  return badInput("invalid_plan", `${file}: the check "${oneLine(check, 60)}" ${cause}.`, { hint });
}
