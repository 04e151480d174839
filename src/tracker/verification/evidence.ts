import type { Check } from "../../documents/plan/plan.js";
import { parseDuration } from "../../duration.js";
import type { DataOf } from "../../events/event.js";
import type { CheckResult } from "../../events/run-events.js";
import type { Ticket } from "../../reducer/ticket.js";
import { withoutGitLocation } from "../../store/git.js";
import { gateCheck, runChecks } from "../checks/run-checks.js";
import { requireCurrentConfig } from "../config/too-new.js";
import { loadApprovedPlan } from "../plans/approved-plan.js";
import { workTreeOf } from "../plans/plan-files.js";
import { requirePosix } from "../posix.js";
import type { Session } from "../session.js";
import { checkoutMask } from "./checkout-mask.js";
import { codeState } from "./code-state.js";

export type Evidence = DataOf<"checks.recorded">;

/** The approved plan's checks, if the ticket has a plan, and then the config's gates. */
export function checksOf(session: Session, ticket: Ticket): Check[] {
  const { gates = [], gate_timeout, unread } = session.config;
  if (unread?.includes("gates")) requireCurrentConfig(session.config);
  const seconds = gate_timeout === undefined ? undefined : parseDuration(String(gate_timeout), "gate_timeout") / 1000;
  return [...(loadApprovedPlan(session, ticket)?.checks ?? []), ...gates.map((gate) => gateCheck(gate, seconds))];
}

/** Runs the checks on the checkout as it is. */
export async function gatherEvidence(
  session: Session,
  checks: readonly Check[],
  signal?: AbortSignal,
): Promise<Evidence> {
  const dir = workTreeOf(session);
  const total = checks.filter(({ type }) => type !== "manual").length;
  if (total > 0) requirePosix("Running checks");
  const { commit, dirty } = await codeState(session);
  let done = 0;
  const onStart = (): void => session.progress("Checking", done++, total);
  const options = { dir, env: withoutGitLocation(session.env), signal, onStart, mask: await checkoutMask(session) };
  const results = await runChecks(checks, options);
  return { commit, dirty: dirty || undefined, results };
}

export function failuresIn(results: readonly CheckResult[]): CheckResult[] {
  return results.filter(({ status }) => status === "failed");
}

/** Keeps what a person has said of each manual check. */
export function withManualResults(results: readonly CheckResult[], earlier: readonly CheckResult[]): CheckResult[] {
  const said = new Map(earlier.filter(({ kind }) => kind === "manual").map((result) => [result.name, result]));
  return results.map((result) => (result.kind === "manual" ? (said.get(result.name) ?? result) : result));
}
