import { rmSync } from "node:fs";
import { contended, type KeelsonError, messageOf } from "../../errors.js";
import { attemptsOf } from "../../launch/recording.js";
import { handleOf } from "../../reducer/names.js";
import { type LauncherRecord, launcherOf } from "../../tracker/launcher-record.js";
import { launchesIn } from "../../tracker/launches/launches.js";
import { Ledger } from "../../tracker/launches/ledger.js";
import type { Point } from "../../tracker/launches/points.js";
import { launchReport } from "../../tracker/launches/report.js";
import { type Forecast, forecastLaunch } from "../../tracker/overview/forecast.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import type { AttemptRunner } from "../attempt/runner.js";
import { type Clone, restrictRecords } from "../git/clone.js";
import { launchFiles } from "../launch-files.js";
import { writeRecord } from "../local-files.js";
import type { LaunchHooks, ServiceTerms } from "../loop/context.js";
import type { ScopeEnd } from "../loop/run.js";
import { queueAddress } from "../prepare/address.js";
import { type LaunchOptions, launchWords } from "../prepare/options.js";
import { type Preflight, preflight } from "../prepare/preflight.js";
import { giveUpOwnership, ownerOf, takeOwnership } from "../processes/ownership.js";
import { removeHalfMadeWorktrees } from "../worktrees/ownerless.js";
import { carryOut, publishableIn, type Shared } from "./carry-out.js";
import { type PointSource, runNotify } from "./notify.js";
import { openRunner, probeRunner } from "./open-runner.js";
import { pruneMergedWork } from "./prune.js";
import { type LaunchStatus, launchStatus, withNextStep } from "./status.js";
import { finishUndoing } from "./undo.js";

/** What a launch would run besides its agents. */
export interface LaunchPreview {
  setup: string | null;
  gates: readonly string[];
  reviewer: string | null;
  copied: string[];
  worktrees: string;
  follows: string | null;
  forecast: Forecast;
}

/** How a service runs a launch. */
export interface Served extends Shared, ServiceTerms {
  onRunner(runner: AttemptRunner): void;
  onPoint(point: Point, launch: PointSource): void;
}

/** Runs a scope's items until all have landed or none can start. Calling it again resumes. */
export async function launch(
  session: Session,
  options: LaunchOptions,
  hooks: LaunchHooks = {},
  service?: Served,
): Promise<LaunchStatus> {
  session.repository.git.detaching();
  await finishUndoing(session);
  const checked = await preflight(session, options, service);
  await removeHalfMadeWorktrees(checked.clone);
  const { owners } = launchFiles(checked.clone.stateDir, checked.root.id);
  if (!takeOwnership(owners)) throw alreadyLaunched(checked);
  try {
    // A front end that hears the news is given the warnings before the first agent starts.
    if (!hooks.onNews) for (const message of checked.warnings) session.notify({ message });
    const settled = await settledStatus(checked, options);
    if (settled) return settled;
    const runner = await openRunner(session, checked.pool, options, (message) => hooks.onQueueNote?.(message));
    service?.onRunner(runner);
    const { ledger, end, error, announce } = await begin(checked, runner, options, hooks, service).finally(() =>
      runner.close?.(),
    );
    if (!service) await pruneOrWarn(session, checked.clone);
    // Another clone's service was quicker, and an empty branch here would hide the one that has the work.
    else if (!(await hasAttempts(checked, ledger.launch.id))) await checked.target.discard(checked.origin);
    // Recorded last: whoever sees the end finds everything tidy, and a kill before it leaves a launch to resume.
    await ledger.end(end).catch((later) => Promise.reject(error ?? later));
    const detail = end.reason && publishableIn(checked.pool)(end.reason);
    announce({ kind: "launch_done", at: session.now().toISOString(), state: end.state, detail });
    if (error) throw error;
    return await launchStatus(session, ledger.launch.id);
  } finally {
    giveUpOwnership(owners);
  }
}

function hasAttempts({ session, root }: Preflight, launch: string): Promise<boolean> {
  return read(session, ({ snapshot }) =>
    snapshot
      .tree(root.id)
      .flatMap(attemptsOf)
      .some((each) => each.launch === launch),
  );
}

export async function pruneOrWarn(session: Session, clone: Clone): Promise<void> {
  await pruneMergedWork(session, clone).catch((thrown) =>
    session.notify({ message: `Old refs were not pruned: ${messageOf(thrown)}` }),
  );
}

/** What a launch would do. It writes nothing. */
export async function planLaunch(
  session: Session,
  options: LaunchOptions,
): Promise<LaunchStatus & { preview: LaunchPreview }> {
  const checked = await preflight(session, options);
  for (const message of checked.warnings) session.notify({ message });
  await probeRunner(session, checked.clone, options);
  const status = await unrecordedStatus(checked, options, "planned");
  for (const run of status.runs) {
    const ticket = checked.scope.tickets.get(run.id);
    if (ticket && ticket.status !== "closed" && ticket.plan?.approved !== false)
      run.agent = checked.items.of(ticket).agents[0].name;
  }
  const { settings, reviewers, pool, clone, origin } = checked;
  const preview = {
    setup: settings.setup ?? null,
    gates: settings.gates,
    reviewer: reviewers[0]?.name ?? null,
    copied: pool.copies.paths,
    worktrees: clone.worktreesDir,
    follows: origin.follows ?? null,
    forecast: await forecastLaunch(session, checked.scope, settings, (ticket) => checked.items.of(ticket).agents[0]),
  };
  return { ...status, preview };
}

export function alreadyLaunched({ clone, root }: Pick<Preflight, "clone" | "root">): KeelsonError {
  const pid = ownerOf(launchFiles(clone.stateDir, root.id).owners)?.pid;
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
  const { session, root, scope, target } = checked;
  const isSettled = [...scope.tickets.values()].every(
    (ticket) => ticket.status === "closed" && attemptsOf(ticket).every(({ end }) => end),
  );
  if (!isSettled) return undefined;
  const launches = await read(session, ({ snapshot }) =>
    launchesIn(snapshot).filter((each) => each.scope === root.id && each.branch === target.branch),
  );
  // This clone's own launch still has to be ended, even if another clone's finished the work.
  if (launches.some((each) => each.state !== "complete" && launcherOf(session, each))) return undefined;
  const [last] = launches;
  return last?.state === "complete" ? launchStatus(session, last.id) : unrecordedStatus(checked, options, "complete");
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

async function begin(
  checked: Preflight,
  runner: AttemptRunner,
  options: LaunchOptions,
  hooks: LaunchHooks,
  service: Served | undefined,
): Promise<ScopeEnd & { ledger: Ledger; announce(point: Point): void }> {
  const { session, clone, settings, root, scope, target, warnings } = checked;
  const files = launchFiles(clone.stateDir, root.id);
  rmSync(files.stop, { force: true });
  await target.prepare(checked.origin);
  const waves = scope.waves.map((wave) => wave.map(({ work }) => work.id));
  const terms = {
    scope: root.id,
    branch: target.branch,
    waves,
    max_attempts: settings.maxAttempts,
    served: service && true,
  };
  const publishable = publishableIn(checked.pool);
  const ledger = await Ledger.begin(session, terms, {
    offline: options.offline ?? false,
    publishable,
    mayStart: service && ((snapshot, ticket) => !service.objection(snapshot, ticket)),
  });
  restrictRecords(clone);
  const launcher: LauncherRecord = {
    pid: process.pid,
    launch: ledger.launch.id,
    words: launchWords(handleOf(root), options),
    queue: options.queue && queueAddress(options.queue).url,
  };
  writeRecord(files.launcher, launcher);
  hooks.onNews?.({ kind: "began", launch: ledger.launch.id, branch: target.branch, warnings });
  const source = { id: ledger.launch.id, scope: handleOf(root), branch: target.branch };
  const announce = (point: Point): void => {
    if (service) service.onPoint(point, source);
    else runNotify(session, point, source, (message) => hooks.onQueueNote?.(message));
  };
  const parts = { ...checked, ledger, runner, hooks, publishable, service, announce };
  return { ...(await carryOut(parts, checked.origin.follows, service)), ledger, announce };
}
