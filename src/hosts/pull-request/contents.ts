// What a commit of the target adds to its base, in the tracker's terms.
import { issueOf } from "../../bridge/issue-of.js";
import { landingOf } from "../../bridge/plan.js";
import { groupBy } from "../../group-by.js";
import { attemptsOf } from "../../launch/recording.js";
import type { Launch } from "../../reducer/launch.js";
import { feedbackIn, mergeOfLanding } from "../../reducer/pull-request.js";
import type { Git } from "../../store/git.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { launchesIn } from "../../tracker/launches/launches.js";
import { regressionsOf, regressionText } from "../../tracker/launches/regressions.js";
import { launchReport } from "../../tracker/launches/report.js";
import { answersOf } from "../../tracker/overview/attempt-view.js";
import type { Reading } from "../../tracker/read.js";
import { shownName } from "../../tracker/tickets/shown-name.js";
import type { Contents, Landed } from "./body.js";

/** The subjects of the commits that `tip` has and the others lack, by id and oldest first. Merges add nothing. */
export async function commitsOf(git: Git, tip: string, others: readonly string[]): Promise<Map<string, string>> {
  const flags = ["--reverse", "--no-merges", "--ignore-missing", "--no-commit-header", "--format=%H %s"];
  const lines = await git.text(["rev-list", ...flags, tip, ...others.map((other) => `^${other}`), "--"]);
  return new Map([...lines.matchAll(/^(\w+) (.*)$/gm)].map(([, id = "", subject = ""]) => [id, subject]));
}

/** Every ticket in a scope that was launched onto the branch. */
export function ticketsOn(snapshot: Snapshot, branch: string): IndexedTicket[] {
  const trees = scopesOn(snapshot, branch).flatMap(({ scope }) => snapshot.tree(scope));
  return [...new Map(trees.map((ticket) => [ticket.id, ticket])).values()];
}

/** The latest launch of each such scope. */
function scopesOn(snapshot: Snapshot, branch: string): Launch[] {
  const launches = launchesIn(snapshot).filter(
    (each) => each.branch === branch && snapshot.ticket(each.scope)?.deleted === false,
  );
  return [...groupBy(launches, ({ scope }) => scope).values()].flatMap(([latest]) => latest ?? []);
}

export function contentsOf(
  reading: Reading,
  { branch, repo }: { branch: string; repo: string | undefined },
  commits: ReadonlyMap<string, string>,
): Contents {
  const { snapshot } = reading;
  const launches = launchesIn(snapshot);
  const tickets = ticketsOn(snapshot, branch);
  const byLanding = new Map(tickets.map((ticket) => [landingOf(ticket), ticket]));
  const items = [...commits.keys()].flatMap((commit) => byLanding.get(commit) ?? []);

  const reports = scopesOn(snapshot, branch).map((launch) => launchReport(reading, launch));
  const unfinished = reports
    .flatMap(({ runs }) => runs)
    .filter(({ state }) => state !== "complete")
    .map(({ id, reason, standing }) => [id, reason ?? standing.replace("_", " ")] as const);
  const followUps = reports
    .flatMap(({ follow_ups }) => follow_ups)
    .map(({ id }) => [id, "an agent found this, and left it for later"] as const);
  const feedback = feedbackIn(launches);
  const roots = scopesOn(snapshot, branch).flatMap(({ scope }) => snapshot.ticket(scope) ?? []);
  const subjects = roots.filter((root) =>
    items.some((item) => item.id === root.id || snapshot.ancestors(item).some(({ id }) => id === root.id)),
  );
  return {
    title: titleOf(snapshot, subjects.length > 0 ? subjects.toReversed() : roots, feedback),
    landed: items.flatMap(landedOf),
    leftOver: [...new Map([...followUps, ...unfinished])].flatMap(([id, reason]) => {
      const ticket = snapshot.ticket(id);
      return ticket ? { name: shownName(ticket), title: ticket.title, reason } : [];
    }),
    regressions: tickets.flatMap((ticket) => regressionsOf(snapshot, ticket)).map(regressionText),
    others: [...commits]
      .filter(([commit]) => !byLanding.has(commit) && !mergeOfLanding(launches, commit))
      .map(([commit, subject]) => ({ commit, subject })),
    closes: repo === undefined ? [] : issuesFinishedBy(snapshot, repo, items),
  };
}

/** One scope's title, or that of the ticket above several. */
function titleOf(snapshot: Snapshot, scopes: readonly IndexedTicket[], feedback: ReadonlySet<string>): string {
  const own = scopes.filter(({ id }) => !feedback.has(id));
  const [first = [], ...others] = (own.length > 0 ? own : scopes).map((scope) => [scope, ...snapshot.ancestors(scope)]);
  const shared = first.find(({ id }) => others.every((lineage) => lineage.some((each) => each.id === id)));
  return shared?.title ?? own.map(({ title }) => title).join("; ");
}

function landedOf(ticket: IndexedTicket): Landed[] {
  const attempt = attemptsOf(ticket).findLast(({ end }) => end?.outcome === "landed");
  if (!attempt?.end) return [];
  return [
    {
      name: shownName(ticket),
      title: ticket.title,
      landing: attempt.end,
      checks: ticket.run?.verification?.results ?? [],
      approvedBy: attempt.approval?.by,
      answers: answersOf(ticket.run),
    },
  ];
}

/** The issues of these items, and of each ticket above them that has nothing left but feedback. */
export function issuesFinishedBy(snapshot: Snapshot, repo: string, items: readonly IndexedTicket[]): number[] {
  const feedback = feedbackIn(snapshot.launches());
  const isDone = (root: IndexedTicket): boolean => {
    const tree = root.finished ? [] : snapshot.tree(root.id);
    const parents = new Set(tree.map(({ parent }) => parent));
    return tree.every(({ id, finished, run }) => finished || feedback.has(id) || (parents.has(id) && !run));
  };
  const around = new Map(items.flatMap((item) => [item, ...snapshot.ancestors(item)]).map((each) => [each.id, each]));
  const numbers = [...around.values()].flatMap((ticket) => {
    const issue = issueOf(ticket);
    return issue?.repo?.toLowerCase() === repo.toLowerCase() && isDone(ticket) ? issue.number : [];
  });
  return [...new Set(numbers)].sort((a, b) => a - b);
}
