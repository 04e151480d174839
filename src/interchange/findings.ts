import { badInput, KeelsonError } from "../errors.js";

/** Why one line, row or file cannot be read. `Findings.attempt` adds where it is. */
export class Flaw extends Error {
  constructor(
    cause: string,
    readonly hint?: string,
  ) {
    super(cause);
  }
}

const BROKEN_SHOWN = 10;
const SUBJECTS_SHOWN = 1000;
const CONFLICT_MARKER = /^(?:(?:<{7}|>{7}|\|{7})(?: |$)|={7}$)/;

/** Everything that an import met and could not carry across as it was. */
export class Findings {
  /** Tickets and lines that are left out. */
  skipped = 0;
  private readonly oddities = new Map<string, Map<string, number>>();
  private readonly broken: string[] = [];
  private hint: string | undefined;

  constructor(private readonly skipInvalid = false) {}

  /** Whether anything could not be read. */
  get hasBroken(): boolean {
    return this.broken.length > 0;
  }

  /** `oddity` is a fixed phrase that groups the warning; `subject` says which ticket or value it was. */
  warn(oddity: string, subject: string): void {
    const subjects = this.oddities.get(oddity) ?? new Map<string, number>();
    this.oddities.set(oddity, subjects.set(subject, (subjects.get(subject) ?? 0) + 1));
  }

  /** For `decodeText`. */
  readonly warnOfGuess = (message: string): void => this.warn("Guessed code pages", message);

  skip(oddity: string, subject: string): void {
    this.skipped += 1;
    this.warn(oddity, subject);
  }

  /** Runs `read`; if what it reads is broken, notes that and gives undefined. */
  attempt<T>(place: string, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof Flaw)) throw error;
      this.reject(place, error);
      return undefined;
    }
  }

  reject(place: string, { message, hint }: Pick<Flaw, "message" | "hint">): void {
    this.skipped += 1;
    this.broken.push(`${place}: ${message}`);
    this.hint ??= hint;
    if (this.broken.length > BROKEN_SHOWN) this.requireSound();
  }

  /** Stops the import if anything was broken, unless that may be skipped. */
  requireSound(): void {
    if (this.skipInvalid || this.broken.length === 0) return;
    const lines = this.broken.slice(0, BROKEN_SHOWN).map((line) => `${line}.`);
    if (this.broken.length > BROKEN_SHOWN) lines.push("There are more.");
    const hint = this.hint ?? "Correct the source, or add --skip-invalid to import the rest.";
    throw badInput("invalid_import", `${lines.join("\n")} Nothing was imported.`, { hint });
  }

  warnings(): string[] {
    const skipped = this.broken.slice(0, SUBJECTS_SHOWN).map((line) => `Skipped ${line}`);
    if (this.broken.length > SUBJECTS_SHOWN) skipped.push(`Skipped ${this.broken.length - SUBJECTS_SHOWN} more`);
    return [...skipped, ...[...this.oddities].map(([oddity, subjects]) => summarise(oddity, subjects))];
  }
}

function summarise(oddity: string, subjects: ReadonlyMap<string, number>): string {
  const total = [...subjects.values()].reduce((sum, count) => sum + count, 0);
  const shown = [...subjects].slice(0, SUBJECTS_SHOWN).map(([name, count]) => (count > 1 ? `${name} ×${count}` : name));
  if (subjects.size > SUBJECTS_SHOWN) shown.push(`and ${subjects.size - SUBJECTS_SHOWN} more`);
  return `${oddity} (${total}): ${shown.join(", ")}`;
}

/** Runs code that refuses bad input outright, so that its refusal counts against one record only. */
export function asFlaw<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    // A RangeError is what JSON.stringify throws for a value that is nested too deeply.
    if (!(error instanceof KeelsonError || error instanceof RangeError)) throw error;
    throw new Flaw(error.message.replace(/\.$/, ""));
  }
}

export function isConflictMarker(line: string): boolean {
  return CONFLICT_MARKER.test(line);
}

export function conflictMarker(): Flaw {
  return new Flaw(
    "this is a git conflict marker, left by an unfinished merge",
    "Finish the merge, or add --skip-invalid to read both sides.",
  );
}

/** A fault that leaves the whole source unreadable, so that nothing can be skipped. */
export function unreadableSource(message: string, hint: string): KeelsonError {
  return badInput("invalid_import", message, { hint });
}

/** A value from the source, short enough for a message. */
export function quoted(value: unknown): string {
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "a list" : "an object";
  const text = String(value);
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
