import { badInput, contended } from "../../errors.js";
import type { CheckResult } from "../../events/run-events.js";
import { plansToVerify } from "../../launch/kept-plans.js";
import { handleOf } from "../../reducer/names.js";
import { type Recheck, type Regression, recheckDrafts, regressionsOf } from "../../tracker/launches/regressions.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { codeState } from "../../tracker/verification/code-state.js";
import { failuresIn, gatherEvidence } from "../../tracker/verification/evidence.js";
import { write } from "../../tracker/write.js";
import { cloneOf } from "../git/clone.js";
import { explain } from "../landing/recheck.js";
import { type KeptPlan, LandedPlans, PlanFiles } from "../prepare/landed-plans.js";
import { settingsOf } from "../prepare/options.js";
import { openChecker } from "./own-checker.js";

export interface ScopeVerdict {
  scope: string;
  passed: boolean;
  /** Each finished plan that has automated checks. `absent`: they fail, and its work is not in this checkout. */
  plans: { id: string; ref: string; status: "passed" | "failed" | "absent" | "retired"; checks: CheckResult[] }[];
  regressions: Regression[];
  /** The finished plans whose files are not the approved text, so that nothing of them was run. */
  unreadable: LandedPlans["unreadable"];
  /** The checkout has uncommitted changes, so no commit was blamed and nothing was recorded. */
  uncommitted: boolean;
}

/** The finished plans under a scope. A retired one has no checks. */
export async function keptPlansOf(
  session: Session,
  reference: string,
): Promise<{ scope: string; plans: KeptPlan[]; unreadable: LandedPlans["unreadable"] }> {
  const { root, own, family } = await read(session, ({ snapshot, find }) => {
    const found = find(reference);
    const top = snapshot.ancestors(found).at(-1) ?? found;
    return { root: found, own: snapshot.tree(found.id), family: snapshot.tree(top.id) };
  });
  const landed = new LandedPlans(new PlanFiles(session), family);
  const ids = own
    .map(({ id }) => id)
    .filter((id) => landed.summary.get(id)?.hasChecks || plansToVerify(landed.summary).includes(id));
  const unreadable = landed.unreadable.filter(({ name }) => own.some((ticket) => handleOf(ticket) === name));
  const scope = handleOf(root);
  if (ids.length + unreadable.length > 0) return { scope, plans: landed.pick(ids), unreadable };
  throw badInput("nothing_to_verify", `${scope} has no finished plan with an automated check.`, {
    hint: `tiller waves ${scope}`,
  });
}

/** Runs the checks of a scope's finished plans on the checkout as it is, and records what has broken or been mended. */
export async function verifyScope(
  session: Session,
  reference: string,
  stop: AbortSignal = new AbortController().signal,
): Promise<ScopeVerdict> {
  const { scope, plans, unreadable } = await keptPlansOf(session, reference);
  const { commit, dirty } = await codeState(session);
  const all = (
    await gatherEvidence(
      session,
      plans.flatMap(({ checks }) => checks),
      stop,
    )
  ).results;
  const ran = plans.map((plan) => ({ plan, results: all.splice(0, plan.checks.length) }));
  const isExact = commit !== undefined && !dirty;
  const hasFailures = ran.some(({ results }) => failuresIn(results).length > 0);
  const rechecks: Recheck[] =
    isExact && hasFailures
      ? await explainAll(session, commit, ran, stop)
      : ran.map(({ plan, results }) => ({
          ticket: plan.ticket,
          results,
          breaks: failuresIn(results).map(({ name }) => ({ check: name })),
        }));
  const isNews =
    isExact && (await read(session, ({ snapshot }) => recheckDrafts(snapshot, commit, rechecks).length > 0));
  if (isNews)
    await write(session, ({ snapshot }) => ({ drafts: recheckDrafts(snapshot, commit, rechecks), result: null }));

  const statusOf = ({ results, breaks, isAbsent }: Recheck): ScopeVerdict["plans"][number]["status"] => {
    if (results.length === 0) return "retired";
    return isAbsent ? "absent" : breaks.length > 0 ? "failed" : "passed";
  };
  return {
    scope,
    passed: !hasFailures && unreadable.length === 0,
    plans: rechecks.map((each) => ({
      id: each.ticket.id,
      ref: handleOf(each.ticket),
      status: statusOf(each),
      checks: each.results,
    })),
    regressions: await read(session, ({ snapshot }) =>
      rechecks.flatMap(({ ticket, breaks }) => regressionsOf(snapshot, ticket, breaks)),
    ),
    unreadable,
    uncommitted: dirty,
  };
}

/** Older commits are tried in a worktree, so the checkout is left as it is. */
async function explainAll(
  session: Session,
  commit: string,
  ran: readonly { plan: KeptPlan; results: CheckResult[] }[],
  stop: AbortSignal,
): Promise<Recheck[]> {
  const clone = await cloneOf(session);
  const opened = await openChecker(clone, settingsOf(session.config, {}), "verify");
  if (!opened)
    throw contended("verify_running", "A scope is being verified in this clone already.", { hint: "tiller status" });
  try {
    const context = { git: clone.git, checker: opened.checker, stop, onStep: (): void => {} };
    const rechecks: Recheck[] = [];
    for (const { plan, results } of ran) rechecks.push(await explain(context, commit, plan, results));
    return rechecks;
  } finally {
    await opened.close();
  }
}
