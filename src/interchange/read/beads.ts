import type { Findings } from "../findings.js";
import type { Edge, TicketRecord } from "../record.js";
import { type Entry, plainName } from "./entry.js";
import { readEntries } from "./json-entries.js";
import type { Source } from "./source.js";
import { addEdge, glossary, translate } from "./vocabulary.js";

/** They join the description, where whoever takes the ticket will read them. */
const SECTIONS = [
  ["design", "Design"],
  ["acceptance_criteria", "Acceptance criteria"],
  ["notes", "Notes"],
] as const;
/** Counts of lists that are imported whole. They change when a neighbour does, which is no change to this issue. */
const DERIVED = ["dependency_count", "dependent_count", "comment_count", "content_hash"];

/** beads stores an edge on the dependant, so its `blocks` reads as "is blocked by". */
const beadsEdgeNamed = glossary<Omit<Edge, "other">>([[{ relation: "depends_on" }, "blocks conditionalblocks"]]);

/** Reads beads' `issues.jsonl`. */
export function readBeads(source: Source): TicketRecord[] {
  return readEntries(source, (entry, place) => {
    // Newer exports may start with a line that names their schema.
    if (entry.has("_schema")) return undefined;
    const kind = entry.word("_type") ?? "issue";
    if (plainName(kind) === "issue") return readIssue(entry, place, source.findings);
    source.findings.skip("Lines that are not issues, skipped", kind);
    return undefined;
  });
}

function readIssue(issue: Entry, place: string, findings: Findings): TicketRecord {
  const id = issue.required("id");
  const status = issue.word("status") ?? "open";
  const deleted = plainName(status) === "tombstone";
  const words = { status, type: issue.word("issue_type") ?? "task", priority: issue.word("priority") };
  const dependencies = issue.entries("dependencies");
  for (const name of DERIVED) issue.take(name);
  const record: TicketRecord = {
    key: id,
    ref: id,
    place,
    deleted,
    fields: {
      title: issue.text("title") ?? "",
      description: readDescription(issue),
      reason: issue.text("close_reason") || null,
      assignee: issue.word("assignee") ?? null,
      // beads leaves out a priority of 0, as Go leaves out any zero.
      priority: 0,
    },
    tags: issue.words("labels"),
    edges: [],
    comments: issue.entries("comments").map((comment) => ({
      body: comment.text("text") ?? comment.text("body") ?? "",
      actor: comment.word("author"),
      at: comment.time("created_at"),
    })),
    createdAt: issue.time("created_at"),
    createdBy: issue.word("created_by"),
    updatedAt: issue.time("updated_at"),
    extra: issue.rest(),
  };
  if (deleted) return record;
  if (words.priority === undefined) findings.warn("No priority, which in beads means 0", id);
  for (const dependency of dependencies) readDependency(record, dependency, findings);
  return translate(record, words, findings);
}

function readDescription(issue: Entry): string {
  const parts = [issue.text("description") ?? ""];
  for (const [key, heading] of SECTIONS) {
    const text = issue.text(key);
    if (text?.trim()) parts.push(`## ${heading}\n\n${text}`);
  }
  return parts.filter((part) => part !== "").join("\n\n");
}

function readDependency(record: TicketRecord, dependency: Entry, findings: Findings): void {
  const word = dependency.word("type") ?? "blocks";
  const from = dependency.word("issue_id") ?? record.key;
  const to = dependency.required("depends_on_id");
  if (from !== record.key && to !== record.key) {
    findings.warn("Dependencies that name another issue, read as the line's own", `${record.key} (${from})`);
  }
  const inward = from !== record.key && to === record.key;
  addEdge(record, { word, other: inward ? from : to, meaning: beadsEdgeNamed(word) }, findings);
  const added = record.edges?.at(-1);
  if (inward && added) added.inward = !added.inward;
}
