// GitHub's replies about issues, and what the merge makes of them.
import type { Issue, IssueComment, Person, StatedEdge } from "../../bridge/issue.js";
import { Findings } from "../../interchange/findings.js";
import { Entry } from "../../interchange/read/entry.js";
import { readIssue } from "../../interchange/read/github.js";
import { markerInBody, textInBody } from "../../interchange/read/github-body.js";

export interface UserRow {
  login: string;
  type?: string;
}

interface Authored {
  id: number;
  user: UserRow | null;
  author_association?: string;
  body?: string | null;
  created_at: string;
  updated_at: string;
}

export interface IssueRow extends Authored {
  number: number;
  url: string;
  html_url: string;
  repository_url: string;
  title: string;
  state: string;
  state_reason?: string | null;
  labels: unknown[];
  assignees?: UserRow[] | null;
  milestone?: { title: string } | null;
  type?: { name: string } | null;
  comments: number;
  pull_request?: object;
  parent_issue_url?: string | null;
  /** A server that has no dependencies leaves it out. */
  issue_dependencies_summary?: { total_blocked_by: number };
}

export interface CommentRow extends Authored {
  issue_url: string;
}

export interface EventRow {
  id: number;
  event: string;
  actor: UserRow | null;
  created_at: string;
  label?: { name: string | null } | null;
  issue?: { number: number } | null;
  sub_issue?: { number: number } | null;
  blocking?: { number: number } | null;
}

export const timeOf = (time: string): string => new Date(time).toISOString();

/** The account of someone who has left is null. */
export function personOf(user: UserRow | null): Person {
  return user ? { id: user.login, name: user.login } : { id: "", name: "ghost", canWrite: false };
}

/** `12`, or `owner/name#12` for an issue of another repository than the row's. */
export function keyAt(url: string, { repository_url }: IssueRow): string {
  const [, repository, name, number = ""] = /^(.*\/([^/]+\/[^/]+))\/issues\/(\d+)$/.exec(url) ?? [];
  return repository === repository_url ? number : `${name?.toLowerCase()}#${number}`;
}

/** In `bulk`, people whom GitHub gives no tie to the repository are not each asked about. */
export function issueFrom(
  row: IssueRow,
  blockers: readonly string[],
  comments: readonly CommentRow[],
  bulk = false,
): Issue {
  const authorOf = ({ user, author_association: tie = "MEMBER" }: Authored): Person => ({
    ...personOf(user),
    ...(bulk && !["OWNER", "MEMBER", "COLLABORATOR"].includes(tie) && { canWrite: false }),
  });
  const {
    number,
    title,
    body = null,
    state,
    state_reason,
    labels,
    assignees,
    user,
    type,
    created_at,
    updated_at,
  } = row;
  // Counts and the API's addresses are left out, or each of the bridge's own writes would come back as a change.
  const kept = { number, title, body, state, state_reason, labels, assignees, user, type, created_at, updated_at };
  const entry = new Entry({ ...kept, url: row.html_url, milestone: row.milestone?.title ?? null });
  const { edges = [], ...record } = readIssue(entry, `#${number}`, new Findings());
  const parent = row.parent_issue_url ? [keyAt(row.parent_issue_url, row)] : [];
  return {
    id: String(row.id),
    key: String(number),
    updatedAt: timeOf(updated_at),
    author: authorOf(row),
    record,
    edges: [
      ...parent.map((other): StatedEdge => ({ relation: "parent", other })),
      ...blockers.toSorted().map((other): StatedEdge => ({ relation: "depends_on", other })),
      ...edges.map((edge) => ({ ...edge, text: true })),
    ],
    comments: comments.map(
      (comment): IssueComment => ({
        id: String(comment.id),
        author: authorOf(comment),
        at: timeOf(comment.created_at),
        body: textInBody(comment.body ?? ""),
        copyOf: markerInBody(comment.body ?? ""),
      }),
    ),
    madeFrom: markerInBody(body ?? ""),
  };
}

/** The other ends of the edges that GitHub itself keeps, as against those that the text states. */
export function nativeEnds(edges: readonly StatedEdge[] | undefined, relation: "parent" | "depends_on"): string[] {
  return (edges ?? []).filter((edge) => edge.relation === relation && !edge.text).map(({ other }) => other);
}
