import { derivedId } from "../../events/ids.js";
import { UNDER_WAY } from "../../events/vocabulary.js";
import { groupBy } from "../../group-by.js";
import { holdOf } from "../../launch/holds.js";
import { OUTCOMES } from "../../launch/outcomes.js";
import { agentActor, attemptsOf } from "../../launch/recording.js";
import type { Candidate } from "../../launch/serving.js";
import type { Attempt } from "../../reducer/attempts.js";
import { liveClaim } from "../../reducer/claims.js";
import { handleOf } from "../../reducer/names.js";
import { dependenciesOf } from "../../reducer/ticket.js";
import { selectRows } from "../../store/index/listing.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { shellWord } from "../../text.js";
import { blockersOf } from "../tickets/blockers.js";

/** What a service takes on: all under a scope, or else the tickets with a tag and their children. */
export interface Remit {
  scope: string | undefined;
  tag: string;
  /** This clone's id. */
  clone: string;
  /** When the service began. What a person has stopped since then stays stopped. */
  since: string;
}

export interface Objection {
  problem: string;
  hint: string;
}

/** Tells which tickets a service may start, in one snapshot. */
export class ServedWork {
  private readonly trees = new Map<string, IndexedTicket[]>();
  private readonly agents = new Map<string, boolean>();

  constructor(
    private readonly snapshot: Snapshot,
    private readonly remit: Remit,
    private readonly now: Date,
  ) {}

  objection(ticket: IndexedTicket): Objection | undefined {
    const { scope, tag, since } = this.remit;
    const name = handleOf(ticket);
    const chain = [ticket, ...this.snapshot.ancestors(ticket)];
    const top = chain.at(-1) ?? ticket;
    const tagIt = `tiller ticket tag ${name} ${shellWord(tag)}`;
    if (scope === undefined ? !chain.some(({ tags }) => tags.includes(tag)) : !chain.some(({ id }) => id === scope)) {
      return scope === undefined
        ? { problem: `It is not tagged ${tag}.`, hint: tagIt }
        : { problem: "It is outside the service's scope.", hint: `tiller launch ${name}` };
    }
    // Otherwise an agent could keep the service busy for ever.
    if (!ticket.tags.includes(tag) && this.isFiledByAgent(ticket)) {
      return { problem: "An agent filed it, and no person has tagged it.", hint: tagIt };
    }
    const last = attemptsOf(ticket).at(-1);
    const end = last?.forgiven ? undefined : last?.end;
    if (end && end.at > since && OUTCOMES[end.outcome].untilResumed && end.outcome !== "unlanded") {
      return { problem: "A person stopped its last attempt, or took it over.", hint: `tiller retry ${name}` };
    }
    if (this.isAnotherClones(top)) {
      return {
        problem: "Its items build on each other, and another clone has begun on them.",
        hint: `tiller show ${handleOf(top)}`,
      };
    }
    return undefined;
  }

  /** The most urgent first. `isOurs` tells an open attempt whose files are in this clone. */
  candidates(
    isOurs: (ticket: IndexedTicket, attempt: Attempt) => boolean,
    mayStart: (ticket: IndexedTicket) => boolean,
  ): Candidate[] {
    const { snapshot, now, remit } = this;
    // A finished ticket counts too, since a pull request's feedback is filed under it.
    const scope = remit.scope ?? selectRows(snapshot, { tag: remit.tag }).map(({ id }) => id);
    const tickets = snapshot.tickets(selectRows(snapshot, { scope, statuses: "unfinished" }).map(({ id }) => id));
    const isInterrupted = (ticket: IndexedTicket): boolean =>
      attemptsOf(ticket).some((attempt) => !attempt.end && isOurs(ticket, attempt));
    const work = tickets.filter(
      (ticket) => isInterrupted(ticket) || (this.canGoOn(ticket) && mayStart(ticket) && !this.objection(ticket)),
    );
    const byTop = groupBy(work, (ticket) => (snapshot.ancestors(ticket).at(-1) ?? ticket).id);
    const found = [...byTop].map(
      ([id, items]): Candidate => ({
        id,
        name: handleOf(snapshot.ticket(id) ?? { id, ref: null, group: null, plan: null }),
        priority: Math.min(...items.map(({ priority }) => priority)),
        stamp: derivedId(...items.flatMap((item) => [item.id, item.updatedAt])),
        isInterrupted: items.some(isInterrupted),
      }),
    );
    // Two services that both took the oldest first would race for every ticket.
    const hasCompany = tickets.some(({ claims }) => (liveClaim(claims, now)?.clone ?? remit.clone) !== remit.clone);
    const turnOf = ({ id }: Candidate): string => (hasCompany ? derivedId(remit.clone, id) : "");
    return found.sort((a, b) => a.priority - b.priority || turnOf(a).localeCompare(turnOf(b)));
  }

  /** The attempts of every clone's services that may have ended after this time. */
  attemptsSince(since: number): Attempt[] {
    const { snapshot } = this;
    const launches = snapshot
      .launches()
      .filter(
        ({ served, state, ends }) => served && (state === "running" || Date.parse(ends.at(-1)?.at ?? "") > since),
      );
    const ids = new Set(launches.map(({ id }) => id));
    const tickets = new Map(
      launches
        .flatMap(({ scope, waves }) => [...snapshot.tickets(waves.flat()), ...this.tree(scope)])
        .map((each) => [each.id, each]),
    );
    return [...tickets.values()].flatMap(attemptsOf).filter(({ launch }) => ids.has(launch));
  }

  hasOnlyClosedItems(top: string): boolean {
    return this.tree(top).every((ticket) => ticket.status === "closed" || !this.isItem(ticket));
  }

  private isItem({ id, group, type, run }: IndexedTicket): boolean {
    return !group && type !== "epic" && (run !== null || this.snapshot.children(id).length === 0);
  }

  private canGoOn(ticket: IndexedTicket): boolean {
    const { snapshot, now } = this;
    const isUnderWay = ticket.run !== null && UNDER_WAY.includes(ticket.run.state);
    const isDue = (): boolean => ticket.ready || (isUnderWay && blockersOf(snapshot, ticket).length === 0);
    return this.isItem(ticket) && isDue() && !holdOf(ticket, { now });
  }

  private isFiledByAgent({ createdBy }: IndexedTicket): boolean {
    const attempt = /-([a-z0-9]{10})$/.exec(createdBy)?.[1];
    if (attempt === undefined) return false;
    // That agent may have worked under any top ticket.
    const known = this.agents.get(createdBy);
    const isAgent = known ?? this.snapshot.withAttempt(attempt).flatMap(attemptsOf).map(agentActor).includes(createdBy);
    this.agents.set(createdBy, isAgent);
    return isAgent;
  }

  /** Each clone has its own target, so work that builds on other work must all land in one. */
  private isAnotherClones(top: IndexedTicket): boolean {
    const tree = this.tree(top.id);
    if (tree.length < 3) return false;
    const ids = new Set(tree.map(({ id }) => id));
    if (!tree.flatMap(dependenciesOf).some((id) => ids.has(id))) return false;
    const launches = tree.flatMap((ticket) => {
      const last = attemptsOf(ticket).at(-1);
      const counts = last?.end ? last.end.outcome === "landed" : liveClaim(ticket.claims, this.now) !== undefined;
      return last && counts ? last.launch : [];
    });
    const clones = [...new Set(launches)].flatMap((id) => {
      const launch = this.snapshot.launch(id);
      return launch && launch.state !== "complete" ? launch.clone : [];
    });
    return clones.length > 0 && !clones.includes(this.remit.clone);
  }

  private tree(id: string): IndexedTicket[] {
    const tree = this.trees.get(id) ?? this.snapshot.tree(id);
    this.trees.set(id, tree);
    return tree;
  }
}
