import { badInput } from "../../errors.js";
import { LIMITS, requireWithin } from "../../limits.js";
import { oneLine } from "../../text.js";

const LONGEST_NAME = 200;

export function checkedChoice<T extends string>(what: string, value: string, choices: readonly T[]): T {
  const choice = choices.find((each) => each === value.trim().toLowerCase().replace(/[- ]/g, "_"));
  if (choice !== undefined) return choice;
  throw badInput("bad_choice", `"${oneLine(value, 40)}" is not a ${what}.`, {
    hint: `Use one of: ${choices.join(", ")}.`,
  });
}

export function checkedTitle(title: string): string {
  if (title.trim() === "") throw badInput("empty_title", "The title is empty.", { hint: "Give it a few words." });
  const { titleCharacters } = LIMITS;
  if (title.length > 2 * titleCharacters || [...title].length > titleCharacters) {
    throw badInput("too_large", "The title is longer than the limit of 1,000 characters.", {
      hint: "Shorten it, and put the rest in the description.",
    });
  }
  return title;
}

/** `what` is a phrase such as "The comment". */
export function checkedText<T extends string | undefined>(what: string, text: T): T {
  requireWithin(what, Buffer.byteLength(text ?? ""), LIMITS.textBytes);
  return text;
}

export function checkedPriority(priority: number): number {
  if (Number.isInteger(priority) && priority >= 0 && priority <= 4) return priority;
  throw badInput("bad_priority", `${priority} is not a priority.`, { hint: "Use 0 (critical) to 4." });
}

/** A tag or an assignee. */
export function checkedName(what: string, name: string): string {
  const trimmed = name.trim();
  if (trimmed !== "" && trimmed.length <= LONGEST_NAME && !/\p{Cc}/u.test(trimmed)) return trimmed;
  throw badInput("bad_name", `"${oneLine(name, 40)}" cannot be ${what}.`, {
    hint: `Use 1 to ${LONGEST_NAME} characters on one line.`,
  });
}

export function checkedFiles(patterns: readonly string[]): string[] {
  const files = [...new Set(patterns.map((pattern) => pattern.trim().replace(/^\.\//, "")))].filter(
    (file) => file !== "",
  );
  const outside = files.find((file) => /^[/~]|(^|\/)\.\.(\/|$)/.test(file));
  if (outside === undefined) return files;
  throw badInput("outside_repository", `${oneLine(outside, 80)} leads outside the repository.`, {
    hint: "Give paths or globs from the repository's root, such as src/**.",
  });
}
