import { isObject } from "../../is-object.js";
import { type Findings, unreadableSource } from "../findings.js";
import type { Edge, RecordComment, TicketRecord } from "../record.js";
import type { Entry } from "./entry.js";
import { edgesInBody, textInBody } from "./github-body.js";
import { readEntries } from "./json-entries.js";
import type { Source } from "./source.js";
import { priorityNamed, translate, typeNamed } from "./vocabulary.js";

const ISSUE_URL = /\/([^/]+\/[^/]+)\/issues\/\d+$/;
const NATIVE_EDGES: [key: string, edge: Omit<Edge, "other">][] = [
  ["parent", { relation: "parent" }],
  ["subIssues", { relation: "parent", inward: true }],
  ["blockedBy", { relation: "depends_on" }],
  ["blocking", { relation: "depends_on", inward: true }],
];

/** Reads the output of `gh issue list --json …`, or of the REST API. Only the fields that were asked for are set. */
export function readGithub(source: Source): TicketRecord[] {
  // With no issues gh prints [], so nothing at all means that it failed.
  if (source.text.trim() === "")
    throw unreadableSource(`${source.file} is empty.`, "Check that gh issue list succeeded.");
  return readEntries(source, (issue, place) => {
    if (issue.peek("pull_request") === undefined) return readIssue(issue, place, source.findings);
    source.findings.skip("Pull requests, skipped", issue.required("number"));
    return undefined;
  });
}

export function readIssue(issue: Entry, place: string, findings: Findings): TicketRecord {
  const number = issue.required("number").replace(/^#/, "");
  const title = issue.required("title");
  const labels = issue.has("labels") ? issue.list("labels").flatMap((label) => nameIn(issue, label) ?? []) : undefined;
  const type = nameIn(issue, issue.take("issueType") ?? issue.take("type")) ?? typeIn(title, labels);
  const status = issue.word("state");
  const assignees = issue.has("assignees") ? issue.list("assignees").map((user) => nameIn(issue, user)) : undefined;
  const body = issue.has("body") ? (issue.text("body") ?? "").replaceAll("\r\n", "\n") : undefined;
  const reason = issue.has("stateReason") ? reasonIn(issue.word("stateReason")) : undefined;
  const record: TicketRecord = {
    key: number,
    ref: number,
    place,
    fields: {
      title,
      description: body && textInBody(body),
      reason,
      priority: labels && priorityIn(labels),
      assignee: assignees && (assignees[0] ?? null),
    },
    tags: labels,
    edges: readEdges(issue, body, typeNamed(type ?? "") === "epic"),
    comments: readComments(issue),
    createdAt: issue.time("createdAt"),
    createdBy: nameIn(issue, issue.take("author") ?? issue.take("user")),
    updatedAt: issue.time("updatedAt"),
    extra: issue.rest(),
  };
  if (assignees !== undefined && assignees.length > 1) {
    record.extra.assignees = assignees;
    findings.warn("Several assignees, of whom the first is used", number);
  }
  if (status === undefined) findings.warn("Issues exported without their state", "add state to gh's --json");
  return translate(record, { type, status }, findings);
}

/** Why it was closed. GitHub also gives a reason for being open again. */
function reasonIn(word: string | undefined): string | null {
  const reason = word?.toLowerCase().replace("_", " ");
  return reason === undefined || reason === "reopened" ? null : reason;
}

/** The name of a user, a label or an issue type. */
function nameIn(issue: Entry, value: unknown): string | undefined {
  const named = issue.nested(isObject(value) ? value : { name: value });
  return named.word("login") ?? named.word("name");
}

function typeIn(title: string, labels: readonly string[] | undefined): string | undefined {
  if (/^(?:\[epic\]|epic:)/i.test(title)) return "epic";
  if (labels === undefined) return undefined;
  const types = labels.map((label) => typeNamed(label.replace(/^(?:type|kind)\W+/i, "")));
  return (["epic", "bug", "story"] as const).find((type) => types.includes(type)) ?? "task";
}

function priorityIn(labels: readonly string[]): number {
  const stated = labels.filter((label) => /^(?:p\d|critical|urgent)$|^prio|priority$/i.test(label));
  const priorities = stated.map((label) => priorityNamed(label.replace(/prio(?:rity)?|_/gi, "")));
  return [0, 1, 2, 3, 4].find((priority) => priorities.includes(priority)) ?? 2;
}

function readEdges(issue: Entry, body: string | undefined, isEpic: boolean): Edge[] | undefined {
  if (body === undefined && !NATIVE_EDGES.some(([key]) => issue.has(key))) return undefined;
  const repository = repositoryIn(issue.peek("html_url") ?? issue.peek("url"));
  const native = NATIVE_EDGES.flatMap(([key, edge]) =>
    nodesIn(issue.take(key)).map((node) => {
      const other = issue.nested(node);
      const home = repositoryIn(other.peek("url"));
      const prefix = home && repository && home !== repository ? `${home}#` : "";
      return { ...edge, other: prefix + other.required("number") };
    }),
  );
  return [...native, ...edgesInBody(body ?? "", { repository, isEpic })];
}

function repositoryIn(url: unknown): string | undefined {
  return typeof url === "string" ? ISSUE_URL.exec(url)?.[1]?.toLowerCase() : undefined;
}

/** GitHub gives related things alone, as a list, or as a page of `nodes`. */
function nodesIn(value: unknown): unknown[] {
  return [isObject(value) && "nodes" in value ? value.nodes : value].flat().filter(isObject);
}

function readComments(issue: Entry): RecordComment[] {
  // The REST API gives only their number.
  if (typeof issue.peek("comments") === "number") return [];
  return issue.entries("comments").map((comment) => ({
    body: textInBody(comment.text("body") ?? ""),
    actor: nameIn(comment, comment.take("author") ?? comment.take("user")),
    at: comment.time("createdAt"),
  }));
}
