import { existsSync } from "node:fs";
import type { KeelsonError } from "../../errors.js";
import { handleOf } from "../../reducer/names.js";
import { someOf } from "../../text.js";
import { CONFIG_PATH } from "../../tracker/config/load-config.js";
import { attemptsOf, completedLaunches } from "../../tracker/launches/launches.js";
import type { LaunchRest, Ledger } from "../../tracker/launches/ledger.js";
import { read } from "../../tracker/read.js";
import type { Scratch } from "../git/scratch.js";
import type { LaunchHooks } from "../hooks.js";
import { MergeQueue } from "../landing/merge-queue.js";
import { launchFiles } from "../launch-files.js";
import type { Preflight } from "../prepare/preflight.js";
import type { AttemptDriver, LaunchContext } from "./attempt-driver.js";
import { Budget } from "./budget.js";
import { Dispatcher, type Halt } from "./dispatcher.js";
import { Pacing } from "./pacing.js";
import { ScopeState } from "./scope-state.js";

export interface Outcome {
  rest: LaunchRest;
  error: KeelsonError | undefined;
}

/** Puts the parts of a launch together, and runs them until it comes to rest. */
export async function runItems(
  checked: Preflight & Pick<LaunchContext, "runner">,
  ledger: Ledger,
  scratch: Scratch,
  hooks: LaunchHooks,
): Promise<Outcome> {
  const { session, site, settings, scope, items } = checked;
  const state = new ScopeState(checked, ledger.launch);
  const drivers = new Map<string, AttemptDriver>();
  const completed = await read(session, ({ snapshot }) => completedLaunches(snapshot));
  const budget = new Budget(settings.budgetUsd, state, drivers, completed);
  const guarded = new Set([CONFIG_PATH, ...[...scope.tickets.values()].flatMap(({ plan }) => plan?.path ?? [])]);
  const context: LaunchContext = {
    ...checked,
    ledger,
    queue: new MergeQueue({ ...checked, scratch, guarded }),
    pacing: new Pacing(),
    budgetLeft: () => budget.left(),
    completesWave: (snapshot, id) => state.completesWave(snapshot, id),
    onStart: ({ name, title }, attempt) => hooks.onNews?.({ kind: "started", name, title, attempt }),
  };
  for (const { agent, end } of [...scope.tickets.values()].flatMap(attemptsOf)) {
    if (end?.resets_at && end.launch === ledger.launch.id) context.pacing.pause(agent, Date.parse(end.resets_at));
  }
  hooks.kill?.addEventListener("abort", () => {
    for (const { key } of drivers.values()) context.runner.kill(key);
  });
  hooks.stop?.addEventListener("abort", () => {
    for (const driver of drivers.values()) driver.stop();
  });

  const stopFile = launchFiles(site.stateDir, checked.root.id).stop;
  const halt = await new Dispatcher({
    context,
    state,
    items,
    budget,
    drivers,
    isStopRequested: () => hooks.stop?.aborted === true || existsSync(stopFile),
    onEnd: ({ name, title }, attempt, { run }) => {
      const results = attempt.end?.outcome === "check_failed" ? (run?.verification?.results ?? []) : [];
      const failedChecks = results.filter(({ status }) => status === "failed").map((check) => check.name);
      hooks.onNews?.({ kind: "ended", name, title, attempt, failedChecks });
    },
    onNote: (message) => hooks.onNews?.({ kind: "note", message }),
  }).run();
  return { error: halt.error, rest: restOf(state, halt, context.pacing.tripped, budget, session.now()) };
}

function restOf(state: ScopeState, halt: Halt, tripped: string | undefined, budget: Budget, now: Date): LaunchRest {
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
  return {
    state: hasFailure ? "failed" : "waiting",
    ...(halt.overBudget ? { reason: spent, over_budget: true } : { reason }),
  };
}
