import * as z from "zod/mini";
import { badInput } from "../errors.js";
import { LIMITS, requireWithin } from "../limits.js";
import { type Envelope, type Event, type EventType, type Fact, FORMAT_VERSION } from "./event.js";
import { eventId } from "./ids.js";
import { eventPath, parseEventPath } from "./paths.js";
import { subjectId, time } from "./scalars.js";
import { DATA_SCHEMAS } from "./schemas.js";

const envelope = z.object({
  v: z.literal(FORMAT_VERSION),
  type: z.string(),
  subject: subjectId,
  // The ceiling keeps "one more than the highest" exact, whatever someone has pushed.
  seq: z.int().check(z.gte(1), z.lte(2 ** 48)),
  at: time,
  actor: z.string(),
  replaces: z.array(z.string()),
});

export interface EventFile {
  event: Event;
  path: string;
  content: string;
}

/** A file that is kept and synced, but that this version cannot use. */
export interface Unreadable {
  path: string;
  /** `newer` needs an upgrade; `malformed` will never be read. */
  kind: "newer" | "malformed";
  cause: string;
}

/** Gives an event its bytes, and so its id. Refuses one that could not be read back. */
export function encodeEvent(fact: Fact, { subject, seq, at, actor, replaces }: Envelope): EventFile {
  const { type } = fact;
  const head = { v: FORMAT_VERSION, type, subject, seq, at, actor, replaces };
  const data = DATA_SCHEMAS[type].safeParse(fact.data);
  const error = envelope.safeParse(head).error ?? data.error;
  if (error) {
    throw badInput("invalid_event", `A ${type} event for ${subject} cannot be stored: ${firstIssue(error)}.`, {
      hint: "Correct that value, then run the command again.",
    });
  }
  const content = `${JSON.stringify({ ...head, data: data.data }, null, 2)}\n`;
  requireWithin(`A ${type} event for ${subject}`, Buffer.byteLength(content), LIMITS.eventBytes);
  const event = { id: eventId(content), type, subject, seq, at, actor, replaces, data: data.data } as Event;
  return { event, path: eventPath(event), content };
}

/** Reads a stored file. `bytes` is null for one that was too large to load. */
export function decodeEvent(path: string, bytes: Buffer | null): Event | Unreadable {
  const malformed = (cause: string): Unreadable => ({ path, kind: "malformed", cause });
  const name = parseEventPath(path);
  if (!name) return malformed("its path is not that of an event");
  if (!bytes || bytes.length > LIMITS.eventBytes) return malformed("it is larger than 4 MiB");
  if (eventId(bytes, name.id.length) !== name.id) return malformed("its content does not match the hash in its name");

  const json = parseObject(bytes);
  if (!json) return malformed("it is not a JSON object");
  if (typeof json.v === "number" && json.v > FORMAT_VERSION) {
    return { path, kind: "newer", cause: `it has format version ${json.v}` };
  }
  const head = envelope.safeParse(json);
  if (!head.success) return malformed(firstIssue(head.error));
  const { type, subject, seq, at, actor, replaces } = head.data;
  if (subject !== name.subject || type !== name.type) return malformed("its content and its path disagree");
  if (!Object.hasOwn(DATA_SCHEMAS, type)) return { path, kind: "newer", cause: `its type, ${type}, is unknown` };

  const data = DATA_SCHEMAS[type as EventType].safeParse(json.data);
  if (!data.success) return malformed(`in its data, ${firstIssue(data.error)}`);
  return { id: name.id, type, subject, seq, at, actor, replaces, data: data.data } as Event;
}

export function isEvent(decoded: Event | Unreadable): decoded is Event {
  return "id" in decoded;
}

function parseObject(bytes: Buffer): Record<string, unknown> | undefined {
  try {
    const json: unknown = JSON.parse(bytes.toString());
    return typeof json === "object" && json !== null ? (json as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

function firstIssue(error: z.core.$ZodError): string {
  return `${error.issues[0]?.path.join(".") || "the value"} is missing or invalid`;
}
