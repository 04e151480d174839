import { join, sep } from "node:path";
import type { AgentResult } from "../launch/protocol.js";
import { namesIn } from "../store/files.js";
import { readRecord } from "./local-files.js";

export interface AttemptKey {
  ticket: string;
  attempt: string;
}

const NAMES = {
  log: "agent.log",
  prompt: "prompt.md",
  /** What adopting the attempt needs to know. */
  setting: "setting.json",
  process: "agent.process",
  /** What was sent to a queue. */
  dispatch: "dispatch.json",
  /** The messages for its agent. */
  inbox: "inbox",
  cutoff: "cutoff.json",
  result: "result.json",
  progress: "progress.json",
  index: "index",
  setupLog: "setup.log",
  setupProcess: "setup.process",
  reviewLog: "review.log",
  reviewPrompt: "review.md",
  reviewProcess: "review.process",
  /** Its own change as one commit. */
  change: "change.json",
  /** The change that the reviewer approved. */
  reviewed: "reviewed.json",
  /** Asks the launcher to stop this attempt. */
  stop: "stop",
  /** Which launcher is seeing to it. */
  owners: "owners",
  /** The evidence for a landing, written just before the target is to move. */
  landing: "landing.json",
} as const;

export type AttemptFiles = Record<keyof typeof NAMES, string>;

/** The local files of one attempt. Both parts of the key are ids, so neither can lead out of the folder. */
export function attemptFiles(stateDir: string, { ticket, attempt }: AttemptKey): AttemptFiles {
  return filesIn(join(stateDir, "attempts", ticket, attempt));
}

export function filesIn(folder: string): AttemptFiles {
  const prefix = join(folder, sep);
  return Object.fromEntries(Object.entries(NAMES).map(([key, name]) => [key, prefix + name])) as AttemptFiles;
}

/** The attempts that have files here: one ticket's, or all. */
export function localAttempts(stateDir: string, only?: string): AttemptKey[] {
  const folder = join(stateDir, "attempts");
  const tickets = only === undefined ? namesIn(folder) : [only];
  return tickets.flatMap((ticket) => namesIn(join(folder, ticket)).map((attempt) => ({ ticket, attempt })));
}

export function localResult(stateDir: string, key: AttemptKey): AgentResult | undefined {
  return readRecord<AgentResult>(attemptFiles(stateDir, key).result);
}
