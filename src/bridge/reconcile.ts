// One ticket against its issue: what to store here, and what to send there.
import type { BridgeLink, SyncedPair } from "../events/bridge-link.js";
import type { Status } from "../events/vocabulary.js";
import type { Comment, Ticket } from "../reducer/ticket.js";
import type { Change, Dialect } from "./issue.js";
import { mergeField, stored, syncedOf } from "./merge.js";
import { digestOf, directionOf, isOfGraph, isText, partsOf, type Values } from "./values.js";

export interface Rules {
  host: Dialect;
  mask(text: string): string;
  /** Sends again what the host would not take before. */
  retry?: boolean | undefined;
}

export interface Sides {
  /** Undefined for an issue that has none yet. */
  ticket: Ticket | undefined;
  link: BridgeLink;
  here: Values;
  /** If the issue was not read, this holds only the fields of the graph. */
  there: Values;
  wasRead: boolean;
  unsent: ReadonlyMap<string, Comment>;
  /** The fields that this pass has just sent, each with the host's objection if it had one. */
  sent: ReadonlyMap<string, string | undefined> | undefined;
  /** The fields that are not to be sent for now. */
  withheld: ReadonlySet<string>;
  keyOf(id: string): string | undefined;
}

export interface Reconciled {
  synced: BridgeLink["synced"];
  /** To store in place of the values here. */
  pulls: Values;
  /** To store beside the values here, as conflicts. */
  rivals: Values;
  pushes: { change: Change; pair: SyncedPair }[];
}

const DROPPED = /^(not planned|duplicate|won'?t ?(do|fix))/i;

export function reconcile(sides: Sides, rules: Rules): Reconciled {
  const result: Reconciled = { synced: {}, pulls: new Map(), rivals: new Map(), pushes: [] };
  for (const field of new Set([...sides.here.keys(), ...sides.there.keys(), ...Object.keys(sides.link.synced)])) {
    const pair = stored(reconcileField(field, sides, rules, result));
    if (pair !== undefined) result.synced[field] = pair;
  }
  return result;
}

/** Adds the field's writes to `result`, and gives its last-synced value from now on. */
function reconcileField(field: string, sides: Sides, rules: Rules, result: Reconciled): SyncedPair {
  const { ticket, link, wasRead, sent } = sides;
  const direction = directionOf(field);
  const [valueHere = "", valueThere = ""] = [sides.here.get(field), sides.there.get(field)];
  const isKnown = wasRead || isOfGraph(field);
  const there = isKnown ? digestOf(field, valueThere) : syncedOf(link, field).there;
  const synced = syncedOf(link, field, wasRead ? there : undefined);
  const changedThere = there !== synced.there;
  const incoming = (): string => (isText(field) ? rules.mask(valueThere) : valueThere);
  const take = (into: Values): SyncedPair => {
    const value = incoming();
    into.set(field, value);
    return { here: digestOf(field, value), there };
  };

  if (direction === undefined) return synced;
  if (direction === "in") {
    // A ticket that came first keeps its type and its priority until the host's change.
    const isKept = link.key === undefined && ticket !== undefined && (field === "type" || field === "priority");
    if (changedThere && !isKept && valueHere !== valueThere) take(result.pulls);
    return { here: there, there };
  }

  const here = digestOf(field, valueHere);
  const asThere = (value: string): string =>
    digestOf(field, isText(field) ? rules.host.textThere(field, rules.mask(value)) : value);
  const verdict = mergeField({ here, there, synced, hereAsThere: () => asThere(valueHere) });
  const conflict = ticket?.conflicts.find((each) => each.field === field);
  const isOfRun = field === "status" && ticket?.run;
  const overrule = (status: string): SyncedPair => {
    result.rivals.set(field, status);
    return { here: there, there, transitions: ticket?.run?.transitions.length };
  };

  if (verdict === "agree") {
    // Someone has settled the conflict at the host.
    if (conflict && changedThere) result.pulls.set(field, field === "status" ? (ticket?.status ?? "") : valueHere);
    return { here, there };
  }
  if (verdict === "pull" || verdict === "conflict") {
    if (field === "status" && ticket?.group) return { here, there, left: "here it follows from the children" };
    if (isOfRun) return overrule(valueThere);
    const settles = conflict?.others.some(({ value }) => asThere(String(value ?? "")) === there);
    return take((conflict ? settles : verdict === "pull") ? result.pulls : result.rivals);
  }

  const isWanted = verdict === "push" || (rules.retry && synced.left !== undefined);
  if (!isWanted || conflict || !ticket || ticket.deleted || sides.withheld.has(field)) return synced;
  // The run's next step ended the conflict, though nobody chose. That must not reopen an issue that someone closed.
  if (isOfRun && synced.transitions !== undefined && synced.transitions !== isOfRun.transitions.length) {
    return overrule(there);
  }
  if (sent?.has(field) && link.sending?.[field]?.here === here) {
    return { here, there, left: sent.get(field) ?? "the host did not keep it" };
  }
  const change = changeOf(field, valueHere, ticket, sides, rules);
  if (change) result.pushes.push({ change, pair: { here, there: asThere(valueHere) } });
  return synced;
}

function changeOf(field: string, value: string, ticket: Ticket, sides: Sides, { mask }: Rules): Change | undefined {
  const [kind, member] = partsOf(field);
  const present = value !== "";
  switch (kind) {
    case "title":
    case "description":
      return { field, kind, text: mask(value) };
    case "status": {
      const dropped = ticket.run?.state === "abandoned" || DROPPED.test(ticket.reason ?? "");
      return { field, kind, status: value as Status, dropped };
    }
    case "assignee":
      return { field, kind, name: value || null };
    case "parent":
      return { field, kind, other: sides.keyOf(value) ?? null };
    case "tag":
      return mask(member) === member ? { field, kind, tag: member, present } : undefined;
    case "depends_on": {
      const other = sides.keyOf(member);
      return other === undefined ? undefined : { field, kind, other, present };
    }
    default: {
      const comment = sides.unsent.get(member);
      return (
        comment && { field, kind: "comment", key: member, text: mask(`${comment.actor} wrote:\n\n${comment.body}`) }
      );
    }
  }
}
