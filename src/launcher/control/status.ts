import { join } from "node:path";
import type { Launch } from "../../reducer/launch.js";
import { readIfPresent } from "../../store/files.js";
import { readRef } from "../../store/refs.js";
import { shellWord } from "../../text.js";
import { findLaunch } from "../../tracker/launches/launches.js";
import { dollars, type LaunchReport, launchReport } from "../../tracker/launches/report.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { attemptFiles } from "../attempt/attempt-files.js";
import type { AttemptProgress } from "../attempt/runner.js";
import { launchFiles, type Sitting } from "../launch-files.js";
import { readRecord } from "../local-files.js";
import { ownerOf } from "../processes/ownership.js";

export interface LaunchStatus extends LaunchReport {
  /** The command that resumes it, with the flags that it last had here. */
  resume: string;
  /** The command that merges the target into the checkout. Null where the work is there already. */
  merge: string | null;
  /** The most useful thing to do now. */
  next: string;
}

/** The latest launch, or that of a scope or an id, with what each running attempt is doing. */
export async function launchStatus(session: Session, reference?: string): Promise<LaunchStatus> {
  const { localDir } = session.repository;
  const { launch, report } = await read(session, (reading) => {
    const launch = findLaunch(reading, reference);
    return { launch, report: launchReport(reading, launch) };
  });
  if (await isInterrupted(session, launch)) report.launch.state = "interrupted";
  for (const run of report.runs) {
    if (run.attempt === null || run.outcome !== null) continue;
    const progress = readRecord<AttemptProgress>(
      attemptFiles(localDir, { ticket: run.id, attempt: run.attempt }).progress,
    );
    const cost = progress?.usage?.costUsd ?? 0;
    Object.assign(run, {
      activity: progress?.activity ?? null,
      worker: progress?.worker ?? null,
      cost_usd: dollars(run.cost_usd + cost),
    });
    report.launch.cost_usd = dollars(report.launch.cost_usd + cost);
  }
  return withNextStep(session, report, sittingOf(session, launch)?.words ?? ["launch", report.launch.scope]);
}

/** Undefined for another clone's launch. */
export function sittingOf({ repository }: Session, launch: Launch): Sitting | undefined {
  const sitting = readRecord<Sitting>(launchFiles(repository.localDir, launch.scope).sitting);
  return sitting?.launch === launch.id ? sitting : undefined;
}

/** Whether its launcher died without recording an end. Only the clone that ran it can tell. */
export async function isInterrupted(session: Session, launch: Launch): Promise<boolean> {
  if (launch.state !== "running" || !sittingOf(session, launch)) return false;
  if (ownerOf(launchFiles(session.repository.localDir, launch.scope).owners)) return false;
  // It may have ended in good order since `launch` was read.
  return read(session, ({ snapshot }) => snapshot.launch(launch.id)?.state === "running");
}

export function withNextStep({ repository }: Session, report: LaunchReport, words: readonly string[]): LaunchStatus {
  const { branch, state, scope, reason } = report.launch;
  const resume = ["tiller", ...words].map(shellWord).join(" ");
  const tip = readRef(repository, `refs/heads/${branch}`);
  const head = readIfPresent(join(repository.gitDir, "HEAD"))?.toString().trim() ?? "";
  const isThere = tip === null || tip === (head.startsWith("ref: ") ? readRef(repository, head.slice(5)) : head);
  const merge = isThere ? null : `git merge ${shellWord(branch)}`;

  const asks = ["needs_you", "failed", "blocked"].map((kind) => report.runs.find(({ standing }) => standing === kind));
  const unbudgeted = words.filter((word, at) => word !== "--budget" && words[at - 1] !== "--budget");
  const isOverBudget = reason?.startsWith("The budget of") === true;
  const next = {
    running: `tiller watch ${scope}`,
    complete: merge ?? "tiller status",
    planned: resume,
    stopped: resume,
    interrupted: resume,
    waiting: isOverBudget ? raised(unbudgeted, report) : (asks.find(Boolean)?.hint ?? resume),
    failed: asks.find(Boolean)?.hint ?? resume,
  }[state];
  return { ...report, resume, merge, next };
}

function raised(words: readonly string[], { launch }: LaunchReport): string {
  return ["tiller", ...words, "--budget", String(Math.ceil(launch.cost_usd * 2) || 1)].map(shellWord).join(" ");
}
