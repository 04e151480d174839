import type { AttemptFiles } from "../attempt/attempt-files.js";
import type { Item } from "../prepare/items.js";

/** Work that an agent has delivered. */
export interface Candidate {
  item: Item;
  attempt: { attempt: string; number: number; actor: string; count: number };
  work: string;
  summary: string | undefined;
  files: AttemptFiles;
  /** A person has seen this very work and let it go on. */
  isApproved: boolean;
  stop: AbortSignal;
  onStep(step: string): void;
  /** Why it may no longer land, if it may not. */
  objection(): Promise<string | undefined>;
}
