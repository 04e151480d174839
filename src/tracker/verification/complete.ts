import { decodeText } from "../../documents/decode-text.js";
import { companionPath } from "../../documents/plan/plan-ref.js";
import { accountIn, summaryText } from "../../documents/reports/summary.js";
import { draft } from "../../events/event.js";
import { attemptCount } from "../../reducer/attempts.js";
import { handleOf } from "../../reducer/names.js";
import type { Run } from "../../reducer/run.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { actorOf } from "../actor.js";
import { loadApprovedPlan } from "../plans/approved-plan.js";
import { workTreeOf } from "../plans/plan-files.js";
import { rehearse } from "../runs/rehearse.js";
import { transitionDrafts } from "../runs/transition.js";
import type { Session } from "../session.js";
import type { FinishAnswer, TicketAnswer } from "../shapes.js";
import { finishAnswer } from "../tickets/unblocked.js";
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

/** Completes a run that has passed, and writes its plan's SUMMARY.md. `note` is the worker's own account. */
export async function completeRun(session: Session, reference: string, note?: string): Promise<CompleteAnswer> {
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
      account: [earlierAccount(workTreeOf(session), summary), note].filter(Boolean).join("\n\n"),
      attempts: attemptCount(before.run.attempts) || undefined,
      ...(await workDone(session, before.run, code.commit)),
      checks: evidence?.results ?? [],
      checkedCommit: evidence?.commit,
      uncommitted: evidence?.dirty,
      overrides: overridesOf(before.run),
    });
    await withCompanionFile(workTreeOf(session), summary, text, store);
  } else await store();
  return { ...(await finishAnswer(session, before.id, [before.id])), summary };
}

/** A pass holds for the code that was checked. If that may have changed, the checks run again, and a failure takes it back. */
async function recheck(session: Session, before: IndexedTicket, code: CodeState): Promise<Evidence | undefined> {
  const earlier = before.run?.verification;
  const isSameCode = earlier && !earlier.dirty && !code.dirty && earlier.commit === code.commit;
  if (isSameCode || before.run?.entered.override) return undefined;
  const gathered = await gatherEvidence(session, checksOf(session, before));
  const evidence = { ...gathered, results: withManualResults(gathered.results, earlier?.results ?? []) };
  const failed = failuresIn(evidence.results);
  if (failed.length === 0) return evidence;

  await storeOutcome(session, before, (ticket, turn) => {
    const steps = [{ trigger: "rework", note: "The checks no longer pass" }, "verify"] as const;
    return [...transitionDrafts(turn, ticket, steps), draft("checks.recorded", ticket, evidence)];
  });
  throw checksFailed(handleOf(before), failed);
}

/** Agents often write a summary of their own first. Its words are kept. */
function earlierAccount(root: string, path: string): string | undefined {
  const bytes = readCompanionFile(root, path);
  return bytes && accountIn(decodeText(bytes, path));
}

function overridesOf({ entered }: Run): { actor: string; reason: string }[] {
  return entered.override ? [{ actor: entered.actor, reason: entered.note ?? "" }] : [];
}
