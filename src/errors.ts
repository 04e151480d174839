const EXIT_CODES = { refused: 1, input: 2, waiting: 3, contended: 4, remote: 5 } as const;

export type ErrorKind = keyof typeof EXIT_CODES;

export interface ErrorDetails {
  /** The next step: a command that works as printed, or a sentence where no command can help. */
  hint: string;
  cause?: unknown;
}

/** The one error that Keelson raises on purpose. `code` is stable; `message` names the cause. */
export class KeelsonError extends Error {
  readonly hint: string;

  constructor(
    readonly kind: ErrorKind,
    readonly code: string,
    message: string,
    details: ErrorDetails,
  ) {
    super(message, { cause: details.cause });
    this.name = "KeelsonError";
    this.hint = details.hint;
  }

  get exitCode(): number {
    return EXIT_CODES[this.kind];
  }
}

type ErrorFactory = (code: string, message: string, details: ErrorDetails) => KeelsonError;

function ofKind(kind: ErrorKind): ErrorFactory {
  return (code, message, details) => new KeelsonError(kind, code, message, details);
}

/** A rule forbids it, or the work failed. Exit 1. */
export const refused = ofKind("refused");
/** Bad usage, bad input, or an unknown or ambiguous reference. Exit 2. */
export const badInput = ofKind("input");
/** Only a person can move it on, or a wait timed out. Exit 3. */
export const waiting = ofKind("waiting");
/** Someone else got there first. Exit 4. */
export const contended = ofKind("contended");
/** The remote could not be reached, or refused the push. Exit 5. */
export const remoteFailure = ofKind("remote");

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system or library error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === "string" ? code : undefined;
}

/** Gives any failure the shape that front ends present. */
export function asKeelsonError(error: unknown): KeelsonError {
  if (error instanceof KeelsonError) return error;
  const message = messageOf(error);
  if (/ENOSPC|EDQUOT|No space left|disk is full/i.test(message)) {
    return refused("disk_full", `The disk is full: ${message}`, {
      hint: "Free some space, then run the command again.",
      cause: error,
    });
  }
  // Node's recursive mkdir reports a read-only file system as ENOENT.
  if (/^(EROFS: .*|ENOENT: .*, mkdir) '.*\/\.git\/|\/\.git\/.*Read-only file system/.test(message)) {
    return refused("not_permitted", `The repository's .git folder is read-only here: ${message}`, {
      hint: "In an agent's sandbox, use the tools of the tiller MCP server, or ask to run this outside the sandbox. Otherwise work in a clone that you can write to.",
      cause: error,
    });
  }
  if (/EROFS|EACCES|EPERM|Read-only file system|Permission denied|insufficient permission/i.test(message)) {
    return refused("not_permitted", `Permission was refused: ${message}`, {
      hint: "Check the permissions of that path, or work in a clone that you can write to.",
      cause: error,
    });
  }
  return refused("unexpected", message, { hint: "tiller doctor", cause: error });
}
