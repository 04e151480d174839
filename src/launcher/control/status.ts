import { badInput } from "../../errors.js";
import { budgetUsed } from "../../launch/outcomes.js";
import { attemptsOf } from "../../launch/recording.js";
import type { Launch } from "../../reducer/launch.js";
import { readHead } from "../../store/head.js";
import { readRef } from "../../store/refs.js";
import type { Repository } from "../../store/repository.js";
import { shellWord } from "../../text.js";
import { launcherOf, tillerCommand } from "../../tracker/launcher-record.js";
import { completedLaunches, launchesOf, usesGitHub } from "../../tracker/launches/launches.js";
import { dollars, type LaunchReport, type LaunchView, launchReport } from "../../tracker/launches/report.js";
import { type Reading, read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import type { AttemptProgress } from "../attempt/runner.js";
import { attemptFiles } from "../attempt-files.js";
import { followedBy } from "../git/target.js";
import { mergeCommits } from "../git/trees.js";
import { type LaunchProgress, launchFiles } from "../launch-files.js";
import { readRecord } from "../local-files.js";
import { ownerOf } from "../processes/ownership.js";

const MOST_CONFLICTS = 50;

export interface LaunchStatus extends LaunchReport {
  /** The command that resumes it, with the flags that it last had here. */
  resume: string;
  /** The command that merges the target into the checkout. Null where the work is there already. */
  merge: string | null;
  /** How the target stands to the branch that it came from, once the launch has ended and if that has moved on. */
  behind: { branch: string; commits: number; conflicts: string[] } | null;
  /** The most useful thing to do now. */
  next: string;
}

/** The latest launch, or that of a scope or an id, with what each running attempt is doing. */
export async function launchStatus(session: Session, reference?: string): Promise<LaunchStatus> {
  const { localDir } = session.repository;
  const { launch, report } = await read(session, (reading) => {
    const launch = findLaunch(session, reading, reference);
    return { launch, report: launchReport(reading, launch) };
  });
  if (await isInterrupted(session, launch)) report.launch.state = "interrupted";
  if (report.launch.state === "running") {
    const progress = readRecord<LaunchProgress>(launchFiles(localDir, launch.scope).progress);
    report.launch.activity = progress?.activity ?? null;
    report.launch.warnings = [...(progress?.warnings ?? [])];
  }
  for (const run of report.runs) {
    if (run.attempt === null || run.outcome !== null) continue;
    const progress = readRecord<AttemptProgress>(
      attemptFiles(localDir, { ticket: run.id, attempt: run.attempt }).progress,
    );
    const cost = progress?.usage?.costUsd ?? 0;
    Object.assign(run, {
      activity: progress?.activity ?? null,
      agent: progress?.agent ?? run.agent,
      worker: progress?.worker ?? null,
      checked_with: progress?.checkedWith ?? [],
      cost_usd: dollars(run.cost_usd + cost),
    });
    report.launch.cost_usd = dollars(report.launch.cost_usd + cost);
  }
  const words = launcherOf(session, launch)?.words ?? foreignWords(report);
  const status = await withNextStep(session, report, words);
  if (launch.state !== "waiting" || !report.launch.over_budget) return status;
  const used = await read(session, ({ snapshot }) =>
    budgetUsed(snapshot.tree(launch.scope).flatMap(attemptsOf), completedLaunches(snapshot)),
  );
  const unbudgeted = words.filter((word, at) => word !== "--budget" && words[at - 1] !== "--budget");
  return { ...status, next: tillerCommand([...unbudgeted, "--budget", String(Math.ceil(used * 2) || 1)]) };
}

/** Of another clone's flags, only the target is on record. */
function foreignWords({ launch: { scope, branch } }: LaunchReport): string[] {
  return ["launch", scope, ...(branch.startsWith("tiller/") ? [] : ["--onto", branch])];
}

/** Of the launches that a reference may mean, the latest that is running here, or else the latest. */
export function findLaunch(session: Session, reading: Reading, reference: string | undefined): Launch {
  const launches = launchesOf(reading, reference);
  const launch = launches.find((each) => each.state === "running" && hasLiveLauncher(session, each)) ?? launches[0];
  if (launch) return launch;
  throw badInput("no_launch", reference === undefined ? "Nothing has been launched." : "That has not been launched.", {
    hint: "tiller launch --help",
  });
}

function hasLiveLauncher({ repository }: Session, { scope }: Launch): boolean {
  return ownerOf(launchFiles(repository.localDir, scope).owners) !== undefined;
}

/** Whether it has ended and its launcher still owns the scope. Until that lets go, the next launch would be refused. */
export function isLeaving(session: Session, launch: Launch): boolean {
  return launch.state !== "running" && launcherOf(session, launch) !== undefined && hasLiveLauncher(session, launch);
}

/** Whether its launcher died without recording an end. Only the clone that ran it can tell. */
export async function isInterrupted(session: Session, launch: Launch): Promise<boolean> {
  if (launch.state !== "running" || !launcherOf(session, launch)) return false;
  if (hasLiveLauncher(session, launch)) return false;
  // It may have ended in good order since `launch` was read.
  return read(session, ({ snapshot }) => snapshot.launch(launch.id)?.state === "running");
}

export async function withNextStep(
  session: Session,
  report: LaunchReport,
  words: readonly string[],
): Promise<LaunchStatus> {
  const { repository } = session;
  const { branch, state, scope } = report.launch;
  const resume = tillerCommand(words);
  const merge = (await isMerged(repository, report.launch)) ? null : `git merge ${shellWord(branch)}`;

  const asks = ["needs_you", "failed", "blocked"].map((kind) => report.runs.find(({ standing }) => standing === kind));
  const next = {
    running: `tiller watch ${scope}`,
    complete: merge && usesGitHub(session) ? `tiller pr ${scope}` : (merge ?? "tiller status"),
    planned: resume,
    stopped: resume,
    interrupted: resume,
    waiting: asks.find(Boolean)?.hint ?? resume,
    failed: asks.find(Boolean)?.hint ?? resume,
  }[state];
  return {
    ...report,
    resume,
    merge,
    next,
    behind: merge && state !== "running" ? await behindOf(repository, branch) : null,
  };
}

async function behindOf({ git, localDir }: Repository, target: string): Promise<LaunchStatus["behind"]> {
  const branch = followedBy(localDir, target);
  if (branch === undefined) return null;
  const [ours, theirs] = [`refs/heads/${target}`, `refs/heads/${branch}`];
  const commits = Number((await git.run(["rev-list", "--count", `${ours}..${theirs}`, "--"])).stdout);
  if (!commits) return null;
  // A read-only clone cannot try the merge.
  const { conflicts } = await mergeCommits(git, ours, theirs).catch(() => ({ conflicts: [] }));
  return { branch, commits, conflicts: conflicts.slice(0, MOST_CONFLICTS) };
}

/** Git is asked only once the launch has ended: the live view calls this for every frame. */
async function isMerged(repository: Repository, { branch, state }: LaunchView): Promise<boolean> {
  const tip = readRef(repository, `refs/heads/${branch}`);
  if (tip === null || tip === readHead(repository).commit) return true;
  return state !== "running" && (await repository.git.run(["merge-base", "--is-ancestor", tip, "HEAD"])).ok;
}
