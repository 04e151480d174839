import { isObject } from "../../is-object.js";
import type { Findings } from "../findings.js";
import type { RecordComment, TicketRecord } from "../record.js";
import { type DsoFile, eventTypeOf } from "./dso-files.js";
import { Entry, plainName } from "./entry.js";
import { parseJson } from "./json-entries.js";
import { readTime } from "./times.js";
import { addEdge, markArchived, translate, type Words } from "./vocabulary.js";

export interface DsoEventFile extends DsoFile {
  text: string;
}

interface DsoEvent {
  path: string;
  type: string;
  uuid: string;
  at: string;
  author: string | undefined;
  data: Entry;
}

/** A ticket part-way through its replay. */
interface Replay {
  record: TicketRecord;
  words: Words;
  parent?: string;
  links: { uuid: string | undefined; word: string; other: string }[];
  unlinked: Set<string>;
  archived: boolean;
  findings: Findings;
}

const APPLY: Record<string, (replay: Replay, event: DsoEvent) => void> = {
  CREATE: (replay, { data, at, author }) => {
    setFields(replay, data);
    replay.record.createdAt ??= at;
    replay.record.createdBy ??= author;
  },
  SNAPSHOT: (replay, { data, at, author }) => {
    const state = data.entry("compiled_state");
    state.take("ticket_id");
    replay.record.comments = state.entries("comments").map(readComment);
    replay.links = state.entries("deps").map((link) => readLink(link, link.word("link_uuid")));
    replay.archived = state.take("archived") === true;
    replay.record.createdAt = state.time("created_at") ?? at;
    replay.record.createdBy = state.word("author") ?? author;
    setFields(replay, state);
  },
  STATUS: ({ words, findings }, { data, path }) => {
    const expected = data.word("current_status");
    const status = data.required("status");
    if (expected === undefined || plainName(expected) === plainName(words.status ?? "")) words.status = status;
    else findings.warn("Status changes that lost a race in DSO, ignored", path);
  },
  EDIT: (replay, { data }) => setFields(replay, data.entry("fields")),
  COMMENT: ({ record }, { data, at, author }) => record.comments.push({ body: bodyOf(data), actor: author, at }),
  LINK: ({ links }, { data, uuid }) => links.push(readLink(data, uuid)),
  UNLINK: ({ unlinked }, { data }) => unlinked.add(data.required("link_uuid")),
  FILE_IMPACT: setFiles,
  ARCHIVED: (replay, { data }) => {
    replay.archived = true;
    replay.record.fields.reason = data.word("reason") ?? null;
  },
  // In DSO, this is how an archived ticket comes back. Reverting any other event only leaves a note.
  REVERT: (replay, { data, path }) => {
    if (replay.archived && data.word("target_event_type") === "ARCHIVED") unarchive(replay);
    else replay.findings.warn("Reverts that change no field, left out", path);
  },
};

/** Replays one ticket's folder. `label` names the branch or checkout in messages. */
export function readDsoTicket(
  id: string,
  files: readonly DsoEventFile[],
  { label, findings }: { label: string; findings: Findings },
): TicketRecord {
  const fields = { title: "", description: "", assignee: null, reason: null, files: [] };
  const replay: Replay = {
    record: { key: id, ref: id, place: label + id, fields, tags: [], edges: [], comments: [], extra: {} },
    words: { type: "task", status: "open", priority: "2" },
    links: [],
    unlinked: new Set(),
    archived: false,
    findings,
  };
  const events = files.flatMap((file) => findings.attempt(label + file.path, () => readEvent(file)) ?? []);
  for (const event of liveEvents(events, replay)) {
    findings.attempt(label + event.path, () => APPLY[event.type]?.(replay, event));
    if (event.at > (replay.record.updatedAt ?? "")) replay.record.updatedAt = event.at;
  }
  return finish(replay);
}

function readEvent({ path, text }: DsoEventFile): DsoEvent {
  const event = new Entry(parseJson(text));
  const [, stamp = "", uuid = ""] = /\/(\d+)-(.*)-/.exec(path) ?? [];
  return {
    path,
    type: eventTypeOf(path) ?? "",
    uuid: event.word("uuid") ?? uuid,
    // The name has every digit, where a JSON number rounds nanoseconds.
    at: stamp.length > 8 ? readTime(stamp) : new Date(Number(stamp) * 1000).toISOString(),
    author: event.word("author"),
    data: event.entry("data"),
  };
}

/** The last snapshot and what follows it. A comment that reached the branch too late for the snapshot is kept too. */
function liveEvents(events: readonly DsoEvent[], { findings }: Replay): DsoEvent[] {
  const start = events.findLastIndex((event) => event.type === "SNAPSHOT");
  const snapshot = events[start];
  // Clocks differ, so an event can be dated before the CREATE of its ticket.
  if (snapshot === undefined)
    return events.toSorted((a, b) => Number(b.type === "CREATE") - Number(a.type === "CREATE"));
  const sources = events.map((event) => event.data.peek("source_event_uuids"));
  const replaced = new Set(sources.flat());
  const live = events.filter((event, position) => {
    if (event === snapshot || replaced.has(event.uuid)) return false;
    if (position > start || event.type === "COMMENT") return true;
    findings.warn("Events that are older than a snapshot and not part of it, ignored as in DSO", event.path);
    return false;
  });
  return [snapshot, ...live];
}

function unarchive(replay: Replay): void {
  replay.archived = false;
  replay.record.fields.reason = null;
  if (replay.words.status !== "deleted") replay.words.status = "open";
}

function setFields(replay: Replay, data: Entry): void {
  const { record, words } = replay;
  if (data.has("title")) record.fields.title = data.text("title") ?? "";
  if (data.has("description")) record.fields.description = data.text("description") ?? "";
  if (data.has("assignee")) record.fields.assignee = data.word("assignee") ?? null;
  if (data.has("tags")) record.tags = data.words("tags");
  if (data.has("parent_id")) replay.parent = data.word("parent_id");
  if (data.has("priority")) words.priority = data.word("priority") ?? "2";
  if (data.has("file_impact")) setFiles(replay, { data });
  words.type = data.word("ticket_type") ?? words.type;
  words.status = data.word("status") ?? words.status;
  Object.assign(record.extra, data.rest());
}

function setFiles({ record }: Replay, { data }: Pick<DsoEvent, "data">): void {
  const impact = data.list("file_impact").map((item) => data.nested(isObject(item) ? item : { path: item }));
  const files = impact.map((item) => ({ path: item.required("path"), reason: item.word("reason") ?? null }));
  record.fields.files = files.map((file) => file.path);
  if (files.some((file) => file.reason !== null)) record.extra.file_impact = files;
  else delete record.extra.file_impact;
}

function readLink(link: Entry, uuid: string | undefined): Replay["links"][number] {
  return { uuid, word: link.required("relation"), other: link.word("target") ?? link.required("target_id") };
}

function readComment(comment: Entry): RecordComment {
  return { body: bodyOf(comment), actor: comment.word("author"), at: comment.time("timestamp") };
}

/** DSO's Jira bridge stores a rich-text document in place of the text. */
function bodyOf(comment: Entry): string {
  if (!isObject(comment.peek("body"))) return comment.text("body") ?? "";
  return JSON.stringify(comment.object("body"));
}

function finish({ record, words, parent, links, unlinked, archived, findings }: Replay): TicketRecord {
  if (plainName(words.status ?? "") === "deleted") return { ...record, deleted: true };
  if (parent !== undefined) record.edges?.push({ relation: "parent", other: parent });
  for (const link of links) if (!unlinked.has(link.uuid ?? "")) addEdge(record, link, findings);
  const comments = new Map(
    record.comments.map((comment) => [`${comment.at} ${comment.actor} ${comment.body}`, comment]),
  );
  record.comments = [...comments.values()];
  translate(record, words, findings);
  if (archived) markArchived(record, findings);
  return record;
}
