import { existsSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { asKeelsonError, type KeelsonError } from "../../errors.js";
import { randomId } from "../../events/ids.js";
import type { Attempt } from "../../reducer/attempts.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { formatDuration } from "../../tracker/duration.js";
import { attemptsOf } from "../../tracker/launches/launches.js";
import { nextToStart, type Standing } from "../../waves/scheduler.js";
import type { Agent } from "../agents/adapter.js";
import { attemptFiles } from "../attempt/attempt-files.js";
import type { Item, Items } from "../prepare/items.js";
import { ownerOf } from "../processes/ownership.js";
import { AttemptDriver, awaitingLanding, type LaunchContext } from "./attempt-driver.js";
import type { Budget } from "./budget.js";
import type { ScopeState } from "./scope-state.js";

interface Parts {
  context: LaunchContext;
  state: ScopeState;
  items: Items;
  budget: Budget;
  drivers: Map<string, AttemptDriver>;
  isStopRequested(): boolean;
  onEnd(item: Item, attempt: Attempt, ticket: IndexedTicket): void;
  onNote(message: string): void;
}

/** Why a launch came to rest before its work ran out. */
export interface Halt {
  stopped: boolean;
  overBudget: boolean;
  error: KeelsonError | undefined;
}

/** How often it looks for what nothing announces: a request to stop, an answer, a pause that is over. */
const TICK_MS = 200;

/** Starts whatever may start, each time that something has changed, until nothing more can. */
export class Dispatcher {
  private readonly halt: Halt = { stopped: false, overBudget: false, error: undefined };
  /** Items whose claim was declined. They wait until the tracker has moved. */
  private readonly declined = new Set<string>();
  private hasChanged = true;
  private pausedUntil: number | undefined;
  private jobs: number | undefined;
  private wake = (): void => {};

  constructor(private readonly parts: Parts) {}

  async run(): Promise<Halt> {
    for (;;) {
      const wasIdle = this.parts.drivers.size === 0;
      await this.step(wasIdle).catch((error) => this.fail(error));
      if (this.parts.drivers.size === 0 && !this.hasChanged) {
        if (this.isHalted() || (wasIdle && this.pausedUntil === undefined)) return this.halt;
        if (!wasIdle) continue;
      }
      if (!this.hasChanged) await this.sleep();
    }
  }

  private async step(isIdle: boolean): Promise<void> {
    const { context, state, drivers } = this.parts;
    const isRunning = (id: string): boolean => drivers.has(id);
    let mustLook = this.hasChanged || (this.pausedUntil ?? Number.POSITIVE_INFINITY) <= context.site.now();
    this.hasChanged = false;
    const jobs = context.runner.capacity?.() ?? context.settings.jobs;
    mustLook ||= jobs !== this.jobs;
    this.jobs = jobs;
    this.halt.stopped ||= this.parts.isStopRequested();
    for (const driver of drivers.values()) if (this.halt.stopped || existsSync(driver.files.stop)) driver.stop();
    for (const driver of [...drivers.values()]) await driver.keepLease();
    if (await state.refresh(isRunning, isIdle && !mustLook)) {
      this.declined.clear();
      mustLook = true;
    }
    if (!mustLook) return;
    for (let parents = state.parentsToClose(isRunning); parents.length > 0; parents = state.parentsToClose(isRunning)) {
      for (const id of parents) await this.closeParent(id);
    }
    if (!this.halt.error) this.adoptOrphans();
    if (!this.isHalted()) this.startNext(jobs);
    // What others have written since the last look may still give it work.
    if (drivers.size === 0 && !this.isHalted() && (await state.refresh(isRunning, true))) {
      this.declined.clear();
      this.hasChanged = true;
    }
  }

  private isHalted(): boolean {
    return this.halt.stopped || this.halt.error !== undefined || this.parts.context.pacing.tripped !== undefined;
  }

  private async closeParent(id: string): Promise<void> {
    const { context, state } = this.parts;
    const parent = await context.ledger.closeParent(id);
    state.scope.tickets.set(id, parent);
    if (parent.status !== "closed") state.setAside.set(id, { kind: "person", reason: "has gained an open child" });
  }

  /** Takes up this clone's open attempts whose launcher has died, whatever has become of their tickets. */
  private adoptOrphans(): void {
    const { context, state, drivers } = this.parts;
    for (const ticket of state.scope.tickets.values()) {
      if (drivers.has(ticket.id) || this.declined.has(ticket.id) || state.setAside.has(ticket.id)) continue;
      const open = attemptsOf(ticket).find(({ end, attempt }) => {
        if (end) return false;
        const { owners } = attemptFiles(context.site.stateDir, { ticket: ticket.id, attempt });
        return existsSync(owners) && !ownerOf(owners);
      });
      const item = open && this.itemOf(ticket);
      if (!open || !item) continue;
      this.drive(ticket, item, item.agents.find(({ name }) => name === open.agent) ?? item.agents[0], open.attempt);
    }
  }

  private startNext(jobs: number): void {
    const { context, state, budget } = this.parts;
    const now = context.session.now();
    const pauses: number[] = [];
    this.halt.overBudget = false;
    for (const { work } of nextToStart(state.scope, this.standings(now), { ...context.settings, jobs })) {
      const ticket = state.ticket(work.id);
      const item = ticket && this.itemOf(ticket);
      if (!ticket || !item) continue;
      const waiting = awaitingLanding(context, ticket);
      const agent = item.agents.find((each) => context.pacing.freeAt(each) <= now.getTime());
      if (!waiting && budget.isSpent()) this.halt.overBudget = true;
      else if (agent) this.drive(ticket, item, agent, waiting?.attempt ?? randomId(context.session.random));
      else pauses.push(...item.agents.map((each) => context.pacing.freeAt(each)));
    }
    const until = pauses.length > 0 ? Math.min(...pauses) : undefined;
    if (until !== undefined && until !== this.pausedUntil) {
      this.parts.onNote(`New attempts pause for ${formatDuration(until - now.getTime())}.`);
    }
    this.pausedUntil = until;
  }

  private standings(now: Date): (id: string) => Standing {
    const { state, drivers } = this.parts;
    const standings = new Map<string, Standing>();
    for (const [id, ticket] of state.scope.tickets) {
      const isHeld = ticket.deleted || this.declined.has(id) || state.holdOf(ticket, now) !== undefined;
      // A group is done when its children are, which the scheduler works out.
      const isOpen = !ticket.finished || (state.scope.children.has(id) && !state.scope.items.has(id));
      if (drivers.has(id)) standings.set(id, "running");
      else if (!isHeld) standings.set(id, isOpen ? "pending" : state.isDone(ticket) ? "done" : "held");
    }
    return (id) => standings.get(id) ?? "held";
  }

  /** A plan that was approved during the launch has not been through the preflight. */
  private itemOf(ticket: IndexedTicket): Item | undefined {
    try {
      return this.parts.items.of(ticket);
    } catch (thrown) {
      const { message, hint } = asKeelsonError(thrown);
      this.parts.state.setAside.set(ticket.id, { kind: "person", reason: `cannot start. ${message}`, hint });
      this.hasChanged = true;
      return undefined;
    }
  }

  private drive(ticket: IndexedTicket, item: Item, agent: Agent, attempt: string): void {
    const { context, state, drivers, onEnd } = this.parts;
    const driver = new AttemptDriver(context, item, { ticket: ticket.id, attempt });
    drivers.set(ticket.id, driver);
    if (this.halt.stopped) driver.stop();
    const settle = (after: IndexedTicket): void => {
      const ended = driver.attempt && attemptsOf(after).find((each) => each.attempt === attempt);
      state.update(after, ended?.end?.outcome);
      if (ended) onEnd(item, ended, after);
      // A ticket that has changed is simply looked at again.
      else if (isDeepStrictEqual(after, ticket)) this.declined.add(after.id);
    };
    void driver
      .drive(ticket, agent)
      .then(settle)
      .catch((error) => this.failToDrive(driver, asKeelsonError(error)))
      .finally(() => {
        drivers.delete(ticket.id);
        this.hasChanged = true;
        this.wake();
      });
  }

  /** A remote that is out of reach for a moment should not end a night's work. */
  private failToDrive({ attempt }: AttemptDriver, error: KeelsonError): void {
    const { pacing, site } = this.parts.context;
    if (error.kind === "remote" && !attempt) pacing.note({ systemic: "likely", detail: error.message }, site.now());
    if (error.kind !== "remote" || attempt || pacing.tripped) this.fail(error);
  }

  private fail(error: unknown): void {
    this.halt.error ??= asKeelsonError(error);
  }

  private sleep(): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, TICK_MS);
      this.wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
