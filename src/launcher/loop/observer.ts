import { existsSync } from "node:fs";
import { asKeelsonError, KeelsonError } from "../../errors.js";
import { conclusionOf, newAttempt } from "../../launch/attempt.js";
import { hasUnheard } from "../../launch/messages.js";
import { sinceLanding, waitingAttempt } from "../../launch/outcomes.js";
import type { Picture, Terms } from "../../launch/protocol.js";
import { attemptsOf, type Conclusion } from "../../launch/recording.js";
import type { Attempt } from "../../reducer/attempts.js";
import { countRows } from "../../store/index/listing.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { type Reading, read } from "../../tracker/read.js";
import { type IndexedScope, planScope } from "../../tracker/waves/scope-plan.js";
import { type AttemptFiles, attemptFiles, localResult } from "../attempt-files.js";
import { findLanding } from "../git/trailers.js";
import { isAncestor } from "../git/trees.js";
import { readRecord } from "../local-files.js";
import { termsOfItem } from "../prepare/items.js";
import { LandedPlans } from "../prepare/landed-plans.js";
import { missingFrom } from "../prepare/missing-work.js";
import { ownerOf } from "../processes/ownership.js";
import type { LaunchContext } from "./context.js";

const LOOK_EVERY_MS = 500;
/** However large the scope, looking at it takes at most this share of the launcher's time. */
const LOOK_SHARE = 0.02;

/** What is written down just before the target moves. Release 0.1 named no branch. */
export type LandingRecord = Conclusion & { branch?: string };

/** Takes pictures of one scope for the core: the tracker, and what this clone's disk adds to it. */
export class Observer {
  plan: IndexedScope;
  landed: LandedPlans;
  /** The finished items whose work has been looked for on the target, and whether it was seen there. */
  private readonly accountedFor = new Map<string, boolean>();
  private readonly terms = new Map<string, Terms>();
  private trackerTip: string | null | undefined;
  private targetTip: string | undefined;
  private serviceVersion: number | undefined;
  private due = 0;

  /** `adopt` takes an attempt for this launcher, unless another has just done so. */
  constructor(
    private readonly context: LaunchContext,
    private readonly isBusyWith: (ticket: string) => boolean,
    private readonly adopt: (ticket: IndexedTicket, attempt: Attempt) => boolean,
  ) {
    this.plan = context.scope;
    this.landed = new LandedPlans(context.items.plans, []);
    // Preflight has looked for those that the launch builds on, and the user may have said to do without.
    for (const ticket of this.plan.tickets.values())
      if (ticket.finished) this.accountedFor.set(landingKey(ticket), false);
  }

  isDue(): boolean {
    const { session, service } = this.context;
    if (performance.now() < this.due) return false;
    return session.store.branch.tip() !== this.trackerTip || service?.version() !== this.serviceVersion;
  }

  async look(tip: string): Promise<Picture> {
    const { session, clone, service, root, items, rules } = this.context;
    const began = performance.now();
    const { objections, deleted } = await read(session, (reading) => {
      const { snapshot } = reading;
      const before = [...this.plan.tickets.keys()];
      this.trackerTip = snapshot.tip;
      this.serviceVersion = service?.version();
      this.plan = this.replan(reading);
      const { tickets } = this.plan;
      const top = snapshot.ancestors(root).at(-1);
      const family = top ? snapshot.tree(top.id) : [...tickets.values()];
      this.landed = new LandedPlans(items.plans, rules.keepPassing === "off" ? [] : family);
      const gone = snapshot.tickets(before.filter((id) => !tickets.has(id)));
      const open = service ? [...tickets.values()].filter(({ status }) => status !== "closed") : [];
      return {
        objections: new Map(open.map((ticket) => [ticket.id, service?.objection(snapshot, ticket)])),
        deleted: gone.flatMap(({ id, deleted }) => (deleted ? id : [])),
      };
    });
    const { plan } = this;
    const terms: Map<string, Terms | { problem: string; hint: string }> = new Map();
    const delivered = new Set<string>();
    const orphans: Picture["orphans"][number][] = [];
    for (const ticket of plan.tickets.values()) {
      const { id } = ticket;
      const orphan = this.isBusyWith(id) ? undefined : await this.orphanOf(ticket, tip);
      if (orphan) orphans.push(orphan);
      if (!plan.items.has(id) || (ticket.status === "closed" && !orphan) || ticket.plan?.approved === false) continue;
      terms.set(id, (!orphan && objections.get(id)) || this.termsOf(ticket));
      const attempt = waitingAttempt(attemptsOf(ticket))?.attempt;
      const result = attempt ? localResult(clone.stateDir, { ticket: id, attempt }) : undefined;
      if (attempt && result?.ending === "delivered" && !hasUnheard(ticket, result)) delivered.add(attempt);
    }
    this.due = began + Math.max(LOOK_EVERY_MS, (performance.now() - began) / LOOK_SHARE);
    return {
      plan,
      terms,
      delivered,
      orphans,
      deleted,
      landedPlans: new Map(this.landed.summary),
      missing: await this.missingAt(tip),
    };
  }

  /** Takes in a ticket that this launcher has written to. The core has the same from the effect's answer. */
  note(ticket: IndexedTicket, isLanded: boolean = false): IndexedTicket {
    this.plan = { ...this.plan, tickets: new Map(this.plan.tickets).set(ticket.id, ticket) };
    if (isLanded) this.accountedFor.set(landingKey(ticket), true);
    return ticket;
  }

  /** The wave that is done once this item has landed, if any. */
  completesWave(snapshot: Snapshot, id: string): number | undefined {
    const wave = this.plan.items.get(id)?.wave;
    const others = (this.plan.waves[(wave ?? 0) - 1] ?? []).map(({ work }) => work.id).filter((other) => other !== id);
    return countRows(snapshot, { ids: others, statuses: "unfinished" }) === 0 ? wave : undefined;
  }

  /** A cycle made meanwhile leaves the old order in place. Each claim checks the item's own blockers anyway. */
  private replan(reading: Reading): IndexedScope {
    const { root, isWindingUp } = this.context;
    try {
      if (!isWindingUp) return planScope(reading, reading.snapshot.ticket(root.id) ?? root);
    } catch (error) {
      if (!(error instanceof KeelsonError && error.code === "cycle")) throw error;
    }
    const tickets = reading.snapshot.tickets([...this.plan.tickets.keys()]);
    return { ...this.plan, tickets: new Map(tickets.map((ticket) => [ticket.id, ticket])) };
  }

  /** A plan that was approved during the launch has not been through the preflight. */
  private termsOf(ticket: IndexedTicket): Terms | { problem: string; hint: string } {
    const key = `${ticket.id} ${ticket.plan?.hash}`;
    try {
      const terms = this.terms.get(key) ?? termsOfItem(ticket, this.context.items.of(ticket), this.landed);
      this.terms.set(key, terms);
      return terms;
    } catch (thrown) {
      const { message, hint } = asKeelsonError(thrown);
      return { problem: message, hint };
    }
  }

  /** An attempt of this clone's that no live launcher has, and that is open or has landed without a record of it. */
  private async orphanOf(ticket: IndexedTicket, tip: string): Promise<Picture["orphans"][number] | undefined> {
    const { clone } = this.context;
    for (const attempt of sinceLanding(attemptsOf(ticket))) {
      const files = attemptFiles(clone.stateDir, { ticket: ticket.id, attempt: attempt.attempt });
      if (!existsSync(attempt.end ? files.landing : files.owners) || ownerOf(files.owners)) continue;
      const landed = await this.landingOf(ticket, attempt, files, tip);
      if ((landed || !attempt.end) && this.adopt(ticket, attempt)) return { ticket: ticket.id, attempt, landed };
    }
    return undefined;
  }

  private async landingOf(
    { id }: IndexedTicket,
    attempt: Attempt,
    files: AttemptFiles,
    tip: string,
  ): Promise<Conclusion | undefined> {
    const { clone, target } = this.context;
    const record = readRecord<LandingRecord>(files.landing);
    if (!record) return undefined;
    const { branch = target.branch, ...conclusion } = record;
    const commit = await findLanding(
      clone.git,
      branch === target.branch ? tip : `refs/heads/${branch}`,
      attempt,
      attempt.base,
    );
    if (!commit) return undefined;
    if (record.branch !== undefined) return { ...conclusion, commit };
    const { checks, warnings, unverified } = record;
    const result = localResult(clone.stateDir, { ticket: id, attempt: attempt.attempt });
    return {
      ...conclusionOf(
        { ...newAttempt(id, undefined, false), result },
        { outcome: "landed", commit, checks, unverified },
        0,
      ),
      warnings,
    };
  }

  /** Another clone's word that an item is finished does not put its work here, and a person may rewind the target. */
  private async missingAt(tip: string): Promise<string[]> {
    const { git } = this.context.clone;
    const isRewritten = this.targetTip !== undefined && !(await isAncestor(git, this.targetTip, tip));
    this.targetTip = tip;
    const unsure = [...this.plan.tickets.values()].filter((ticket) => {
      if (!ticket.finished || !this.plan.items.has(ticket.id) || this.isBusyWith(ticket.id)) return false;
      return !this.accountedFor.has(landingKey(ticket)) || (isRewritten && this.accountedFor.get(landingKey(ticket)));
    });
    const missing = (await missingFrom(git, tip, unsure)).map(({ ticket }) => ticket.id);
    for (const ticket of unsure) this.accountedFor.set(landingKey(ticket), !missing.includes(ticket.id));
    return missing;
  }

  /** The target has moved to this commit by this launcher's own hand. */
  noteMove(tip: string): void {
    this.targetTip = tip;
  }
}

function landingKey({ id, run }: IndexedTicket): string {
  return `${id} ${run?.entered.commit}`;
}
