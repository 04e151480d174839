// A ticket or an issue as flat fields, so that one rule merges them all. Each member of a set is a field of its own.
import { eventId } from "../events/ids.js";
import type { TicketContent } from "../reducer/ticket.js";

/** A field that is absent is empty. */
export type Values = Map<string, string>;

export const PRESENT = "yes";
export const TEXT_FIELDS = ["title", "description"] as const;
const LONGEST_KEPT = 24;

/** Which way each kind of field travels. A member of a set is called `kind:member`. */
const DIRECTIONS = {
  title: "both",
  description: "both",
  status: "both",
  assignee: "both",
  parent: "both",
  tag: "both",
  depends_on: "both",
  comment: "out",
  type: "in",
  priority: "in",
  relates_to: "in",
  discovered_from: "in",
  duplicates: "in",
  supersedes: "in",
  extra: "in",
} as const;

export type Kind = keyof typeof DIRECTIONS;

export function partsOf(field: string): [kind: Kind, member: string] {
  const colon = field.indexOf(":");
  return (colon < 0 ? [field, ""] : [field.slice(0, colon), field.slice(colon + 1)]) as [Kind, string];
}

/** Undefined for a field that a later release has recorded. */
export function directionOf(field: string): "both" | "in" | "out" | undefined {
  const [kind] = partsOf(field);
  return Object.hasOwn(DIRECTIONS, kind) ? DIRECTIONS[kind] : undefined;
}

/** Whether it follows from what all the issues state, and so can change while this one does not. */
export function isOfGraph(field: string): boolean {
  return /^(parent$|(depends_on|relates_to|discovered_from|duplicates|supersedes):)/.test(field);
}

export function isText(field: string): field is (typeof TEXT_FIELDS)[number] {
  return field === "title" || field === "description";
}

/** Only a parent or a link whose other end has an issue can be mirrored. */
export function valuesOf(content: Partial<TicketContent>, hasIssue: (id: string) => boolean): Values {
  const { title, description, status, assignee, type, priority, parent, tags = [], links = [], extra = {} } = content;
  const plain = { title, description, status, assignee, type, priority: priority?.toString() };
  const values: Values = new Map();
  for (const [field, value] of Object.entries(plain)) if (value) values.set(field, value);
  if (parent && hasIssue(parent)) values.set("parent", parent);
  for (const tag of tags) values.set(`tag:${tag}`, PRESENT);
  for (const { relation, target } of links) if (hasIssue(target)) values.set(`${relation}:${target}`, PRESENT);
  for (const [key, value] of Object.entries(extra)) values.set(`extra:${key}`, JSON.stringify(value));
  return values;
}

/** What is stored of a value: enough to tell whether it has changed. Hosts trim text, and ignore the case of names. */
export function digestOf(field: string, given: string = ""): string {
  const value = field === "assignee" ? given.toLowerCase() : given.trim();
  return value.length > LONGEST_KEPT ? `sha256:${eventId(value)}` : value;
}
