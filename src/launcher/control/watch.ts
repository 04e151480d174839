import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { badInput } from "../../errors.js";
import { derivedId } from "../../events/ids.js";
import type { Launch } from "../../reducer/launch.js";
import { shellWord } from "../../text.js";
import { actorOf } from "../../tracker/actor.js";
import { type Point, pointsOf } from "../../tracker/launches/points.js";
import { runningServices } from "../../tracker/launches/services.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { launchFiles } from "../launch-files.js";
import { readRecord, writeRecord } from "../local-files.js";
import { ownerOf } from "../processes/ownership.js";
import { ServiceFiles } from "./service-files.js";
import { findLaunch, isInterrupted, isLeaving, type LaunchStatus, launchStatus } from "./status.js";

export interface WatchOptions {
  scope?: string | undefined;
  /** From an earlier answer. Without one, the watch goes on from the last point that this actor was given. */
  cursor?: string | undefined;
  timeoutMs?: number | undefined;
}

export interface WatchAnswer {
  /** Null if the wait timed out. */
  event: Point | null;
  cursor: string;
  /** How many later points are known already. */
  pending: number;
  /** Null for a service's point that belongs to no launch. */
  status: LaunchStatus | null;
  /** For a service: the launches that it has under way. */
  underWay?: LaunchStatus[];
  next: string;
}

const POLL_MS = 100;

/** Waits for a launch's next decision point. Once it has ended and all are given, it repeats the last at once. */
export async function watchLaunch(session: Session, options: WatchOptions): Promise<WatchAnswer> {
  const [, service, index] = /^serve(\d+):(\d+)$/.exec(options.cursor?.trim() ?? "") ?? [];
  const running = options.scope === undefined && options.cursor === undefined ? runningServices(session)[0] : undefined;
  if (service !== undefined || running) {
    return watchService(
      session,
      running?.number ?? Number(service),
      index === undefined ? undefined : Number(index),
      options.timeoutMs,
    );
  }
  const given = options.cursor === undefined ? undefined : parseCursor(options.cursor);
  const found = await read(session, (reading) => findLaunch(session, reading, given?.launch ?? options.scope));
  const { cursors } = launchFiles(session.repository.localDir, found.scope);
  const memory = join(cursors, derivedId(found.id, (await actorOf(session)).name));
  const deadline = performance.now() + (options.timeoutMs ?? Number.POSITIVE_INFINITY);

  let seen = await look(session, found);
  const beforeResume = seen.points.filter(({ position }) => position <= seen.launch.position).length;
  const from = Math.min(given?.index ?? Math.max(readRecord<number>(memory) ?? 0, beforeResume), seen.points.length);
  const answer = async (event: Point | null, index: number): Promise<WatchAnswer> => {
    writeRecord(memory, index);
    const status = await launchStatus(session, found.id);
    const cursor = `${found.id}:${index}`;
    const pending = seen.points.length - index;
    return { event, cursor, pending, status, next: nextAfter(event, status, cursor, pending) };
  };

  for (;;) {
    const { launch, points, tip } = seen;
    const fresh = points[from]?.point;
    const holdsEnd = isLeaving(session, launch);
    if (fresh && !(holdsEnd && fresh.kind === "launch_done")) return answer(fresh, from + 1);
    if (launch.state !== "running" && !holdsEnd)
      return answer(points.findLast(({ point }) => point.kind === "launch_done")?.point ?? null, from);
    if (session.store.branch.tip() === tip) {
      if (await isInterrupted(session, launch))
        return answer({ kind: "interrupted", at: session.now().toISOString() }, from);
      if (performance.now() >= deadline) return answer(null, from);
      await sleep(POLL_MS);
    } else seen = await look(session, found);
  }
}

/** A service's points come from all its launches, in the order in which it met them. */
async function watchService(
  session: Session,
  number: number,
  given: number | undefined,
  timeoutMs: number | undefined,
): Promise<WatchAnswer> {
  const files = new ServiceFiles(session.repository.localDir, number);
  const memory = join(files.folder, "cursors", derivedId((await actorOf(session)).name));
  const deadline = performance.now() + (timeoutMs ?? Number.POSITIVE_INFINITY);
  const startedAt = runningServices(session).find((each) => each.number === number)?.started_at ?? "";
  for (;;) {
    const isAlive = ownerOf(files.owners) !== undefined;
    const { first, entries } = files.journal();
    const beforeStart = first + entries.filter(({ point }) => point.at < startedAt).length;
    const from = Math.min(
      Math.max(first, given ?? Math.max(readRecord<number>(memory) ?? 0, beforeStart)),
      first + entries.length,
    );
    const entry = entries[from - first];
    if (entry || !isAlive || performance.now() >= deadline) {
      const index = entry ? from + 1 : from;
      writeRecord(memory, index);
      const [cursor, pending] = [`serve${number}:${index}`, first + entries.length - index];
      const status = entry?.launch ? await launchStatus(session, entry.launch) : null;
      if (entry || isAlive) {
        const event = entry?.point ?? null;
        const asks = status && event?.kind !== "launch_done";
        return {
          event,
          cursor,
          pending,
          status,
          underWay: await launchesUnderWay(session, number),
          next: asks ? nextAfter(event, status, cursor, pending) : `tiller watch --cursor ${cursor}`,
        };
      }
      const event: Point = {
        kind: "launch_done",
        at: session.now().toISOString(),
        state: "stopped",
        detail: "The service has stopped.",
      };
      return { event, cursor, pending, status, next: "tiller status" };
    }
    await sleep(POLL_MS);
  }
}

async function launchesUnderWay(session: Session, number: number): Promise<LaunchStatus[]> {
  const tops = runningServices(session).find((each) => each.number === number)?.launching ?? [];
  // One that is only being prepared is not on record yet.
  const found = await Promise.allSettled(tops.map((top) => launchStatus(session, top)));
  return found.flatMap((each) => (each.status === "fulfilled" ? each.value : []));
}

function look(
  session: Session,
  { id }: Launch,
): Promise<{ launch: Launch; points: ReturnType<typeof pointsOf>; tip: string | null }> {
  return read(session, (reading) => {
    const launch = findLaunch(session, reading, id);
    return { launch, points: pointsOf(reading.snapshot, launch), tip: reading.snapshot.tip };
  });
}

function parseCursor(cursor: string): { launch: string; index: number } {
  const [, launch, index] = /^([a-z0-9]{10}):(\d+)$/.exec(cursor.trim()) ?? [];
  if (launch) return { launch, index: Number(index) };
  throw badInput("bad_cursor", `"${cursor}" is not a cursor. Each answer of tiller watch has one.`, {
    hint: "tiller watch",
  });
}

function nextAfter(event: Point | null, status: LaunchStatus, cursor: string, pending: number): string {
  const onward = `tiller watch --cursor ${shellWord(cursor)}`;
  if (event?.kind === "interrupted" || (event?.kind === "launch_done" && pending === 0)) return status.next;
  const asks = event?.kind === "failed" || event?.kind === "stuck";
  const run = asks ? status.runs.find(({ id }) => id === event.id) : undefined;
  return run?.standing === "failed" || run?.standing === "needs_you" ? (run.hint ?? onward) : onward;
}
