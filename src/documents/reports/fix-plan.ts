import type { CheckResult } from "../../events/run-events.js";
import { bullets, codeBlock, codeSpan, markdownDocument, section } from "./markdown.js";

export interface FixPlan {
  ref: string;
  title: string;
  /** The plan that failed, as a path from the repository's root. */
  planPath: string;
  /** Why a person failed it. */
  reason?: string;
  checkedCommit?: string;
  checks: readonly CheckResult[];
}

/** The text of a FIX-PLAN.md: one task for each failure, with its evidence. */
export function fixPlanText({ ref, title, planPath, reason, checkedCommit, checks }: FixPlan): string {
  const tasks = checks.filter((check) => check.status === "failed").map(fixTask);
  if (reason) tasks.unshift(`### Address what the tester found\n\n${codeBlock(reason, "text")}`);
  const unchecked = checks.filter((check) => check.status === "not_checked").map((check) => check.name);

  return markdownDocument({ fixes: ref, plan: planPath, checked_commit: checkedCommit }, [
    `# Fix ${ref}: ${title}`,
    section("Objective", `Make ${codeSpan(planPath)} pass its verification. Change the work, not the checks.`),
    section("Tasks", tasks.join("\n\n") || "No failure was recorded. Go through the plan's checks to find the cause."),
    section("Not checked yet", bullets(unchecked)),
    section("Verification", `Run ${codeSpan(`tiller verify ${ref}`)}, which runs all of the plan's checks again.`),
  ]);
}

function fixTask({ name, kind, command, exit_code, output }: CheckResult): string {
  return [
    `### Make this ${kind} check pass: ${name.replace(/\s+/g, " ")}`,
    command && codeBlock(command, "sh"),
    typeof exit_code === "number" && `It exited with ${exit_code}.`,
    output && codeBlock(output, "text"),
  ]
    .filter(Boolean)
    .join("\n\n");
}
