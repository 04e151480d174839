import { companionPath, planNumberOf } from "../../documents/plan/plan-ref.js";
import { summaryText } from "../../documents/reports/summary.js";
import type { Times } from "../../events/launch-events.js";
import type { CheckResult } from "../../events/run-events.js";
import { markedDone, sourceFileOf } from "../../interchange/mark-done.js";
import { commitMessages, withTrailers } from "../../launch/commit-message.js";
import { attemptCount } from "../../launch/outcomes.js";
import type { AgentResult, Change, Setback } from "../../launch/protocol.js";
import { attemptsOf } from "../../launch/recording.js";
import type { Attempt } from "../../reducer/attempts.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Git } from "../../store/git.js";
import { someOf } from "../../text.js";
import { CONFIG_PATH } from "../../tracker/config/load-config.js";
import { covers, fileScope } from "../../waves/file-scope.js";
import { type AttemptFiles, attemptFiles } from "../attempt-files.js";
import type { Clone } from "../git/clone.js";
import { keepCommits } from "../git/keep-work.js";
import { ownChange } from "../git/own-change.js";
import { recentSubjects } from "../git/trailers.js";
import {
  type Difference,
  differences,
  fileEntry,
  fileIn,
  isAbsent,
  nulSeparated,
  type Span,
  unsignedCommit,
  withEntries,
} from "../git/trees.js";
import { readRecord, writeRecord } from "../local-files.js";
import type { Item } from "../prepare/items.js";
import type { Settings } from "../prepare/options.js";
import { INCLUDE_FILE } from "../worktrees/copies.js";
import type { Checker } from "./checker.js";
import { hooksFolder, runHooks } from "./hooks.js";

export interface CommitContext {
  clone: Clone;
  settings: Settings;
  checker: Checker;
  publishable(text: string): string;
}

export interface Delivery {
  item: Item;
  attempt: Attempt;
  ticket: Ticket;
  result: AgentResult & { work: string };
  /** The files of the scope's plans. */
  plans: ReadonlySet<string>;
  stop: AbortSignal;
  /** Is told how long the hooks took, and the setup that they needed. */
  onTimed(times: Times): void;
}

/** It is made once, so that what a reviewer or a person approved is what lands, after any number of restarts. */
export interface KeptChange extends Change {
  fork: string;
  message: string;
  planHash: string | undefined;
}

const LARGE_FILE_BYTES = 50 * 1024 * 1024;

/** Makes an item's own change into one commit on the commit that it forked from, as the user's git would make it. */
export async function commitChange(context: CommitContext, delivery: Delivery): Promise<Change | Setback> {
  const { clone, settings, checker } = context;
  const { git } = clone;
  const { item, attempt, result, stop } = delivery;
  const key = { ticket: item.id, attempt: attempt.attempt };
  const files = attemptFiles(clone.stateDir, key);
  const kept = readRecord<KeptChange>(files.change);
  if (kept && kept.planHash === item.plan?.hash) return kept;

  const span = await ownChange(git, result.work, attempt.base);
  const summaryPath = item.plan ? companionPath(item.plan.file, "SUMMARY") : undefined;
  const all = await differences(git, span.from, span.to);
  const list = all.find(({ path }) => path === sourceFileOf(delivery.ticket) && !item.files.includes(path));
  const guarded = all.filter((each) => isGuarded(each, delivery));
  if (list && !(await isOwnTick(git, span, list, delivery.ticket))) guarded.push(list);
  // The landing writes the summary and marks the task list itself.
  const own = all.filter((each) => each.path !== summaryPath && each !== list && !guarded.includes(each));
  const warnings = guarded.length > 0 ? [`Its edits to ${someOf(guarded.map(({ path }) => path))} were left out.`] : [];
  // Task lists are full of steps such as "Run the linter", and every later task waits for them.
  const isErrand = sourceFileOf(delivery.ticket) !== undefined && item.files.length === 0 && Boolean(result.summary);
  if (own.length === 0 && isErrand)
    warnings.push("It changed no file, so only its agent's summary says that it was done.");
  else if (own.length === 0 && !item.plan?.changesNothing) {
    const said = [
      "It changed no file, other than any that git ignores.",
      ...warnings,
      await checkoutNote(clone, files),
    ];
    return { outcome: "no_change", detail: said.filter(Boolean).join(" ") };
  }
  const [marked, large, history, folder] = await Promise.all([
    withMarkers(git, span, own),
    largeFiles(git, own),
    recentSubjects(git, span.from),
    hooksFolder(clone, settings.setup !== undefined),
  ]);
  if (marked.length > 0) {
    const detail = `It left conflict markers in: ${someOf(marked, 50)}`;
    const wasGivenThem = attemptsOf(delivery.ticket).at(-2)?.end?.outcome === "conflict" && result.isCarried;
    return wasGivenThem ? { outcome: "conflict", detail, spared: true } : { outcome: "check_failed", detail };
  }
  const undeclared = undeclaredMessage(own, item, settings);
  if (undeclared && settings.enforcesScope) return { outcome: "out_of_scope", detail: undeclared };

  const bare = own.length === all.length ? `${span.to}^{tree}` : await withEntries(git, span.from, own, files.index);
  const summary =
    summaryPath && settings.summaries
      ? await fileEntry(git, summaryPath, summaryOf(context, delivery, own))
      : undefined;
  const trees = summary ? [await withEntries(git, bare, [summary], files.index), bare] : [bare];
  const text = (said: string | undefined): string | undefined => said && context.publishable(said);
  const messages = commitMessages({
    ...item,
    history,
    changed: own.map(({ path }) => path),
    proposed: text(result.commitMessage),
    summary: text(result.summary),
  });
  const trailed = (message: string): string => withTrailers(message, key);
  const request = {
    parent: span.from,
    trees,
    messages,
    withTrailers: trailed,
    stop,
    onTimed: delivery.onTimed,
    timeoutMs: settings.gateTimeoutMs,
  };
  const hooked = folder
    ? await checker.use((lease) => runHooks(clone, lease, { ...request, folder, isOwnWording: !result.commitMessage }))
    : { tree: trees[0] ?? bare, message: trailed(messages[0] ?? item.title) };
  if ("outcome" in hooked) {
    // So that a person can check out what was refused.
    const commit = await unsignedCommit(git, trees[0] ?? bare, [span.from], `${messages[0]}\n`);
    await keepCommits(clone, [{ ticket: item.id, commit }]);
    return hooked;
  }

  const { tree, message } = hooked;
  const final = folder || summary ? await differences(git, span.from, tree) : own;
  const landedSummary = summary && final.find(({ path }) => path === summary.path);
  const commitOf = (of: string): Promise<string> => unsignedCommit(git, of, [span.from], message);
  const change: KeptChange = {
    commit: await commitOf(tree),
    withoutSummary:
      landedSummary &&
      (await commitOf(folder ? await withEntries(git, tree, [landedSummary.before], files.index) : bare)),
    files: final.filter((each) => each !== landedSummary).map(({ path }) => path),
    warnings: [...(undeclared ? [undeclared] : []), ...warnings, ...large],
    fork: span.from,
    planHash: item.plan?.hash,
    message,
  };
  await keepCommits(
    clone,
    [change.commit, change.withoutSummary].flatMap((commit) => (commit ? { ticket: item.id, commit } : [])),
  );
  writeRecord(files.change, change);
  return change;
}

/** The config and the plans say what a later launch runs, so an edit to one lands only if the item's approved plan names it. */
function isGuarded({ path, before }: Difference, { item, plans }: Delivery): boolean {
  const isPlan = plans.has(path) || (planNumberOf(path) !== undefined && !isAbsent(before));
  return (isPlan || path === CONFIG_PATH || path === INCLUDE_FILE) && !item.plan?.files.includes(path);
}

export const LARGEST_LIST_BYTES = 64 * 1024 * 1024;

/** The task list as `tree` has it, with the ticket's task marked as done. Undefined if there is nothing to mark. */
export async function markedListIn(git: Git, tree: string, path: string, ticket: Ticket): Promise<Buffer | undefined> {
  const bytes = await fileIn(git, tree, path, LARGEST_LIST_BYTES);
  return bytes && markedDone(bytes, ticket);
}

async function isOwnTick(git: Git, { from, to }: Span, { path }: Difference, ticket: Ticket): Promise<boolean> {
  const written = await fileIn(git, to, path, LARGEST_LIST_BYTES);
  return written !== undefined && (await markedListIn(git, from, path, ticket))?.equals(written) === true;
}

function undeclaredMessage(own: readonly Difference[], { files }: Item, { sharedFiles }: Settings): string | undefined {
  const scope = files.length === 0 ? undefined : fileScope([...files, ...sharedFiles]);
  const paths = own.map(({ path }) => path).filter((path) => scope && !covers(scope, path));
  return paths.length > 0 ? `It changed files that it did not declare: ${someOf(paths, 50)}.` : undefined;
}

/** Git's own test honours the `conflict-marker-size` attribute, but would also take a heading's underline for a marker. */
async function withMarkers(git: Git, { from, to }: Span, own: readonly Difference[]): Promise<string[]> {
  const args = ["diff-tree", "-r", "--no-renames", from, to];
  const limit = { "core.bigFileThreshold": "8m", "core.quotePath": "false" };
  const found = nulSeparated(await git.text([...args, "-z", "--name-only", "-G^(<{7}|>{7})( |$)"], { config: limit }));
  const suspects = found.filter((path) => own.some((each) => each.path === path));
  if (suspects.length === 0) return [];
  const { stdout } = await git.run(["--literal-pathspecs", ...args, "--check", "--", ...suspects], { config: limit });
  const flagged = stdout.match(/^.*(?=:\d+: leftover conflict marker$)/gm) ?? [];
  return [...new Set(flagged)];
}

async function largeFiles(git: Git, own: readonly Difference[]): Promise<string[]> {
  const present = own.filter((each) => !isAbsent(each));
  const input = present.map(({ id }) => `${id}\n`).join("");
  const sizes = (await git.text(["cat-file", "--batch-check=%(objectsize)"], { input })).split("\n").map(Number);
  return present.flatMap(({ path }, index) => {
    const size = sizes[index] ?? 0;
    return size > LARGE_FILE_BYTES
      ? `${path} is ${Math.round(size / 2 ** 20)} MB, and a host may refuse a file that large.`
      : [];
  });
}

/** An agent that changed nothing here may have worked in the user's checkout, where no check sees it. */
async function checkoutNote({ git }: Clone, files: AttemptFiles): Promise<string | undefined> {
  const before = readRecord<{ branches?: Record<string, string> }>(files.setting)?.branches?.HEAD;
  if (before === undefined) return undefined;
  const others = [
    "rev-list",
    "--invert-grep",
    "--grep=^Tiller-Attempt: ",
    "--no-merges",
    "--abbrev-commit",
    `${before}..HEAD`,
  ];
  const commits = (await git.run(others)).stdout.split("\n").filter(Boolean);
  if (commits.length === 0) return undefined;
  const branch = (await git.text(["branch", "--show-current"])) || "HEAD";
  return `Meanwhile ${branch} gained ${someOf(commits)} in the user's checkout. If the agent committed there, nothing has checked that.`;
}

/** It is written before the checks run, and lands only if they pass. */
function summaryOf(
  { clone, publishable }: CommitContext,
  { item, attempt, ticket, result }: Delivery,
  own: readonly Difference[],
): string {
  const checks = [...item.checks, ...item.gates].map((check): CheckResult => {
    const { name } = check;
    if (check.type === "manual") return { name, kind: "manual", status: "not_checked" };
    return { name, kind: "automated", status: "passed", command: check.type === "command" ? check.command : undefined };
  });
  return summaryText({
    ref: item.name,
    title: item.title,
    objective: item.plan?.objective ?? "",
    actor: result.agent ?? attempt.agent,
    completedAt: new Date(clone.now()).toISOString(),
    account: result.summary && publishable(result.summary),
    attempts: attemptCount(attemptsOf(ticket)),
    files: own.map(({ path }) => path),
    checks,
  });
}
