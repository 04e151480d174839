import type { Check, Plan } from "../../documents/plan/plan.js";
import { cannotFail } from "../../documents/shell/cannot-fail.js";
import { leavesRepository } from "../../documents/shell/outside-paths.js";
import { trimsOutput } from "../../documents/shell/pipes.js";
import { hasNoRealTask } from "../../documents/spec/new-plan.js";
import type { Ticket } from "../../reducer/ticket.js";
import { oneLine } from "../../text.js";
import { testsStatusTooLate } from "./expected-failure.js";

export interface Finding {
  rule: string;
  message: string;
  /** The command that puts it right, where one can. */
  hint?: string;
}

export function planFindings(plan: Plan): Finding[] {
  const findings = plan.warnings.map((warning) => ({ rule: "format", message: warning.replace(`${plan.file}: `, "") }));
  if (plan.objective === "") {
    findings.push({ rule: "no_objective", message: "It has no objective. Say what and why in <objective>." });
  }
  if (hasNoRealTask(plan)) {
    findings.push({ rule: "no_task", message: "Its only task is its title. Say in <tasks> what is to be done." });
  }
  if (!plan.checks.some(({ type }) => type === "command")) {
    const artifacts = plan.checks.some(({ type }) => type === "artifact");
    const lack = artifacts ? "No command checks it, only that files exist." : "It has no automated check.";
    findings.push({ rule: "no_automated_check", message: `${lack} Add an <automated> command.` });
  }
  return [...findings, ...plan.checks.flatMap(checkFindings)];
}

/** For a ticket that is worked on itself, and has no plan. */
export function ticketFindings(ticket: Ticket, hasGates: boolean): Finding[] {
  const findings: Finding[] = [];
  if (ticket.description.trim() === "") {
    findings.push({ rule: "no_objective", message: "It has no description, so an agent would get only its title." });
  }
  if (!hasGates) {
    findings.push({ rule: "no_automated_check", message: "Nothing checks it. Add gates to .tiller/tiller.toml." });
  }
  return findings;
}

export function checkFindings(check: Check): Finding[] {
  if (check.type !== "command") return [];
  const { command } = check;
  const about = (rule: string, fault: string): Finding => ({ rule, message: `"${oneLine(check.name, 60)}" ${fault}` });
  const outside = leavesRepository(command);
  return [
    cannotFail(command) && about("cannot_fail", "cannot fail. End it with a command whose exit code is the verdict."),
    testsStatusTooLate(command) &&
      about("cannot_pass", "tests $? for a failure, but a check ends at its first failing command. Write: ! command"),
    outside &&
      about("leaves_repository", `names ${oneLine(outside, 100)}. Use a path relative to the repository's root.`),
    trimsOutput(command) && about("hides_failure", "pipes into head or tail, which hides a failure when run by hand."),
  ].flatMap((finding) => finding || []);
}
