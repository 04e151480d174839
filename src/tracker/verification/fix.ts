import { companionPath } from "../../documents/plan/plan-ref.js";
import { fixPlanText } from "../../documents/reports/fix-plan.js";
import type { Draft } from "../../events/event.js";
import { handleOf } from "../../reducer/names.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { requirePlanFile, workTreeOf } from "../plans/plan-files.js";
import { rehearse } from "../runs/rehearse.js";
import { transitionDrafts } from "../runs/transition.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import type { Turn } from "../write.js";
import { withCompanionFile } from "./companion-file.js";
import { failuresIn } from "./evidence.js";
import { storeOutcome } from "./store-outcome.js";

export interface FixAnswer extends TicketAnswer {
  /** The path of the FIX-PLAN.md from the root. Null for a plain ticket. */
  fix_plan: string | null;
}

/** Begins the repair of a run that failed, with a FIX-PLAN.md made from its failures. */
export async function fixRun(session: Session, reference: string): Promise<FixAnswer> {
  const before = await rehearse(session, reference, fixDrafts);
  const store = (): Promise<TicketAnswer> => storeOutcome(session, before, fixDrafts);
  const { plan, run, title } = before;
  if (!plan) return { ...(await store()), fix_plan: null };

  requirePlanFile(workTreeOf(session), plan.path);
  const path = companionPath(plan.path, "FIX-PLAN");
  const text = fixPlanText({
    ref: handleOf(before),
    title,
    planPath: plan.path,
    reason: run?.entered.trigger === "fail" ? run.entered.note : undefined,
    checkedCommit: run?.verification?.commit,
    checks: run?.verification?.results ?? [],
  });
  const file = { ticket: before.id, state: "verifying/fixing", path, text } as const;
  return { ...(await withCompanionFile(session, file, store)), fix_plan: path };
}

/** A run whose checks have failed needs no separate verdict first. */
function fixDrafts(ticket: IndexedTicket, turn: Turn): Draft[] {
  const { state = "", verification } = ticket.run ?? {};
  const hasFailed = state.endsWith("testing") && failuresIn(verification?.results ?? []).length > 0;
  return transitionDrafts(
    turn,
    ticket,
    hasFailed ? [{ trigger: "fail", commit: verification?.commit }, "fix"] : ["fix"],
  );
}
