import { existsSync, rmSync } from "node:fs";
import { contended, type KeelsonError } from "../errors.js";
import { handleOf } from "../reducer/names.js";
import { attemptsOf, launchesIn } from "../tracker/launches/launches.js";
import { Ledger } from "../tracker/launches/ledger.js";
import { launchReport } from "../tracker/launches/report.js";
import { read } from "../tracker/read.js";
import type { Session } from "../tracker/session.js";
import { openRunner, probeRunner } from "./attempt/open-runner.js";
import type { AttemptRunner } from "./attempt/runner.js";
import { removeHalfMadeWorktrees } from "./control/left-overs.js";
import { type LaunchStatus, launchStatus, withNextStep } from "./control/status.js";
import { type Outcome, runItems } from "./dispatch/run-items.js";
import { Scratch } from "./git/scratch.js";
import { mergeWorktreePath, tidyWorktreesFolder } from "./git/worktree.js";
import type { LaunchHooks } from "./hooks.js";
import { type LauncherRecord, launchFiles } from "./launch-files.js";
import { writeRecord } from "./local-files.js";
import { type LaunchOptions, launchWords } from "./prepare/options.js";
import { type Preflight, preflight } from "./prepare/preflight.js";
import { giveUpOwnership, ownerOf, takeOwnership } from "./processes/ownership.js";
import { queueAddress } from "./queue/address.js";

/** Runs a scope's items until all have landed or none can start. Calling it again resumes. */
export async function launch(session: Session, options: LaunchOptions, hooks: LaunchHooks = {}): Promise<LaunchStatus> {
  session.repository.git.detaching();
  const checked = await preflight(session, options);
  await removeHalfMadeWorktrees(checked.site);
  const { owners } = launchFiles(checked.site.stateDir, checked.root.id);
  if (!takeOwnership(owners)) throw alreadyLaunched(checked);
  try {
    // A front end that hears the news is given the warnings before the first agent starts.
    if (!hooks.onNews) for (const message of checked.warnings) session.notify({ message });
    const settled = await settledStatus(checked, options);
    if (settled) return settled;
    const runner = await openRunner(session, checked.site, options, (message) => hooks.onQueueNote?.(message));
    const { ledger, rest, error } = await carryOut({ ...checked, runner }, options, hooks).finally(() =>
      runner.close?.(),
    );
    // Recorded last: whoever sees the end finds everything tidy, and a kill before it leaves a launch to resume.
    await ledger.end(rest).catch((later) => Promise.reject(error ?? later));
    if (error) throw error;
    return await launchStatus(session, ledger.launch.id);
  } finally {
    giveUpOwnership(owners);
  }
}

/** What a launch would do. It writes nothing. */
export async function planLaunch(session: Session, options: LaunchOptions): Promise<LaunchStatus> {
  const checked = await preflight(session, options);
  for (const message of checked.warnings) session.notify({ message });
  await probeRunner(session, checked.site, options);
  const status = await unrecordedStatus(checked, options, "planned");
  for (const run of status.runs) {
    const ticket = checked.scope.tickets.get(run.id);
    if (ticket && ticket.status !== "closed" && ticket.plan?.approved !== false)
      run.agent = checked.items.of(ticket).agents[0].name;
  }
  return status;
}

export function alreadyLaunched({ site, root }: Pick<Preflight, "site" | "root">): KeelsonError {
  const pid = ownerOf(launchFiles(site.stateDir, root.id).owners)?.pid;
  return contended(
    "already_launched",
    `${handleOf(root)} is being launched already${pid ? `, by process ${pid}` : ""}.`,
    {
      hint: `tiller watch ${handleOf(root)}`,
    },
  );
}

/** With everything finished and on record, a launch writes nothing at all. */
async function settledStatus(checked: Preflight, options: LaunchOptions): Promise<LaunchStatus | undefined> {
  const { session, root, scope, target, site } = checked;
  const isSettled = [...scope.tickets.values()].every(
    (ticket) => ticket.status === "closed" && attemptsOf(ticket).every(({ end }) => end),
  );
  if (!isSettled) return undefined;
  const last = await read(session, ({ snapshot }) =>
    launchesIn(snapshot).find((each) => each.scope === root.id && each.branch === target.branch),
  );
  if (!last) return unrecordedStatus(checked, options, "complete");
  const isOurs = existsSync(launchFiles(site.stateDir, root.id).launcher);
  if (last.state === "complete") return launchStatus(session, last.id);
  return isOurs ? undefined : unrecordedStatus(checked, options, "complete");
}

async function unrecordedStatus(
  checked: Preflight,
  options: LaunchOptions,
  state: "planned" | "complete",
): Promise<LaunchStatus> {
  const { session, root, target, settings } = checked;
  const terms = { scope: root.id, branch: target.branch, max_attempts: settings.maxAttempts, state };
  const report = await read(session, (reading) => launchReport(reading, terms));
  return withNextStep(session, report, launchWords(handleOf(root), options));
}

async function carryOut(
  checked: Preflight & { runner: AttemptRunner },
  options: LaunchOptions,
  hooks: LaunchHooks,
): Promise<Outcome & { ledger: Ledger }> {
  const { session, site, settings, root, scope, target, warnings } = checked;
  const files = launchFiles(site.stateDir, root.id);
  rmSync(files.stop, { force: true });
  await target.prepare(checked.origin);
  const waves = scope.waves.map((wave) => wave.map(({ work }) => work.id));
  const terms = { scope: root.id, branch: target.branch, waves, max_attempts: settings.maxAttempts };
  const ledger = await Ledger.begin(session, terms, options.offline ?? false);
  const launcher: LauncherRecord = {
    pid: process.pid,
    launch: ledger.launch.id,
    words: launchWords(handleOf(root), options),
    queue: options.queue && queueAddress(options.queue).url,
  };
  writeRecord(files.launcher, launcher);
  hooks.onNews?.({ kind: "began", launch: ledger.launch.id, branch: target.branch, warnings });

  const scratch = new Scratch(site, mergeWorktreePath(site, root.id));
  const outcome = await runItems(checked, ledger, scratch, hooks);
  await scratch.remove();
  await tidyWorktreesFolder(site);
  return { ...outcome, ledger };
}
