import type { Status, TicketType } from "../../events/vocabulary.js";
import { type Findings, quoted } from "../findings.js";
import { type Edge, keep, nameOf, type TicketRecord } from "../record.js";
import { plainName } from "./entry.js";

/** Looks a word up, whatever its case and punctuation, in lists of synonyms. */
export function glossary<T>(meanings: [meaning: T, synonyms: string][]): (word: string) => T | undefined {
  const table = new Map(meanings.flatMap(([meaning, words]) => words.split(" ").map((word) => [word, meaning])));
  return (word) => table.get(plainName(word));
}

export const typeNamed = glossary<TicketType>([
  ["epic", "epic initiative"],
  ["story", "story userstory feature newfeature"],
  ["task", "task subtask"],
  ["bug", "bug defect"],
]);

export const statusNamed = glossary<Status>([
  [
    "open",
    "open opened todo new backlog triage ready reopened notstarted unstarted selectedfordevelopment planned pending",
  ],
  ["in_progress", "inprogress doing started active wip inreview review codereview indevelopment testing qa hooked"],
  ["blocked", "blocked onhold waiting paused deferred pinned"],
  ["closed", "closed done complete completed finished resolved fixed merged released shipped"],
  ["closed", "canceled cancelled wontdo wontfix rejected declined duplicate archived"],
]);

export const priorityNamed = glossary<number>([
  [0, "0 p0 critical highest urgent blocker"],
  [1, "1 p1 high major"],
  [2, "2 p2 medium med normal moderate none nopriority"],
  [3, "3 p3 low minor"],
  [4, "4 p4 lowest trivial backlog"],
]);

export const edgeNamed = glossary<Omit<Edge, "other">>([
  [{ relation: "depends_on" }, "dependson dependsupon blockedby isblockedby requires needs"],
  [{ relation: "depends_on", inward: true }, "blocks blocking"],
  [{ relation: "parent" }, "parent parentchild childof"],
  [{ relation: "relates_to" }, "relatesto related relatedto relates"],
  [{ relation: "discovered_from" }, "discoveredfrom"],
  [{ relation: "duplicates" }, "duplicates duplicateof"],
  [{ relation: "supersedes" }, "supersedes"],
]);

/** The source's own words for a ticket's type, status and priority. */
export interface Words {
  type?: string;
  status?: string;
  priority?: string;
}

/** Sets the fields that the words stand for. A word that has no exact match is kept, and reported. */
export function translate(record: TicketRecord, words: Words, findings: Findings): TicketRecord {
  if (words.type !== undefined) translateType(record, words.type, findings);
  if (words.status !== undefined) translateStatus(record, words.status, findings);
  if (words.priority !== undefined) translatePriority(record, words.priority, findings);
  return record;
}

function translateType(record: TicketRecord, word: string, findings: Findings): void {
  const type = typeNamed(word) ?? "task";
  record.fields.type = type;
  if (plainName(word) === type) return;
  const original = word.toLowerCase();
  record.tags = [...(record.tags ?? []), original];
  record.extra.original_type = original;
  findings.warn("Types that Keelson lacks, kept as tags", `${original} → ${type}`);
}

function translateStatus(record: TicketRecord, word: string, findings: Findings): void {
  const status = statusNamed(word);
  record.fields.status = status ?? "open";
  if (status !== undefined && plainName(word) === plainName(status)) return;
  record.extra.original_status = word.toLowerCase();
  if (status === undefined) findings.warn("Unknown statuses, imported as open", `${nameOf(record)} ${quoted(word)}`);
  else findings.warn("Statuses that go by another name", `${word.toLowerCase()} → ${status}`);
}

function translatePriority(record: TicketRecord, word: string, findings: Findings): void {
  const number = /^[+-]?\d+(?:[.,]\d+)?$/.test(word) ? Number(word.replace(",", ".")) : undefined;
  // "P1 - High" and "2 (Medium)" lead with the number.
  const named = (): number | undefined => priorityNamed(word) ?? priorityNamed(/^p?\d(?= )/i.exec(word)?.[0] ?? "");
  const stated = number ?? named();
  const priority = Math.min(4, Math.max(0, Math.round(stated ?? 2)));
  record.fields.priority = priority;
  if (priority === stated) return;
  record.extra.original_priority = word;
  findings.warn("Priorities that are not 0 to 4", `${nameOf(record)} ${quoted(word)} → ${priority}`);
}

/** An archived ticket was put away, so it must not come back as work. Call it after `translate`. */
export function markArchived(record: TicketRecord, findings: Findings): void {
  if (record.fields.status !== "closed") findings.warn("Archived while unfinished, imported as closed", nameOf(record));
  record.fields.status = "closed";
  record.tags = [...(record.tags ?? []), "archived"];
}

/** Adds an edge by the source's word for it. An unknown kind must not block anything, so it only relates. */
export function addEdge(
  record: TicketRecord,
  link: { word: string; other: string; meaning?: Omit<Edge, "other"> },
  findings: Findings,
): void {
  const { word, other, meaning = edgeNamed(word) } = link;
  record.edges ??= [];
  record.edges.push({ relation: "relates_to", ...meaning, other });
  if (meaning !== undefined) return;
  keep(record, "original_links", { type: word, target: other });
  findings.warn("Kinds of link that Keelson lacks, imported as relates_to", `${nameOf(record)} ${word} ${other}`);
}
