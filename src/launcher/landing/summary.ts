import { companionPath } from "../../documents/plan/plan-ref.js";
import { summaryText } from "../../documents/reports/summary.js";
import type { CheckResult } from "../../events/run-events.js";
import type { Site } from "../git/site.js";
import type { Candidate } from "./candidate.js";

/** The SUMMARY.md that lands with a plan's work. A plain ticket has none. */
export async function summaryOf(
  site: Site,
  { item, attempt, work, summary }: Candidate,
  { tip, files, checks }: { tip: string; files: string[]; checks: CheckResult[] },
): Promise<{ path: string; text: string } | undefined> {
  if (!item.plan) return undefined;
  const log = await site.git.text(["rev-list", "--no-commit-header", "--reverse", "--format=%H %s", `${tip}..${work}`]);
  const text = summaryText({
    ref: item.name,
    title: item.title,
    objective: item.plan.objective,
    actor: attempt.actor,
    completedAt: new Date(site.now()).toISOString(),
    account: summary,
    attempts: attempt.count,
    commits: log
      .split("\n")
      .map((line) => ({ id: line.split(" ", 1).join(), subject: line.slice(line.indexOf(" ") + 1) })),
    files,
    checks,
  });
  return { path: companionPath(item.plan.file, "SUMMARY"), text };
}
