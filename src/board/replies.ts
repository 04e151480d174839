import { asKeelsonError } from "../errors.js";
import type { Notice } from "../tracker/session.js";

export interface Failure {
  code: string;
  message: string;
  hint: string;
}

export type Reply<T> = { data: T; warnings: string[] } | { error: Failure };

/** What an action did, and to which ticket. */
export interface Done {
  id: string;
  message: string;
}

/** Runs an operation, and gathers what it says on the way. */
export async function replyOf<T>(operation: (notify: (notice: Notice) => void) => Promise<T>): Promise<Reply<T>> {
  const warnings = new Set<string>();
  try {
    const data = await operation(({ message }) => warnings.add(message));
    return { data, warnings: [...warnings] };
  } catch (error) {
    const { code, message, hint } = asKeelsonError(error);
    return { error: { code, message, hint } };
  }
}
