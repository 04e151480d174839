import type { Check } from "../../documents/plan/plan.js";
import { badInput, type KeelsonError, refused } from "../../errors.js";
import { type Draft, draft } from "../../events/event.js";
import type { CheckResult } from "../../events/run-events.js";
import { handleOf } from "../../reducer/names.js";
import type { Step } from "../../reducer/run-machine.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { oneLine, plural, shellWord, someOf } from "../../text.js";
import { read } from "../read.js";
import { rehearse } from "../runs/rehearse.js";
import { transitionDrafts } from "../runs/transition.js";
import { warnOfSecrets } from "../secrets.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { checkedText } from "../tickets/input.js";
import { checksOf, type Evidence, failuresIn, gatherEvidence, withManualResults } from "./evidence.js";
import { storeOutcome } from "./store-outcome.js";

export interface VerifyOptions {
  /** The tester's word on the manual checks: on those in `record`, or else on the work as a whole. */
  verdict?: "pass" | "fail" | undefined;
  /** Manual checks, each by its name or a part of it that fits no other. */
  record?: readonly string[] | undefined;
  reason?: string | undefined;
  /** Pass whatever the checks say. It needs a reason, and is recorded as an override. */
  force?: boolean | undefined;
  signal?: AbortSignal | undefined;
}

/**
 * Runs the automated checks and records the evidence. The run passes once every check has.
 * If an automated check fails, the evidence is stored, and the refusal is thrown afterwards.
 */
export async function verifyRun(
  session: Session,
  reference: string,
  options: VerifyOptions = {},
): Promise<TicketAnswer> {
  requireSensible(options);
  const before = await rehearse(session, reference, (ticket, turn) =>
    transitionDrafts(turn, ticket, intoTesting(ticket)),
  );
  const checks = checksOf(session, before);
  const named = (options.record ?? []).map((name) => manualCheckCalled(name, checks, handleOf(before)));
  const gathered = await gatherEvidence(session, checks, options.signal);
  const results = judged(withManualResults(gathered.results, standingResults(before, gathered)), named, options);
  const verdict = verdictStep(results, gathered.commit, options);

  const answer = await storeOutcome(session, before, (ticket, turn): Draft[] => {
    const evidence = draft("checks.recorded", ticket, { ...gathered, results });
    const isConfirmed = ticket.run?.state === "verifying/passed" && !options.force && verdict?.trigger === "pass";
    if (isConfirmed) return [evidence];
    const steps = intoTesting(ticket);
    if (verdict?.trigger === "pass" && results.every(({ kind }) => kind === "manual")) {
      turn.warn(`${handleOf(ticket)} has no automated check and no gate, so this pass rests on your word alone.`);
    }
    return transitionDrafts(turn, ticket, verdict ? [...steps, verdict] : steps).toSpliced(steps.length, 0, evidence);
  });
  if (verdict || named.length > 0) await warnOfSecrets(session, options.reason);
  const failed = failuresIn(results);
  if (!verdict && failed.length > 0) throw checksFailed(answer.ticket.name, failed);
  return answer;
}

/** Whether it has no run of its own, only tickets under it that do. */
export function isScope(session: Session, reference: string): Promise<boolean> {
  return read(session, ({ find, snapshot }) => {
    const { id, group, type, run } = find(reference);
    return !run && (group !== null || type === "epic" || snapshot.children(id).length > 0);
  });
}

/** What `verifyRun` would check, without running any of it. */
export async function listChecks(session: Session, reference: string): Promise<{ name: string; checks: Check[] }> {
  const ticket = await read(session, ({ find }) => find(reference));
  return { name: handleOf(ticket), checks: checksOf(session, ticket) };
}

export function checksFailed(name: string, failed: readonly CheckResult[]): KeelsonError {
  const details = failed.slice(0, 5).map(({ name, exit_code, output = "" }) => {
    const tail = output.split("\n").slice(-10).filter(Boolean);
    const lines = tail.map((line) => `    ${oneLine(line, 200)}`);
    return [`  ${oneLine(name, 200)}${exit_code ? ` (exit ${exit_code})` : ""}`, ...lines].join("\n");
  });
  const message = `${name} has not passed: ${plural(failed.length, "check")} failed.`;
  return refused("checks_failed", [message, ...details].join("\n"), { hint: `tiller fix ${name}` });
}

function requireSensible({ verdict, record = [], reason, force }: VerifyOptions): void {
  checkedText("The reason", reason);
  const problem = [
    force && verdict === "fail" && "--force overrides a failure, so it cannot go with --fail.",
    force && !reason?.trim() && "An override is recorded with its reason, so --force needs --reason.",
    record.length > 0 && !verdict && "--record needs --pass or --fail.",
  ].find(Boolean);
  if (problem) throw badInput("usage", problem, { hint: "tiller verify --help" });
}

/** A pass that no longer holds is taken back through `rework`. */
function intoTesting({ run }: IndexedTicket): Step[] {
  if (run?.state === "verifying/testing" || run?.state === "verifying/retesting") return [];
  return run?.state === "verifying/passed" ? [{ trigger: "rework", note: "Verified again" }, "verify"] : ["verify"];
}

/** Manual results hold for one round of testing on one commit. */
function standingResults({ run }: IndexedTicket, { commit }: Evidence): CheckResult[] {
  const isSameRound = run && /testing|passed/.test(run.state) && run.verification?.commit === commit;
  return isSameRound ? (run.verification?.results ?? []) : [];
}

function manualCheckCalled(given: string, checks: readonly Check[], ticket: string): string {
  const wanted = oneLine(given).toLowerCase();
  const names = checks.filter(({ type }) => type === "manual").map(({ name }) => name);
  const exact = names.filter((name) => name.toLowerCase() === wanted);
  const [name, ...others] = exact.length > 0 ? exact : names.filter((name) => name.toLowerCase().includes(wanted));
  if (name !== undefined && others.length === 0) return name;
  const cause = name === undefined ? "is no manual check" : `could mean ${someOf([name, ...others].map(shellWord))}`;
  throw badInput("unknown_check", `In ${ticket}, "${oneLine(given, 80)}" ${cause}.`, {
    hint: `tiller verify ${ticket} --dry-run`,
  });
}

function judged(
  results: CheckResult[],
  named: readonly string[],
  { verdict, reason, force }: VerifyOptions,
): CheckResult[] {
  // A pass that is about to be refused attests nothing, and a bare --fail does not say which check failed.
  const isRefused = !force && failuresIn(results).some(({ kind }) => kind === "automated");
  const attestsAll = verdict === "pass" && named.length === 0 && !isRefused;
  return results.map((result) => {
    if (result.kind !== "manual" || !(attestsAll || named.includes(result.name))) return result;
    const output = reason === undefined || attestsAll ? undefined : oneLine(reason, 1000);
    return { name: result.name, kind: "manual", status: verdict === "pass" ? "passed" : "failed", output };
  });
}

function verdictStep(
  results: readonly CheckResult[],
  commit: string | undefined,
  { verdict, reason: note, force }: VerifyOptions,
): Exclude<Step, string> | undefined {
  if (force) return { trigger: "pass", override: true, note, commit };
  if (verdict === "fail") return { trigger: "fail", note, commit };
  const hasGrounds = results.length > 0 || verdict === "pass";
  return hasGrounds && results.every(({ status }) => status === "passed")
    ? { trigger: "pass", note, commit }
    : undefined;
}
