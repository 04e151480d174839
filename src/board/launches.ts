import { execFile } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { refused } from "../errors.js";
import { findLaunch, isInterrupted, isLeaving, launchStatus } from "../launcher/control/status.js";
import type { Launch } from "../reducer/launch.js";
import { launcherOf } from "../tracker/launcher-record.js";
import { launchesIn } from "../tracker/launches/launches.js";
import { runningServices } from "../tracker/launches/services.js";
import { type Summary, showSummary } from "../tracker/overview/summary.js";
import { showTimeline, type Timeline } from "../tracker/overview/timeline.js";
import { read } from "../tracker/read.js";
import type { Session } from "../tracker/session.js";
import { addProgress, liveLaunch } from "./live-attempt.js";
import type { Done, Failure } from "./replies.js";

// What only the launcher's own machine knows: whether it lives, what its agents are doing, and how it was started.

const MOST_RESUMABLE = 5;
const LEAVING = { looks: 300, everyMs: 100 };

export async function liveTimeline(session: Session, scope?: string, id?: string): Promise<Timeline | null> {
  const timeline = await showTimeline(session, scope, id);
  const live = timeline?.state === "running" && (await liveLaunch(session, timeline.id));
  if (!timeline || !live) return timeline;
  const { state, activity, warnings } = live.launch;
  if (state === "interrupted") return { ...timeline, state };
  for (const row of timeline.rows) {
    const attempt = row.attempts.at(-1);
    const run = attempt?.outcome === null && live.running.get(attempt.id);
    if (!attempt || !run) continue;
    addProgress(attempt, run);
    row.activity = run.activity ?? undefined;
    row.is_batched = run.checked_with.length > 0;
    for (const sum of [row, timeline]) sum.cost_usd += run.unrecordedUsd;
  }
  return { ...timeline, activity, warnings };
}

export interface Resumable {
  id: string;
  scope: string;
  /** How many items it could take up at once. */
  items: number;
  command: string;
}

/** This clone's launches that have ended, and that could now go on. */
export async function listResumable(session: Session): Promise<Resumable[]> {
  if ("moment" in session) return [];
  // A service resumes its own.
  const isServing = runningServices(session).length > 0;
  const launches = await read(session, ({ snapshot }) =>
    launchesIn(snapshot).filter(
      ({ state, scope, served }) => state !== "complete" && !(served && isServing) && !snapshot.ticket(scope)?.finished,
    ),
  );
  const found: Resumable[] = [];
  for (const launch of launches.filter((each) => launcherOf(session, each)).slice(0, MOST_RESUMABLE)) {
    if (launch.state === "running" && !(await isInterrupted(session, launch))) continue;
    const { runs, resume, launch: view } = await launchStatus(session, launch.id);
    const takenUp = ["ready", view.state === "interrupted" && "running"];
    const items = runs.filter(({ standing }) => takenUp.includes(standing)).length;
    if (items > 0 && !view.over_budget) found.push({ id: launch.id, scope: view.scope, items, command: resume });
  }
  return found;
}

/** A launch that waits to be resumed needs a person as much as a question does. */
export async function liveSummary(session: Session): Promise<Summary> {
  const summary = await showSummary(session);
  // A scope that cannot be planned, as with a cycle, must not take the top bar with it.
  const resumable = await listResumable(session).catch(() => []);
  return { ...summary, needs: summary.needs + resumable.length };
}

/** Runs the launch's own command again. Its words come from a local file, never from the page or from an event. */
export async function resumeLaunch(session: Session, self: readonly string[], id: string): Promise<Done> {
  const current = (): Promise<Launch> => read(session, (reading) => findLaunch(session, reading, id));
  const launch = await current();
  const words = launcherOf(session, launch)?.words;
  if (!words) {
    throw refused("foreign_launch", "That launch was not started in this clone.", { hint: "tiller launch --help" });
  }
  // The end shows before the launcher has pushed it and gone.
  for (let look = 0; look < LEAVING.looks && isLeaving(session, await current()); look++) await sleep(LEAVING.everyMs);
  const [program = "", ...script] = self;
  const { cwd, actor } = session;
  const env = { ...session.env, ...(actor !== undefined && { TILLER_ACTOR: actor }) };
  const printed = await new Promise<string>((resolve, reject) => {
    const args = [...script, ...words, "--detach", "--json"];
    execFile(program, args, { cwd, env, maxBuffer: Infinity }, (error, stdout) =>
      stdout ? resolve(stdout) : reject(error),
    );
  });
  const { error } = JSON.parse(printed) as { error?: Failure };
  if (error) throw refused(error.code, error.message, error);
  return { id: launch.scope, message: "The launch is running again." };
}
