import { decodeText } from "../../documents/decode-text.js";
import type { Check } from "../../documents/plan/plan.js";
import { companionPath } from "../../documents/plan/plan-ref.js";
import { accountIn, summaryText } from "../../documents/reports/summary.js";
import { refused } from "../../errors.js";
import { draft } from "../../events/event.js";
import type { CheckResult } from "../../events/run-events.js";
import { attemptCount } from "../../launch/outcomes.js";
import { handleOf } from "../../reducer/names.js";
import type { Run } from "../../reducer/run.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { oneLine, someOf } from "../../text.js";
import { actorOf } from "../actor.js";
import { loadApprovedPlan } from "../plans/approved-plan.js";
import { workTreeOf } from "../plans/plan-files.js";
import { rehearse } from "../runs/rehearse.js";
import { transitionDrafts } from "../runs/transition.js";
import { commandFor } from "../runs/trigger-commands.js";
import type { Session } from "../session.js";
import type { FinishAnswer, TicketAnswer } from "../shapes.js";
import { checkedText } from "../tickets/input.js";
import { finishAnswer } from "../tickets/unblocked.js";
import { checkoutMask } from "./checkout-mask.js";
import { type CodeState, codeState } from "./code-state.js";
import { readCompanionFile, withCompanionFile } from "./companion-file.js";
import { checksOf, type Evidence, failuresIn, gatherEvidence, withManualResults } from "./evidence.js";
import { storeOutcome } from "./store-outcome.js";
import { checksFailed } from "./verify.js";
import { workDone } from "./work-done.js";

export interface CompleteAnswer extends FinishAnswer {
  /** The path of the SUMMARY.md from the root. Null for a plain ticket. */
  summary: string | null;
}

/** Completes a run that has passed, and writes its plan's SUMMARY.md. `account` is the worker's own. */
export async function completeRun(session: Session, reference: string, account?: string): Promise<CompleteAnswer> {
  const mask = await checkoutMask(session);
  const note = account && mask(checkedText("The note", account));
  const before = await rehearse(session, reference, (ticket, turn) =>
    transitionDrafts(turn, ticket, [{ trigger: "complete", note }]),
  );
  const plan = loadApprovedPlan(session, before);
  const code = await codeState(session);
  const fresh = await recheck(session, before, code);
  const store = (): Promise<TicketAnswer> =>
    storeOutcome(session, before, (ticket, turn) => {
      const completion = transitionDrafts(turn, ticket, [{ trigger: "complete", note, commit: code.commit }]);
      return fresh ? [draft("checks.recorded", ticket, fresh), ...completion] : completion;
    });

  const summary = plan && companionPath(plan.file, "SUMMARY");
  if (summary && before.run) {
    const evidence = fresh ?? before.run.verification;
    const text = summaryText({
      ref: handleOf(before),
      title: before.title,
      objective: plan.objective,
      actor: (await actorOf(session)).name,
      completedAt: session.now().toISOString(),
      account: [mask(earlierAccount(session, summary) ?? ""), note].filter(Boolean).join("\n\n"),
      attempts: attemptCount(before.run.attempts) || undefined,
      ...(await workDone(session, before.run, code.commit)),
      checks: evidence?.results ?? [],
      checkedCommit: evidence?.commit,
      uncommitted: evidence?.dirty,
      overrides: overridesOf(before.run),
    });
    await withCompanionFile(session, { ticket: before.id, state: "complete", path: summary, text }, store);
  } else await store();
  return { ...(await finishAnswer(session, before.id, [before.id])), summary };
}

/**
 * A pass holds for the code that was checked, and for the checks that were made. If either may have changed, the checks
 * run again. One that fails takes the pass back, and so does a manual one that nobody has seen.
 */
async function recheck(session: Session, before: IndexedTicket, code: CodeState): Promise<Evidence | undefined> {
  if (before.run?.entered.override) return undefined;
  const earlier = before.run?.verification;
  const checks = checksOf(session, before);
  const added = earlier ? checks.filter((check) => !earlier.results.some((result) => isResultOf(check, result))) : [];
  if (earlier && !earlier.dirty && !code.dirty && earlier.commit === code.commit && added.length === 0)
    return undefined;
  const gathered = await gatherEvidence(session, checks);
  const evidence = { ...gathered, results: withManualResults(gathered.results, earlier?.results ?? []) };
  const failed = failuresIn(evidence.results);
  const unseen = added.filter(({ type }) => type === "manual").map(({ name }) => `"${oneLine(name, 60)}"`);
  if (failed.length === 0 && unseen.length === 0) return evidence;
  await storeOutcome(session, before, (ticket, turn) => {
    const steps = [{ trigger: "rework", note: "The checks no longer pass" }, "verify"] as const;
    return [...transitionDrafts(turn, ticket, steps), draft("checks.recorded", ticket, evidence)];
  });
  const name = handleOf(before);
  if (failed.length > 0) throw checksFailed(name, failed);
  throw refused("not_checked", `The plan of ${name} has gained manual checks since it passed: ${someOf(unseen)}.`, {
    hint: commandFor("pass", name),
  });
}

function isResultOf(check: Check, { name, command }: CheckResult): boolean {
  return check.name === name && (check.type !== "command" || check.command === command);
}

/** Agents often write a summary of their own first. Its words are kept. */
function earlierAccount(session: Session, path: string): string | undefined {
  const bytes = readCompanionFile(workTreeOf(session), path);
  return bytes && accountIn(decodeText(bytes, path, { warn: (message) => session.notify({ message }) }));
}

function overridesOf({ entered }: Run): { actor: string; reason: string }[] {
  return entered.override ? [{ actor: entered.actor, reason: entered.note ?? "" }] : [];
}
