import { cannotFail } from "../../documents/shell/cannot-fail.js";
import { badInput, type KeelsonError, refused } from "../../errors.js";
import type { Launch } from "../../reducer/launch.js";
import { handleOf } from "../../reducer/names.js";
import { pullRequestOf } from "../../reducer/pull-request.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { oneLine, plural, shellWord, someOf } from "../../text.js";
import { objectionTo } from "../../tracker/checks/run-checks.js";
import { requireCurrentConfig } from "../../tracker/config/too-new.js";
import { launchesIn } from "../../tracker/launches/launches.js";
import { requirePosix } from "../../tracker/posix.js";
import { type Reading, read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { type IndexedScope, planScope } from "../../tracker/waves/scope-plan.js";
import { declaredWaveWarnings } from "../../tracker/waves/waves.js";
import { covers, fileScope } from "../../waves/file-scope.js";
import type { Agent } from "../agents/adapter.js";
import { chooseAgents, chooseReviewer, remoteAgent } from "../agents/choose.js";
import { installedAgents } from "../agents/installed.js";
import { type Clone, cloneOf } from "../git/clone.js";
import { isOwnTarget, type Origin, Target } from "../git/target.js";
import { checksWorktreeName, worktreePath } from "../git/worktree.js";
import { WorktreePool } from "../worktrees/pool.js";
import { queueAddress } from "./address.js";
import { requirePrograms } from "./agent-programs.js";
import { type FindAgents, type Item, Items, isUnverified } from "./items.js";
import { finishedDependencies, type Missing, missingFrom } from "./missing-work.js";
import { type LaunchOptions, type Settings, settingsOf } from "./options.js";
import { projectOf } from "./project.js";

const WORKERS_CHOOSE = "With --queue, each worker runs the agent that its own flags or config name, not this one.";

/** A launch that has been looked over. Nothing has been written yet. */
export interface Preflight {
  session: Session;
  clone: Clone;
  settings: Settings;
  root: IndexedTicket;
  scope: IndexedScope;
  items: Items;
  reviewers: readonly Agent[];
  pool: WorktreePool;
  target: Target;
  origin: Origin;
  warnings: string[];
}

/** A service looks over only the items that it may start, and has its own worktrees. */
interface ForService {
  pool: WorktreePool;
  objection(snapshot: Snapshot, ticket: IndexedTicket): unknown;
}

/** Finds whatever would make a launch fail for certain, before any agent starts. */
export async function preflight(session: Session, options: LaunchOptions, service?: ForService): Promise<Preflight> {
  requireLaunchable(session, "A launch");
  const settings = settingsOf(session.config, options);
  const { root, scope, top, wanted, dependencies, launches } = await read(session, (reading) =>
    survey(reading, options.scope, service),
  );
  const clone = await cloneOf(session);
  const installed = (agents: readonly Agent[]): [Agent, ...Agent[]] => installedAgents(agents, clone.env, clone.root);
  const localAgents: FindAgents = (sources, wish) => installed(chooseAgents(sources, wish));
  const items = new Items(session, settings, options.queue === undefined ? localAgents : remoteAgent);
  const toRun = wanted
    .filter(({ id, status, plan }) => scope.items.has(id) && status !== "closed" && plan?.approved !== false)
    .map((ticket) => items.of(ticket));
  const reviewers = settings.reviewer ? installed(chooseReviewer(settings.sources, settings.reviewer)) : [];

  const branch = options.onto ?? targetInReview(clone, launches, root, scope) ?? `tiller/${handleOf(top)}`;
  const target = new Target(clone, branch);
  if (target.branch === session.store.branch.name) {
    throw badInput("bad_branch", `${target.branch} holds the tracker, so code cannot land on it.`, {
      hint: "Give --onto another branch.",
    });
  }
  const origin = await target.origin(session.store.branch.remote, options.onto === undefined);
  const pool = service?.pool ?? (await WorktreePool.open(clone, settings));
  const warnings = [
    ...provisionWarnings(pool),
    ...(root.plan ? [] : declaredWaveWarnings(scope)),
    ...weakChecks(toRun),
    ...doomedChecks(toRun, worktreePath(clone, checksWorktreeName(root.id)), clone),
  ];
  if (options.queue !== undefined) {
    await projectOf(clone, session.store.branch.remote, queueAddress(options.queue));
    if (options.agent ?? options.agentCmd) warnings.push(WORKERS_CHOOSE);
  } else await requirePrograms(clone, settings, toRun, origin.commit);
  if (toRun.length > 0) {
    const missing = await missingFrom(clone.git, origin.commit, dependencies, launches);
    if (missing.length > 0 && !options.ignoreMissing) throw missingWork(missing, target.branch);
    if (missing.length > 0) warnings.push(missingWork(missing, target.branch).message);
    requireNoUncommittedWork(toRun, await target.uncommittedFiles(), target.branch);
  }
  return { session, clone, settings, root, scope, items, reviewers, pool, target, origin, warnings };
}

/** `work` begins a sentence. */
export function requireLaunchable(session: Session, work: string): void {
  requirePosix(work);
  requireCurrentConfig(session.config);
}

interface Survey extends Pick<Preflight, "root" | "scope"> {
  /** The initiative, or the top ticket. */
  top: IndexedTicket;
  wanted: IndexedTicket[];
  dependencies: IndexedTicket[];
  launches: Launch[];
}

function survey(reading: Reading, reference: string | undefined, service: ForService | undefined): Survey {
  const { snapshot } = reading;
  const root = reading.scope(reference);
  if (!root) {
    throw badInput("no_scope", "Name what to launch: an initiative, a phase, a parent ticket or a single item.", {
      hint: "tiller status",
    });
  }
  const scope = planScope(reading, root);
  if (scope.items.size === 0) {
    throw refused("nothing_to_launch", `${handleOf(root)} has no plan or ticket under it.`, {
      hint: `tiller ticket create task "The first step" --parent ${handleOf(root)}`,
    });
  }
  const top = snapshot.ancestors(root).at(-1) ?? root;
  const wanted = [...scope.tickets.values()].filter((ticket) => !service?.objection(snapshot, ticket));
  return {
    root,
    scope,
    top,
    wanted,
    dependencies: finishedDependencies(snapshot, wanted, scope),
    launches: launchesIn(snapshot),
  };
}

/** Feedback must land where its pull request is, also if that target was named with `--onto`. */
function targetInReview(
  clone: Clone,
  launches: Launch[],
  root: IndexedTicket,
  scope: IndexedScope,
): string | undefined {
  const branch = [...new Set(launches.flatMap((launch) => (launch.deliveries ? launch.branch : [])))].find((each) => {
    const pull = pullRequestOf(launches, each);
    return pull?.state === "open" && pull.filed.some(({ ticket }) => scope.tickets.get(ticket)?.finished === false);
  });
  if (branch === undefined || isOwnTarget(clone.stateDir, branch)) return branch;
  throw badInput("foreign_target", `Its feedback belongs on ${oneLine(branch, 80)}, which another clone chose.`, {
    hint: `tiller launch ${handleOf(root)} --onto=${shellWord(branch)}`,
  });
}

export function provisionWarnings({ environment, copies }: WorktreePool): string[] {
  const notCopied = `Git does not ignore ${someOf(copies.notIgnored)}, so a copy could land, and none is made. Commit or ignore it.`;
  return [...environment.warnings, ...(copies.notIgnored.length > 0 ? [notCopied] : [])];
}

function weakChecks(items: readonly Item[]): string[] {
  const named = (test: (item: Item) => boolean): string => someOf(items.filter(test).map(({ name }) => name));
  const unverified = named(isUnverified);
  const toothless = named(({ checks, commands }) => {
    return commands.length > 0 && checks.every(({ type }) => type !== "artifact") && commands.every(cannotFail);
  });
  return [
    unverified && `No automated check and no gate covers ${unverified}, so that work lands unverified.`,
    toothless && `None of the checks of ${toothless} can fail.`,
  ].filter((warning) => warning !== "");
}

function doomedChecks(items: readonly Item[], dir: string, { env }: Clone): string[] {
  const objections = items.flatMap(({ name, commands }) => {
    const objection = commands.map((command) => objectionTo(command, { dir, env })).find(Boolean);
    return objection ? { name, objection } : [];
  });
  const [first] = objections;
  if (!first) return [];
  const names = someOf(objections.map(({ name }) => name));
  return [`A check of ${names} will fail whatever the agent does. In ${first.name}, ${first.objection}`];
}

function missingWork(missing: readonly Missing[], branch: string): KeelsonError {
  const names = someOf(missing.map(({ ticket, commit }) => `${handleOf(ticket)} (${commit.slice(0, 10)})`));
  const step = missing.some(({ isAbsent }) => isAbsent)
    ? "Fetch the branch that it landed on and merge it"
    : "Merge it";
  return refused("missing_work", `${branch} lacks the finished work that this launch builds on: ${names}.`, {
    hint: `${step} into ${branch}, or name its branch with --onto. To go on without it, add --ignore-missing.`,
  });
}

function requireNoUncommittedWork(items: readonly Item[], uncommitted: readonly string[], branch: string): void {
  const scopes = uncommitted.length === 0 ? [] : items.map(({ files }) => fileScope(files));
  const inTheWay = uncommitted.filter((path) => scopes.some((scope) => covers(scope, path)));
  if (inTheWay.length === 0) return;
  const files = `${plural(inTheWay.length, "file")} that the work will change: ${someOf(inTheWay)}`;
  throw refused("target_dirty", `${branch} is checked out with uncommitted changes to ${files}.`, {
    hint: "Commit or stash them, or land on another branch, then run the launch again.",
  });
}
