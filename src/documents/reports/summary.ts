import type { CheckResult } from "../../events/run-events.js";
import { blockQuote, bullets, codeSpan, markdownDocument, section } from "./markdown.js";

/** What really happened in a run. */
export interface Summary {
  ref: string;
  title: string;
  objective: string;
  actor: string;
  /** ISO 8601. */
  completedAt: string;
  /** What the agent or the person said of the work. It is shown as their word, not as a finding. */
  account?: string;
  attempts?: number;
  /** Left out where the summary is itself part of the only commit. */
  commits?: readonly { id: string; subject: string }[];
  files: readonly string[];
  checks: readonly CheckResult[];
  /** The commit that the checks ran on. */
  checkedCommit?: string;
  /** They also saw changes that were not in that commit. */
  uncommitted?: boolean;
  overrides?: readonly { actor: string; reason: string }[];
}

const STATUS_WORDS = { passed: "Passed", failed: "Failed", not_checked: "Not checked" } as const;

/** The text of a SUMMARY.md. */
export function summaryText(summary: Summary): string {
  const { ref, title, actor, attempts, checks, checkedCommit, overrides = [] } = summary;
  const automated = checks.filter((check) => check.kind === "automated");
  const verified = automated.length > 0 && automated.every((check) => check.status === "passed");
  const verification = overrides.length > 0 ? "overridden" : verified ? "passed" : "unverified";
  const frontmatter = { ref, title, completed: summary.completedAt, by: actor, attempts, verification };
  const commits = summary.commits?.map(({ id, subject }) => `${id.slice(0, 10)} ${subject}`);

  return markdownDocument({ ...frontmatter, checked_commit: checkedCommit, checked_uncommitted: summary.uncommitted }, [
    `# Summary of ${ref}: ${title}`,
    section("Objective", summary.objective),
    section("As reported", blockQuote(summary.account ?? "")),
    section("Commits", commits ? bullets(commits) || "None." : ""),
    section("Files changed", bullets(summary.files.map(codeSpan)) || "None."),
    section("Checks", bullets(checks.map(checkLine)) || "None."),
    section("Overrides", bullets(overrides.map((override) => `${override.actor}: ${override.reason}`))),
  ]);
}

/** The words of a person or an agent in a SUMMARY.md: all of one that they wrote, or what one of ours quotes. */
export function accountIn(text: string): string {
  if (!/^verification: \w+\n(?:\w+: .*\n)*---\n\n# Summary of /m.test(text)) return text.trim();
  const [, quoted = ""] = /^## As reported\n\n((?:>.*\n)+)/m.exec(text) ?? [];
  return quoted.replace(/^> ?/gm, "").trim();
}

function checkLine({ name, kind, status, command, exit_code }: CheckResult): string {
  const subject =
    command === undefined ? name : name.includes(command) ? codeSpan(name) : `${name}, ${codeSpan(command)}`;
  const note = kind === "manual" ? " (manual)" : exit_code ? ` (exit ${exit_code})` : "";
  return `${STATUS_WORDS[status]}: ${subject}${note}`;
}
