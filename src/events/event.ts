import type * as z from "zod/mini";
import type { DATA_SCHEMAS } from "./schemas.js";

export const FORMAT_VERSION = 1;

export type EventType = keyof typeof DATA_SCHEMAS;
export type DataOf<T extends EventType> = z.infer<(typeof DATA_SCHEMAS)[T]>;

/** What happened, without who, when or where. */
export type Fact<T extends EventType = EventType> = T extends EventType ? { type: T; data: DataOf<T> } : never;

export interface Envelope {
  subject: string;
  seq: number;
  at: string;
  actor: string;
  replaces: string[];
}

export type Event<T extends EventType = EventType> = Fact<T> & Envelope & { id: string };

/** An event that an operation decided on. Only an import sets `at` and `actor`; the store fills in the rest. */
export type Draft = Fact & {
  subject: string;
  at?: string;
  actor?: string;
  /** It was written elsewhere without sight of what is here, so it replaces nothing and may make a conflict. */
  concurrent?: boolean;
};

export function draft<T extends EventType>(type: T, subject: { id: string }, data: DataOf<T>): Draft {
  return { type, subject: subject.id, data } as Draft;
}

export function ofType<T extends EventType>(events: readonly Event[], type: T): Event<T>[] {
  return events.filter((event) => event.type === type) as Event<T>[];
}

export type SubjectKind = "ticket" | "spec" | "launch";

export function subjectKindOf(type: string): SubjectKind {
  if (type.startsWith("spec.")) return "spec";
  return type.startsWith("launch.") ? "launch" : "ticket";
}
