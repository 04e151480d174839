import { existsSync, rmSync } from "node:fs";
import { contended, type KeelsonError } from "../errors.js";
import type { LaunchEnd } from "../events/launch-events.js";
import type { Attempt } from "../reducer/attempts.js";
import { handleOf } from "../reducer/names.js";
import { someOf } from "../text.js";
import { CONFIG_PATH } from "../tracker/config/load-config.js";
import { attemptsOf, launchesIn } from "../tracker/launches/launches.js";
import { Ledger } from "../tracker/launches/ledger.js";
import { launchReport } from "../tracker/launches/report.js";
import { read } from "../tracker/read.js";
import type { Session } from "../tracker/session.js";
import { LocalRunner } from "./attempt/local-runner.js";
import type { AttemptRunner } from "./attempt/runner.js";
import { Budget } from "./budget.js";
import { type LaunchStatus, launchStatus, withNextStep } from "./control/status.js";
import { Dispatcher, type Halt } from "./dispatcher.js";
import type { Flight, Tower } from "./flight.js";
import { Scratch } from "./git/scratch.js";
import type { Site } from "./git/site.js";
import { mergeWorktreePath, tidyWorktreesFolder } from "./git/worktree.js";
import type { FindAgents } from "./items.js";
import { MergeQueue } from "./landing/merge-queue.js";
import { launchFiles, type Sitting } from "./launch-files.js";
import { writeRecord } from "./local-files.js";
import { type LaunchOptions, launchWords } from "./options.js";
import { Pacing } from "./pacing.js";
import { type Preflight, preflight } from "./preflight.js";
import { giveUpOwnership, ownerOf, takeOwnership } from "./processes/ownership.js";
import { ScopeState } from "./scope-state.js";

export type LaunchNews =
  | { kind: "began"; launch: string; branch: string; warnings: readonly string[] }
  | { kind: "started" | "ended"; name: string; title: string; attempt: Attempt }
  | { kind: "note"; message: string };

/** How a front end takes part in a launch. */
export interface LaunchHooks {
  /** Stops cleanly: agents are ended, and their work is kept and recorded. */
  stop?: AbortSignal;
  /** Kills the agents there and then, for a process that is about to exit. */
  kill?: AbortSignal;
  onNews?(news: LaunchNews): void;
  /** To run attempts elsewhere. The agents then need not be installed here. */
  remote?: { runner(site: Site): AttemptRunner; findAgents: FindAgents };
}

/** Runs a scope's items until all have landed or none can start. Calling it again resumes. */
export async function launch(session: Session, options: LaunchOptions, hooks: LaunchHooks = {}): Promise<LaunchStatus> {
  const flown = await preflight(session, options, hooks.remote?.findAgents);
  const { owners } = launchFiles(flown.site.stateDir, flown.root.id);
  if (!takeOwnership(owners)) throw alreadyLaunched(flown);
  try {
    for (const message of flown.warnings) session.notify({ message });
    return (await settledStatus(flown, options)) ?? (await sit(flown, options, hooks));
  } finally {
    giveUpOwnership(owners);
  }
}

/** What a launch would do. It writes nothing. */
export async function planLaunch(
  session: Session,
  options: LaunchOptions,
  findAgents?: FindAgents,
): Promise<LaunchStatus> {
  const flown = await preflight(session, options, findAgents);
  for (const message of flown.warnings) session.notify({ message });
  const status = await unrecordedStatus(flown, options, "planned");
  for (const run of status.runs) {
    const ticket = flown.scope.tickets.get(run.id);
    if (ticket && ticket.status !== "closed" && ticket.plan?.approved !== false)
      run.agent = flown.items.of(ticket).agents[0].name;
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
async function settledStatus(flown: Preflight, options: LaunchOptions): Promise<LaunchStatus | undefined> {
  const { session, root, scope, target, site } = flown;
  const isSettled = [...scope.tickets.values()].every(
    (ticket) => ticket.status === "closed" && attemptsOf(ticket).every(({ end }) => end),
  );
  if (!isSettled) return undefined;
  const last = await read(session, ({ snapshot }) =>
    launchesIn(snapshot).find((each) => each.scope === root.id && each.branch === target.branch),
  );
  if (!last) return unrecordedStatus(flown, options, "complete");
  const isOurs = existsSync(launchFiles(site.stateDir, root.id).sitting);
  if (last.state === "complete") return launchStatus(session, last.id);
  return isOurs ? undefined : unrecordedStatus(flown, options, "complete");
}

async function unrecordedStatus(
  flown: Preflight,
  options: LaunchOptions,
  state: "planned" | "complete",
): Promise<LaunchStatus> {
  const { session, root, target, settings } = flown;
  const terms = { scope: root.id, branch: target.branch, max_attempts: settings.maxAttempts, state };
  const report = await read(session, (reading) => launchReport(reading, terms));
  return withNextStep(session, report, launchWords(handleOf(root), options));
}

async function sit(flown: Preflight, options: LaunchOptions, hooks: LaunchHooks): Promise<LaunchStatus> {
  const { session, site, settings, root, scope, target, warnings } = flown;
  const files = launchFiles(site.stateDir, root.id);
  rmSync(files.stop, { force: true });
  await target.prepare(flown.origin);
  const waves = scope.waves.map((wave) => wave.map(({ work }) => work.id));
  const terms = { scope: root.id, branch: target.branch, waves, max_attempts: settings.maxAttempts };
  const ledger = await Ledger.begin(session, terms, options.offline ?? false);
  const sitting: Sitting = { pid: process.pid, launch: ledger.launch.id, words: launchWords(handleOf(root), options) };
  writeRecord(files.sitting, sitting);
  hooks.onNews?.({ kind: "began", launch: ledger.launch.id, branch: target.branch, warnings });

  const scratch = new Scratch(site, mergeWorktreePath(site, root.id));
  const { halt, state, reason } = await dispatch(flown, ledger, scratch, hooks);
  await scratch.remove();
  await tidyWorktreesFolder(site);
  await ledger.end(state, reason).catch((error) => Promise.reject(halt.error ?? error));
  if (halt.error) throw halt.error;
  return launchStatus(session, ledger.launch.id);
}

interface Rest {
  halt: Halt;
  state: LaunchEnd;
  reason: string | undefined;
}

async function dispatch(flown: Preflight, ledger: Ledger, scratch: Scratch, hooks: LaunchHooks): Promise<Rest> {
  const { session, site, settings, scope, items } = flown;
  const state = new ScopeState(flown, ledger.launch);
  const flights = new Map<string, Flight>();
  const launches = await read(session, ({ snapshot }) => snapshot.launches());
  const settled = new Set(launches.filter((each) => each.state === "complete").map(({ id }) => id));
  const budget = new Budget(settings.budgetUsd, state, flights, settled);
  const guarded = new Set([CONFIG_PATH, ...[...scope.tickets.values()].flatMap(({ plan }) => plan?.path ?? [])]);
  const tower: Tower = {
    ...flown,
    ledger,
    runner: hooks.remote?.runner(site) ?? new LocalRunner(site, settings.setup),
    queue: new MergeQueue({ ...flown, scratch, guarded }),
    pacing: new Pacing(),
    budgetLeft: () => budget.left(),
    completesWave: (snapshot, id) => state.completesWave(snapshot, id),
    onStart: ({ name, title }, attempt) => hooks.onNews?.({ kind: "started", name, title, attempt }),
  };
  for (const { agent, end } of [...scope.tickets.values()].flatMap(attemptsOf)) {
    if (end?.resets_at && end.launch === ledger.launch.id) tower.pacing.pause(agent, Date.parse(end.resets_at));
  }
  hooks.kill?.addEventListener("abort", () => {
    for (const { key } of flights.values()) tower.runner.kill(key);
  });
  hooks.stop?.addEventListener("abort", () => {
    for (const flight of flights.values()) flight.stop();
  });

  const stopFile = launchFiles(site.stateDir, flown.root.id).stop;
  const halt = await new Dispatcher({
    tower,
    state,
    items,
    budget,
    flights,
    isStopRequested: () => hooks.stop?.aborted === true || existsSync(stopFile),
    onEnd: ({ name, title }, attempt) => hooks.onNews?.({ kind: "ended", name, title, attempt }),
    onNote: (message) => hooks.onNews?.({ kind: "note", message }),
  }).run();
  return { halt, ...restOf(state, halt, tower.pacing.tripped, budget, session.now()) };
}

function restOf(
  state: ScopeState,
  halt: Halt,
  tripped: string | undefined,
  budget: Budget,
  now: Date,
): Omit<Rest, "halt"> {
  const tickets = [...state.scope.tickets.values()].filter(({ id }) => state.scope.items.has(id));
  const asides = tickets.flatMap((ticket) => {
    const hold = state.setAside.get(ticket.id);
    return hold ? `${handleOf(ticket)} ${hold.reason}` : [];
  });
  const reason = asides.length > 0 ? someOf(asides) : undefined;
  const hasFailure = tickets.some((ticket) => state.holdOf(ticket, now)?.kind === "failed");
  if (halt.error) return { state: "failed", reason: halt.error.message };
  if (!hasFailure && tickets.every(({ status }) => status === "closed"))
    return { state: "complete", reason: undefined };
  if (halt.stopped) return { state: "stopped", reason };
  if (tripped) return { state: "failed", reason: tripped };
  const spent = `The budget of $${budget.limitUsd?.toFixed(2)} is reached: $${budget.spentUsd().toFixed(2)} has been spent.`;
  return { state: hasFailure ? "failed" : "waiting", reason: halt.overBudget ? spent : reason };
}
