import { type EventFile, encodeEvent } from "../../events/encoding.js";
import { type Envelope, type Fact, FORMAT_VERSION } from "../../events/event.js";
import { DATA_SCHEMAS } from "../../events/schemas.js";
import { isObject } from "../../is-object.js";
import { asFlaw, type Findings, Flaw, quoted } from "../findings.js";
import type { TicketRecord } from "../record.js";
import type { Entry } from "./entry.js";
import { readEntries } from "./json-entries.js";
import type { Source } from "./source.js";
import { addEdge, translate } from "./vocabulary.js";

/** Reads what `export` writes. A line without `events` is read by its fields alone, so a script can write these too. */
export function readJsonl(source: Source): TicketRecord[] {
  return readEntries(source, (line, place) => readLine(line, place, source.findings));
}

function readLine(line: Entry, place: string, findings: Findings): TicketRecord {
  const id = line.required("id");
  const given = <T>(name: string, read: () => T): T | undefined => (line.has(name) ? read() : undefined);
  const words = { type: line.word("type"), status: line.word("status"), priority: line.word("priority") };
  const [parent, links, dependencies] = [line.word("parent"), line.entries("links"), line.words("depends_on")];
  const record: TicketRecord = {
    key: id,
    ref: line.has("ref") ? (line.text("ref") ?? null) : id,
    place,
    fields: {
      title: line.text("title") ?? "",
      description: line.text("description"),
      reason: given("reason", () => line.text("reason") ?? null),
      assignee: given("assignee", () => line.text("assignee") ?? null),
      files: given("files", () => line.texts("files")),
    },
    tags: given("tags", () => line.texts("tags")),
    edges: parent === undefined ? [] : [{ relation: "parent", other: parent }],
    comments: line.entries("comments").map((comment) => ({
      body: comment.text("body") ?? "",
      actor: comment.text("actor"),
      at: comment.time("at"),
    })),
    deleted: line.word("deleted")?.toLowerCase() === "true",
    createdAt: line.time("created_at"),
    createdBy: line.text("created_by"),
    updatedAt: line.time("updated_at"),
    history: given("events", () => line.list("events").map((event) => readEvent(id, event))),
    extra: { ...line.object("extra"), ...line.rest() },
  };
  for (const link of links)
    addEdge(record, { word: link.required("relation"), other: link.required("target") }, findings);
  for (const other of dependencies) addEdge(record, { word: "depends_on", other }, findings);
  return translate(record, words, findings);
}

function readEvent(subject: string, value: unknown): EventFile {
  if (!isObject(value)) throw new Flaw(`an event should be an object, but is ${quoted(value)}`);
  if (value.v !== FORMAT_VERSION || typeof value.type !== "string" || !Object.hasOwn(DATA_SCHEMAS, value.type)) {
    throw new Flaw(`an event of type ${quoted(value.type)} and version ${quoted(value.v)} is unknown to this Keelson`);
  }
  // Encoding checks the envelope and the data against their schemas.
  const file = asFlaw(() => encodeEvent(value as Fact, { ...value, subject } as Envelope));
  if (file.event.id === value.id) return file;
  throw new Flaw(
    `the event ${quoted(value.id)} was changed after it was exported`,
    'Edit a ticket\'s fields and leave its "events" alone, or remove that key from the line.',
  );
}
