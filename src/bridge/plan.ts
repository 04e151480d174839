// Everything that one round of a pass stores and sends, from the tickets and what has been read of the host.
import { isDeepStrictEqual } from "node:util";
import type { BridgeLink, SyncedPair } from "../events/bridge-link.js";
import { type DataOf, type Draft, draft } from "../events/event.js";
import type { Relation } from "../events/vocabulary.js";
import { draftImport } from "../interchange/changes.js";
import { connect } from "../interchange/connect.js";
import { Findings } from "../interchange/findings.js";
import type { Connected, TicketRecord } from "../interchange/record.js";
import type { Ticket, TicketContent } from "../reducer/ticket.js";
import { arrivingComments, unsentComments } from "./comments.js";
import type { Change } from "./issue.js";
import { stored, syncedOf } from "./merge.js";
import type { Pairing } from "./pairing.js";
import { type Rules, reconcile } from "./reconcile.js";
import { hasNewLabel, isRewritten, type VettedIssue } from "./trust.js";
import { digestOf, PRESENT, partsOf, TEXT_FIELDS, type Values, valuesOf } from "./values.js";

/** What a pass has learned and not stored yet. The maps are by ticket id. */
export interface News {
  issues: VettedIssue[];
  /** What became of issues that are no longer there. */
  gone: Map<string, string>;
  /** The fields that were sent, each with the host's objection if it had one. */
  sent: Map<string, Map<string, string | undefined>>;
  /** Issues that were surely not created, each with the host's objection if it was asked. */
  uncreated: Map<string, string | undefined>;
  /** Issues that the host has just been asked to create. */
  attempted: Set<string>;
}

export interface PlanRules extends Rules {
  now: Date;
  /** Tickets with this tag become issues. It is not mirrored as a label. */
  tag: string;
  /** The tag that lets an agent start. */
  serveTag: string;
  /** The landing commits that have reached the base. The issue of any other landing stays open. */
  merged: ReadonlySet<string>;
}

export interface Note {
  action: "pulled" | "conflict" | "left" | "untrusted" | "gone" | "delayed";
  detail: string;
}

export interface Step {
  id: string;
  /** As it will be stored. It has no key if the issue is to be created. */
  link: BridgeLink;
  pushes: { change: Change; pair: SyncedPair }[];
  notes: Note[];
  /** With `sendingAt`, they also record that the pushes are about to be sent. */
  drafts(sendingAt?: string): Draft[];
}

/** A ticket and an issue, of which one may be new or unread. */
interface Pair {
  id: string;
  key: string;
  source: string;
  ticket: Ticket | undefined;
  link: BridgeLink;
  issue: VettedIssue | undefined;
  untrusted: boolean;
}

type Imported = DataOf<"ticket.imported">;

export function noNews(): News {
  return { issues: [], gone: new Map(), sent: new Map(), uncreated: new Map(), attempted: new Set() };
}

/** A step for each ticket that has something to store, send or tell. */
export function planRound(pairing: Pairing, news: News, rules: PlanRules): Step[] {
  const pairs = pairUp(pairing, news, rules);
  const nodes = graphOf([...pairs.values()]);
  const keyOf = (id: string): string | undefined => pairs.get(id)?.key;
  const steps = [
    ...nodes.map((node) => mergeStep(pairs.get(node.id) as Pair, node, keyOf, news, rules)),
    ...pairing.all.flatMap((ticket) => (pairs.has(ticket.id) ? [] : (loneStep(ticket, pairing, news, rules) ?? []))),
  ];
  return steps.filter((step) => step.pushes.length + step.notes.length > 0 || step.drafts().length > 0);
}

function pairUp(pairing: Pairing, news: News, { host }: PlanRules): Map<string, Pair> {
  const pairs = new Map<string, Pair>();
  for (const ticket of pairing.all) {
    const { id, untrusted = false } = ticket;
    const link = pairing.linkOf(ticket);
    if (link?.key === undefined || link.gone || news.gone.has(id)) continue;
    pairs.set(id, { id, key: link.key, source: host.name, ticket, link, issue: undefined, untrusted });
  }
  for (const issue of news.issues) {
    const ticket = pairing.ticketOf(issue);
    // A list can lag behind a version that has been merged, and would then undo it.
    if (issue.updatedAt < (ticket?.bridge?.updated_at ?? "")) continue;
    const { id, source } = ticket ? { id: ticket.id, source: host.name } : pairing.newTicketFor(issue);
    // A second issue from one ticket must not take the place of the first.
    if ((pairs.get(id)?.issue?.id ?? issue.id) !== issue.id) continue;
    const link = ticket?.bridge ?? { host: host.name, home: host.home, key: issue.key, synced: {} };
    const wasUntrusted = ticket?.untrusted === true && !issue.trust?.label;
    const untrusted = isRewritten(issue, ticket?.bridge) ? !issue.trust?.text : wasUntrusted;
    pairs.set(id, { id, key: issue.key, source, ticket, link, issue, untrusted });
  }
  return pairs;
}

/** The parents and links at the host, as an import of every issue would find them. */
function graphOf(pairs: readonly Pair[]): Connected[] {
  const ids = new Map(pairs.map(({ key, id }) => [key, id]));
  const inOrder = pairs.toSorted((a, b) => a.key.length - b.key.length || (a.key < b.key ? -1 : 1));
  const records = inOrder.map(({ key, link, issue, untrusted }): [string, TicketRecord] => {
    const record = issue?.record ?? { key, ref: key, place: key, fields: { title: "" }, comments: [], extra: {} };
    // Otherwise anyone could adopt or block other issues, just by naming them.
    const edges = (issue?.edges ?? link.edges ?? []).filter(({ inward }) => !(inward && untrusted));
    return [key, { ...record, extra: { ...record.extra }, edges }];
  });
  return connect(new Map(records), {
    idOf: (key) => ids.get(key) ?? "",
    exists: () => false,
    findings: new Findings(),
  });
}

function mergeStep(
  { id, key, source, ticket, link: known, issue, untrusted }: Pair,
  node: Connected,
  keyOf: (id: string) => string | undefined,
  news: News,
  rules: PlanRules,
): Step {
  const { host, serveTag, mask } = rules;
  const viewOf = (content: Partial<TicketContent>): Values => {
    const status = content.status && host.statusThere(content.status);
    const tags = content.tags?.filter((tag) => tag !== rules.tag || tag === serveTag);
    return valuesOf({ ...content, status, tags }, (other) => keyOf(other) !== undefined);
  };
  const before = ticket && !ticket.bridge ? { ...known, synced: syncedByImport(ticket, viewOf) } : known;
  const lacksApproval = issue !== undefined && hasNewLabel(issue, before, serveTag) && !issue.trust?.label;
  const tags = issue?.record.tags?.filter((tag) => (tag !== serveTag || !lacksApproval) && mask(tag) === tag);
  const { fields, extra } = issue?.record ?? {};
  const there = viewOf({ ...fields, tags, extra, parent: node.parent, links: node.links });

  const comments = arrivingComments(ticket ?? { id, comments: [] }, before, issue?.comments ?? [], mask);
  const unsent = unsentComments(ticket?.comments ?? [], { ...before.comments, ...comments.copied });
  const here = viewOf(ticket ?? {});
  for (const comment of unsent.keys()) here.set(`comment:${comment}`, PRESENT);
  const withheld = new Set<string>();
  const landing = ticket && landingOf(ticket);
  if (landing && !rules.merged.has(landing)) withheld.add("status");
  // Coming from the bridge's account, the label would pass for a maintainer's approval.
  if (untrusted && ticket?.tags.includes(serveTag)) withheld.add(`tag:${serveTag}`);
  const sides = { ticket, link: before, here, there, wasRead: issue !== undefined, unsent, withheld, keyOf };
  const { synced, pulls, rivals, pushes } = reconcile({ ...sides, sent: news.sent.get(id) }, rules);

  const link: BridgeLink = { ...before, synced, comments: comments.copied };
  if (issue) {
    const awaitsApproval = lacksApproval || (untrusted && tags?.includes(serveTag));
    const vetted_at = issue.trust && awaitsApproval ? issue.updatedAt : before.vetted_at;
    Object.assign(link, { home: host.home, key, id: issue.id, edges: issue.edges, vetted_at });
    Object.assign(link, { updated_at: issue.updatedAt, sending: undefined, sending_at: undefined, gone: undefined });
  }
  const isNewlyUntrusted = untrusted && (!ticket?.untrusted || (issue !== undefined && isRewritten(issue, before)));
  const flag = isNewlyUntrusted ? { untrusted } : ticket?.untrusted && !untrusted ? { untrusted: false } : {};

  const notes: Note[] = [];
  const note = (action: Note["action"], detail: string): void => void (detail && notes.push({ action, detail }));
  const arrived = [...pulls.keys(), ...(comments.drafts.length > 0 ? ["comment"] : [])];
  note("pulled", ticket ? summaryOf(flag.untrusted === false ? [...arrived, "approval"] : arrived) : "new ticket");
  note("conflict", summaryOf([...rivals.keys()]));
  if (lacksApproval && issue.trust) {
    note("untrusted", `no one with write access has labelled this text ${serveTag}`);
  } else if (isNewlyUntrusted && ticket && !ticket.untrusted) {
    note("untrusted", "its text is by someone without write access");
  }
  for (const [field, pair] of Object.entries(synced)) {
    const isNew = typeof pair !== "string" && pair.left && (rules.retry || pair !== before.synced[field]);
    if (isNew && !pushes.some(({ change }) => change.field === field)) note("left", `${field}: ${pair.left}`);
  }

  const drafts = (sendingAt?: string): Draft[] => {
    const bridge = withSending(link, pushes, sendingAt);
    if (!ticket) {
      const text = { title: pulls.get("title") ?? "", description: pulls.get("description") ?? "" };
      const record = { ...node.record, fields: { ...node.record.fields, ...text }, tags };
      const [first] = draftImport({ ...node, record }, undefined, { source, at: rules.now.toISOString() });
      return [{ ...first, data: { ...first?.data, ...flag, bridge } } as Draft, ...comments.drafts];
    }
    const by = { actor: host.name };
    const reason = fields?.reason ?? undefined;
    const names = ticket.ref === null && known.key === undefined ? { source, ref: key } : {};
    const edits = { ...names, ...editsOf(pulls, ticket, reason), ...flag };
    const rival = { ...draft("ticket.imported", ticket, editsOf(rivals, ticket, reason)), ...by, concurrent: true };
    const isNews = Object.keys(edits).length > 0 || isChanged(ticket.bridge, bridge);
    return [
      ...(rivals.size > 0 ? [rival] : []),
      ...(isNews ? [{ ...draft("ticket.imported", ticket, { ...edits, bridge }), ...by }] : []),
      ...comments.drafts,
    ];
  };
  // Until the issue has been read, nobody knows what became of the last writes.
  return { id, link, pushes: link.sending ? [] : pushes, notes, drafts };
}

/** The commit with which a launch finished the ticket. */
export function landingOf({ run }: Ticket): string | undefined {
  if (run?.state !== "complete") return undefined;
  return run.attempts.findLast(({ end }) => end?.outcome === "landed")?.end?.commit;
}

/** The last import of a ticket stands in for a last pass. */
function syncedByImport(ticket: Ticket, viewOf: (content: Partial<TicketContent>) => Values): BridgeLink["synced"] {
  const values = viewOf({ ...(ticket.asImported ?? ticket), extra: {} });
  return Object.fromEntries([...values].map(([field, value]) => [field, digestOf(field, value)]));
}

/** For a ticket that has no issue: it may be gone, or still to be created. */
function loneStep(ticket: Ticket, pairing: Pairing, news: News, rules: PlanRules): Step | undefined {
  const { host, now, mask } = rules;
  const known = pairing.linkOf(ticket);
  const isWanted = !ticket.deleted && !ticket.damaged && ticket.tags.includes(rules.tag);
  if (!known && (ticket.bridge || !isWanted)) return undefined;
  const before = known ?? { host: host.name, home: host.home, made_here: true, synced: {} };
  const step = (changes: Partial<BridgeLink>, pushes: Step["pushes"], ...notes: Note[]): Step => {
    const link = { ...before, comments: {}, sending: undefined, sending_at: undefined, ...changes };
    const drafts = (sendingAt?: string): Draft[] => {
      const bridge = withSending(link, pushes, sendingAt);
      const isNews = known ? isChanged(known, bridge) : sendingAt !== undefined;
      return isNews ? [{ ...draft("ticket.imported", ticket, { bridge }), actor: host.name }] : [];
    };
    return { id: ticket.id, link, pushes, notes, drafts };
  };

  const gone = news.gone.get(ticket.id);
  if (before.key !== undefined) return gone ? step({ gone }, [], { action: "gone", detail: gone }) : undefined;
  const left = news.uncreated.get(ticket.id);
  if (left !== undefined) {
    const refusals = TEXT_FIELDS.map((field) => [
      field,
      stored({ here: before.sending?.[field]?.here ?? "", there: "", left }),
    ]);
    return step({ synced: Object.fromEntries(refusals) }, [], { action: "left", detail: `no issue was made: ${left}` });
  }
  // A long pass reaches a ticket well after it recorded what it would send.
  const sentAt = news.attempted.has(ticket.id) ? now.toISOString() : before.sending_at;
  const safeAt = Date.parse(sentAt ?? "") + host.lagMs;
  if (now.getTime() < safeAt && !news.uncreated.has(ticket.id)) {
    const detail = `its issue may exist already; if none is found by ${new Date(safeAt).toISOString()}, one is made`;
    return step({ ...before, sending_at: sentAt }, [], { action: "delayed", detail });
  }
  const wasRefused = TEXT_FIELDS.every((field) => syncedOf(before, field).here === digestOf(field, ticket[field]));
  if (!isWanted || (wasRefused && !rules.retry)) return step({}, []);
  const pushes = TEXT_FIELDS.map((field) => {
    const text = mask(ticket[field]);
    const pair = { here: digestOf(field, ticket[field]), there: digestOf(field, host.textThere(field, text)) };
    return { change: { field, kind: field, text }, pair };
  });
  // An issue starts open. Any other status that the ticket has by then is a change here, and no conflict.
  return step({ synced: { status: "open" } }, pushes);
}

function withSending(link: BridgeLink, pushes: Step["pushes"], at: string | undefined): BridgeLink {
  if (at === undefined || pushes.length === 0 || link.sending) return link;
  const sending = Object.fromEntries(pushes.map(({ change, pair }) => [change.field, pair]));
  return { ...link, sending, sending_at: at };
}

/** A newer time alone is not worth an event: the bridge's own writes would each come back as one. */
function isChanged(before: BridgeLink | undefined, after: BridgeLink): boolean {
  const essence = (link?: BridgeLink): unknown => JSON.parse(JSON.stringify({ ...link, updated_at: 0, comments: 0 }));
  return Object.keys(after.comments ?? {}).length > 0 || !isDeepStrictEqual(essence(before), essence(after));
}

function editsOf(values: Values, ticket: Ticket, reason: string | undefined): Imported {
  const edits: Imported = {};
  const add = <K extends "tags" | "removed_tags" | "links" | "removed_links">(key: K, item: unknown): void =>
    void Object.assign(edits, { [key]: [...(edits[key] ?? []), item] });
  for (const [field, value] of values) {
    const [kind, member] = partsOf(field);
    if (kind === "tag") add(value ? "tags" : "removed_tags", member);
    else if (kind === "extra")
      edits.extra = { ...(edits.extra ?? ticket.extra), [member]: value ? JSON.parse(value) : undefined };
    else if (member) add(value ? "links" : "removed_links", { relation: kind as Relation, target: member });
    else if (kind === "assignee" || kind === "parent") edits[kind] = value || null;
    else Object.assign(edits, { [kind]: kind === "priority" ? Number(value) : value }, kind === "status" && { reason });
  }
  return edits;
}

/** The kinds of these fields, each once. */
export function summaryOf(fields: readonly string[]): string {
  return [...new Set(fields.map((field) => partsOf(field)[0]))].join(", ");
}
