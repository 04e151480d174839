import { companionPath } from "../../documents/plan/plan-ref.js";
import { attemptsOf } from "../../launch/recording.js";
import type { Launch } from "../../reducer/launch.js";
import { mergeOfLanding } from "../../reducer/pull-request.js";
import { dependenciesOf, type Ticket } from "../../reducer/ticket.js";
import type { Git } from "../../store/git.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import type { IndexedScope } from "../../tracker/waves/scope-plan.js";
import { findLanding } from "../git/trailers.js";
import { isAncestor, replay } from "../git/trees.js";

export interface Missing {
  ticket: Ticket;
  commit: string;
  /** The commit is not in this clone at all. */
  isAbsent: boolean;
}

/** The finished tickets on which a scope's unfinished work builds directly. */
export function finishedDependencies(
  snapshot: Snapshot,
  wanted: readonly IndexedTicket[],
  scope: IndexedScope,
): IndexedTicket[] {
  const ids = new Set(wanted.map(({ id }) => id));
  const uppermost = wanted.filter(({ parent }) => !ids.has(parent ?? ""));
  const waiters = [...wanted, ...uppermost.flatMap((ticket) => snapshot.ancestors(ticket))].filter(
    ({ finished }) => !finished,
  );
  const trees = [...new Set(waiters.flatMap(dependenciesOf))].flatMap((id) => {
    const known = scope.items.has(id) ? scope.tickets.get(id) : undefined;
    return known ?? snapshot.tree(id);
  });
  return [...new Map(trees.map((ticket) => [ticket.id, ticket])).values()].filter(({ finished }) => finished);
}

/** Those whose work is not in `tip`. A ticket that was closed with no commit on record cannot be looked for. */
export async function missingFrom(
  git: Git,
  tip: string,
  finished: readonly Ticket[],
  launches: readonly Launch[] = [],
): Promise<Missing[]> {
  const expected = finished.flatMap((ticket) => {
    const commit = ticket.run?.state === "complete" ? ticket.run.entered.commit : undefined;
    return commit ? { ticket, commit } : [];
  });
  if (expected.length === 0) return [];
  const commits = expected.map(({ commit }) => commit);
  const present = await commitsAmong(git, commits);
  const input = `${[...present, `^${tip}`].join("\n")}\n`;
  const outside = new Set((await git.text(["rev-list", "--stdin"], { input })).split("\n"));

  const missing: Missing[] = [];
  for (const { ticket, commit } of expected) {
    const isAbsent = !present.has(commit);
    if (!isAbsent && !outside.has(commit)) continue;
    const merge = mergeOfLanding(launches, commit)?.merge_commit;
    if (merge && (await isAncestor(git, merge, tip))) continue;
    if (!(await cameAnotherWay(git, tip, ticket, isAbsent ? undefined : commit)))
      missing.push({ ticket, commit, isAbsent });
  }
  return missing;
}

async function commitsAmong(git: Git, ids: readonly string[]): Promise<Set<string>> {
  const input = `${ids.join("\n")}\n`;
  const lines = (await git.text(["cat-file", "--batch-check=%(objectname) %(objecttype)"], { input })).split("\n");
  return new Set(lines.flatMap((line) => /^(\w+) commit$/.exec(line)?.[1] ?? []));
}

/**
 * After a squash or a rebase the commit is no ancestor. But its trailers are there, or its very summary, or making the
 * change again adds nothing. An earlier landing of the same item, from before a rework, does not count.
 */
async function cameAnotherWay(git: Git, tip: string, ticket: Ticket, commit: string | undefined): Promise<boolean> {
  const landings = attemptsOf(ticket).filter(({ end }) => end?.outcome === "landed");
  const last = landings.findLast(({ end }) => end?.commit === ticket.run?.entered.commit);
  if (last && (await findLanding(git, tip, last, last.base))) return true;
  const idOf = async (name: string): Promise<string> =>
    (await git.run(["rev-parse", "--verify", "--quiet", name])).stdout.trim();
  const path = ticket.plan && companionPath(ticket.plan.path, "SUMMARY");
  const summary = path && (await idOf(`${tip}:${path}`));
  const wasReworked = ticket.run?.transitions.filter(({ state }) => state === "complete").length !== 1;
  if (summary && (!wasReworked || (commit && summary === (await idOf(`${commit}:${path}`))))) return true;
  if (!commit) return false;
  // Of work that a person completed, any number of commits may be its own.
  const from = last ? await idOf(`${commit}^`) : (await git.run(["merge-base", tip, commit])).stdout.trim();
  const again = from ? await replay(git, { from, to: commit }, tip) : undefined;
  return again?.conflicts.length === 0 && (await idOf(again.tree)) === (await idOf(`${tip}^{tree}`));
}
