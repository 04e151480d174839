import type { Break, CheckResult } from "../../events/run-events.js";
import { landingOf } from "../../launch/undo.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Git } from "../../store/git.js";
import { breaksOf, type Recheck } from "../../tracker/launches/regressions.js";
import { failuresIn } from "../../tracker/verification/evidence.js";
import { findLanding, ticketLandedIn } from "../git/trailers.js";
import { isAncestor } from "../git/trees.js";
import type { KeptPlan } from "../prepare/landed-plans.js";
import { missingFrom } from "../prepare/missing-work.js";
import type { Checker } from "./checker.js";

// Runs finished plans' checks again, and finds the commit that broke each one that fails.

export interface RecheckContext {
  git: Git;
  checker: Checker;
  stop: AbortSignal;
  onStep(step: string): void;
}

export async function recheck(context: RecheckContext, commit: string, plans: readonly KeptPlan[]): Promise<Recheck[]> {
  const own = new Map(plans.flatMap(({ ticket, checks }) => (checks.length > 0 ? [[ticket.id, checks]] : [])));
  const report = await context.checker.checkAlone({ ...context, commit, own });
  const rechecks: Recheck[] = [];
  for (const plan of plans) rechecks.push(await explain(context, commit, plan, report.own[plan.ticket.id] ?? []));
  return rechecks;
}

/** What a plan's results on `commit` mean. A break that is on record is not searched for again. */
export async function explain(
  context: RecheckContext,
  commit: string,
  plan: KeptPlan,
  results: CheckResult[],
): Promise<Recheck> {
  const { git, checker } = context;
  const { ticket, checks } = plan;
  const failing = failuresIn(results).map(({ name }) => name);
  if (failing.length > 0 && (await missingFrom(git, commit, [ticket])).length > 0) {
    return { ticket, results, breaks: [], isAbsent: true };
  }
  const tried = new Map<string, CheckResult[]>();
  // All of its checks run, because one may need what another builds.
  const failsOn = async (check: string, at: string): Promise<boolean> => {
    const request = { ...context, commit: at, own: new Map([[ticket.id, checks]]), isFresh: true };
    const failed = tried.get(at) ?? failuresIn((await checker.checkAlone(request)).own[ticket.id] ?? []);
    tried.set(at, failed);
    return failed.some(({ name }) => name === check);
  };
  const breaks: Break[] = [];
  for (const check of failing) {
    const known = breaksOf(ticket).find((each) => each.check === check);
    const good = known ? undefined : await lastPass(git, ticket, commit);
    // That the check fails is worth knowing even if an old commit cannot be set up.
    const first =
      good && (await bisect(git, good, commit, (at) => failsOn(check, at)).catch(() => context.stop.throwIfAborted()));
    breaks.push(known ?? (first ? { check, commit: first, by: await ticketLandedIn(git, first) } : { check }));
  }
  return { ticket, results, breaks };
}

/** The commit in the history of `tip` on which the plan passed. */
async function lastPass(git: Git, ticket: Ticket, tip: string): Promise<string | undefined> {
  for (const commit of [ticket.run?.verification?.commit, ticket.run?.entered.commit]) {
    if (commit && (await isAncestor(git, commit, tip))) return commit;
  }
  const attempt = landingOf(ticket);
  return attempt && findLanding(git, tip, attempt, attempt.base);
}

/** The first commit after `good` that fails. Undefined if `good` itself does by now. */
async function bisect(
  git: Git,
  good: string,
  bad: string,
  fails: (commit: string) => Promise<boolean>,
): Promise<string | undefined> {
  if (good === bad || (await fails(good))) return undefined;
  const passed = [good];
  for (let culprit = bad; ; ) {
    const listed = await git.text(["rev-list", "--topo-order", "--ancestry-path", culprit, "--not", ...passed, "--"]);
    const suspects = listed.split("\n").slice(1);
    const middle = suspects[suspects.length >> 1];
    if (middle === undefined) return culprit;
    if (await fails(middle)) culprit = middle;
    else passed.push(middle);
  }
}
