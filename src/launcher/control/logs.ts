import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { refused } from "../../errors.js";
import { attemptsOf } from "../../launch/recording.js";
import { handleOf } from "../../reducer/names.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { type AttemptFiles, attemptFiles } from "../attempt-files.js";
import { recordedTree } from "../processes/detached.js";
import { LogReader, sizeOf } from "../processes/log-reader.js";
import { ownerOf } from "../processes/ownership.js";
import { isAlive } from "../processes/process-table.js";

export interface AttemptLog {
  id: string;
  name: string;
  attempt: number;
  path: string;
  /** The end of the log, as the agent wrote it: it may hold control characters. */
  log: string;
  truncated: boolean;
}

const TAIL_BYTES = 32 * 1024;
const POLL_MS = 100;

/** The end of what an item's agent printed, in its last attempt or in the one with this number. */
export async function readLog(session: Session, reference: string, number?: number): Promise<AttemptLog> {
  const { files, ...names } = await findAttempt(session, reference, number);
  const path = existsSync(files.log) || !existsSync(files.setupLog) ? files.log : files.setupLog;
  const skipped = Math.max(0, sizeOf(path) - TAIL_BYTES);
  const lines = [...new LogReader(path, skipped).lines(true)];
  const whole = skipped > 0 && lines.length > 1 ? lines.slice(1) : lines;
  return { ...names, path, log: whole.map((line) => `${line}\n`).join(""), truncated: skipped > 0 };
}

/** Every line of the log, from its start until the attempt has ended. */
export async function* followLog(session: Session, reference: string, number?: number): AsyncGenerator<string> {
  const { files } = await findAttempt(session, reference, number);
  const reader = new LogReader(files.log);
  for (let isOver = false; !isOver; ) {
    const root = recordedTree(files.process)?.root;
    isOver = !ownerOf(files.owners) && !(root && isAlive(root));
    yield* reader.lines(isOver);
    if (!isOver) await sleep(POLL_MS);
  }
}

type Found = Pick<AttemptLog, "id" | "name" | "attempt"> & { files: AttemptFiles };

async function findAttempt(session: Session, reference: string, number: number | undefined): Promise<Found> {
  const ticket = await read(session, ({ findEvenDeleted }) => findEvenDeleted(reference));
  const name = handleOf(ticket);
  const found = attemptsOf(ticket).findLast((attempt) => attempt.number === (number ?? attempt.number));
  const hint = `tiller show ${name}`;
  if (!found)
    throw refused("no_attempt", `${name} has had no attempt${number === undefined ? "" : ` ${number}`}.`, { hint });
  const files = attemptFiles(session.repository.localDir, { ticket: ticket.id, attempt: found.attempt });
  if (existsSync(files.owners)) return { id: ticket.id, name, attempt: found.number, files };
  throw refused("no_log", `Attempt ${found.number} at ${name} was launched from another clone, which has its log.`, {
    hint,
  });
}
