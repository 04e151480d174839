// Whether an issue's text, and the label that starts an agent, have someone with write access behind them.
import type { BridgeLink } from "../events/bridge-link.js";
import type { Ticket } from "../reducer/ticket.js";
import type { Issue, Person } from "./issue.js";
import { syncedOf } from "./merge.js";
import { digestOf, PRESENT, TEXT_FIELDS } from "./values.js";

/** Someone wrote the title or the description, or added the label. */
export interface Action {
  kind: "wrote" | "labelled";
  by: Person;
  at: string;
}

export interface Trust {
  /** People with write access wrote all of the text, or one of them labelled it as it now stands. */
  text: boolean;
  /** And one of them added the label that it has now. */
  label: boolean;
}

/** An issue with the answers to all that a merge asks about people. */
export interface VettedIssue extends Issue {
  /** Absent if nothing has happened that could change it. */
  trust?: Trust | undefined;
}

/** Each `by.canWrite` must be filled in. An edit that has the same time as the label may have followed it. */
export function trustOf(history: readonly Action[]): Trust {
  const labels = history.filter(({ kind }) => kind === "labelled").toSorted((a, b) => a.at.localeCompare(b.at));
  const last = labels.at(-1);
  const approvedAt = last?.by.canWrite ? last.at : undefined;
  const text = history.every(({ kind, by, at }) => kind !== "wrote" || by.canWrite || at < (approvedAt ?? ""));
  return { text, label: text && approvedAt !== undefined };
}

/** Whether the issue has text that no pass has seen or sent. */
export function isRewritten(issue: Issue, link: BridgeLink | undefined): boolean {
  return TEXT_FIELDS.some((field) => {
    const there = digestOf(field, issue.record.fields[field]);
    return link === undefined || syncedOf(link, field, there).there !== there;
  });
}

/** Whether the issue has the label, though no pass has taken or sent it. */
export function hasNewLabel(issue: Issue, link: BridgeLink | undefined, label: string): boolean {
  if (!issue.record.tags?.includes(label)) return false;
  return link === undefined || syncedOf(link, `tag:${label}`, PRESENT).there !== PRESENT;
}

export function needsVetting(issue: Issue, ticket: Ticket | undefined, label: string): boolean {
  const link = ticket?.bridge;
  if (isRewritten(issue, link)) return true;
  const mayBeApproval = ticket?.untrusted ? issue.record.tags?.includes(label) : hasNewLabel(issue, link, label);
  return mayBeApproval === true && link?.vetted_at !== issue.updatedAt;
}
