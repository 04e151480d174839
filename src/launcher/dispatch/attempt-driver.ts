import { existsSync, rmSync } from "node:fs";
import { messageOf } from "../../errors.js";
import { randomId } from "../../events/ids.js";
import { type Attempt, attemptCount, isVoid } from "../../reducer/attempts.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { agentActor, interference } from "../../tracker/launches/attempt-drafts.js";
import { attemptsOf } from "../../tracker/launches/launches.js";
import type { Ledger } from "../../tracker/launches/ledger.js";
import { read } from "../../tracker/read.js";
import type { Agent } from "../agents/adapter.js";
import { type AttemptFiles, attemptFiles } from "../attempt/attempt-files.js";
import {
  type AttemptControl,
  type AttemptProgress,
  type AttemptResult,
  type AttemptRunner,
  STOP_AT_ONCE,
} from "../attempt/runner.js";
import { landingsIn } from "../git/trailers.js";
import type { Judgement, MergeQueue } from "../landing/merge-queue.js";
import { readRecord, writeRecord } from "../local-files.js";
import type { Item } from "../prepare/items.js";
import type { Preflight } from "../prepare/preflight.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";
import { brief, localResult } from "./briefing.js";
import { conclusionOf } from "./conclusion.js";
import type { Pacing } from "./pacing.js";

/** What all the attempts of a launch share. */
export interface LaunchContext extends Pick<Preflight, "session" | "site" | "settings" | "target"> {
  ledger: Ledger;
  runner: AttemptRunner;
  queue: MergeQueue;
  pacing: Pacing;
  budgetLeft(): number | undefined;
  /** The wave that is done once this item has landed, if any. */
  completesWave(snapshot: Snapshot, id: string): number | undefined;
  onStart(item: Item, attempt: Attempt): void;
}

/** How often the ledger is asked to renew a lease. It does so only when one is running low. */
const RENEW_EVERY_MS = 5 * 60_000;

/** The attempt, if it has work that only waits to be landed. Such an item needs no agent. */
export function awaitingLanding({ site }: Pick<LaunchContext, "site">, ticket: IndexedTicket): Attempt | undefined {
  const last = attemptsOf(ticket).at(-1);
  if (!last?.end || last.forgiven) return undefined;
  const { outcome } = last.end;
  const waits = outcome === "needs_approval" || outcome === "unlanded" || isVoid(outcome);
  return waits && localResult(site, ticket.id, last)?.ending === "delivered" ? last : undefined;
}

/** One attempt at one item, from its claim to its recorded end. */
export class AttemptDriver {
  readonly files: AttemptFiles;
  /** Known once it is on record. */
  attempt: Attempt | undefined;
  progress: AttemptProgress = { activity: null };
  private readonly stopper = new AbortController();
  private renewAt = 0;

  constructor(
    private readonly context: LaunchContext,
    readonly item: Item,
    readonly key: { ticket: string; attempt: string },
  ) {
    this.files = attemptFiles(context.site.stateDir, key);
  }

  stop(): void {
    this.stopper.abort();
  }

  async keepLease(): Promise<void> {
    const { ledger, site } = this.context;
    if (!this.attempt || site.now() < this.renewAt) return;
    this.renewAt = site.now() + RENEW_EVERY_MS;
    await ledger.confirm(this.item.id, this.attempt);
  }

  /** Makes the attempt, or takes it up where it stands. Returns the ticket as that leaves it. */
  async drive(ticket: IndexedTicket, agent: Agent): Promise<IndexedTicket> {
    if (!takeOwnership(this.files.owners)) return ticket;
    try {
      rmSync(this.files.stop, { force: true });
      const earlier = attemptsOf(ticket).find(({ attempt }) => attempt === this.key.attempt);
      const claimed = earlier?.end === null ? ticket : await this.record(ticket, agent, earlier);
      const attempt = attemptsOf(claimed).find(({ attempt, end }) => attempt === this.key.attempt && !end);
      if (!attempt) return claimed;
      this.attempt = attempt;
      this.renewAt = earlier?.end === null ? 0 : this.context.site.now() + RENEW_EVERY_MS;
      this.context.onStart(this.item, attempt);
      const adopted = earlier && (await this.adopt(attempt));
      const result = adopted ?? (await this.start(claimed, attempt, agent, earlier !== undefined));
      if (!existsSync(this.files.result)) writeRecord(this.files.result, result);
      const judgement = (earlier && (await this.landedAlready(attempt))) ?? (await this.judge(attempt, result));
      return await this.conclude(attempt, result, judgement);
    } finally {
      rmSync(this.files.progress, { force: true });
      giveUpOwnership(this.files.owners);
    }
  }

  private async record(ticket: IndexedTicket, agent: Agent, earlier: Attempt | undefined): Promise<IndexedTicket> {
    const { ledger, target, session } = this.context;
    const attempts = attemptsOf(ticket);
    const number = earlier?.number ?? Math.max(0, ...attempts.map((each) => each.number)) + 1;
    const who = earlier ? { agent: earlier.agent, model: earlier.model } : { agent: agent.name, model: agent.model };
    const start = {
      ...who,
      attempt: this.key.attempt,
      number,
      base: earlier?.base ?? (await target.tip()),
      claim: randomId(session.random),
    };
    return ledger.start(ticket.id, start, attempts.length);
  }

  private async adopt(attempt: Attempt): Promise<AttemptResult | undefined> {
    const { runner, site } = this.context;
    return (await runner.adopt(this.key, this.control())) ?? localResult(site, this.key.ticket, attempt);
  }

  private async start(
    ticket: IndexedTicket,
    attempt: Attempt,
    agent: Agent,
    isResumed: boolean,
  ): Promise<AttemptResult> {
    const { session, site, settings, runner, target, ledger } = this.context;
    const { item, key } = this;
    const objection = isResumed ? await ledger.confirm(item.id, attempt) : undefined;
    if (objection || this.stopper.signal.aborted) return { ending: "stopped" };
    await this.collectStrays(ticket);
    const briefing = await read(session, ({ snapshot }) => brief(site, snapshot, ticket, item, agent));
    const names = { ...key, name: item.name, number: attempt.number, actor: agentActor(attempt) };
    const limits = { timeoutMs: settings.timeoutMs, stallMs: settings.stallMs, budgetUsd: this.context.budgetLeft() };
    try {
      const base = await target.tip();
      return await runner.start(
        { ...names, ...briefing, ...limits, base, checks: item.commands },
        agent,
        this.control(),
      );
    } catch (error) {
      // With its agent begun, the attempt stays open, for the next launcher to collect.
      if (existsSync(this.files.process) || existsSync(this.files.dispatch)) throw error;
      return this.stopper.signal.aborted
        ? { ending: "stopped" }
        : { ending: "infrastructure", detail: messageOf(error), systemic: "likely" };
    }
  }

  /** Another clone may have given up on an attempt whose agent is still at work here, in the worktree that is needed next. */
  private async collectStrays(ticket: IndexedTicket): Promise<void> {
    const { runner, site } = this.context;
    for (const { attempt, end } of attemptsOf(ticket)) {
      const key = { ticket: ticket.id, attempt };
      const { process, result } = attemptFiles(site.stateDir, key);
      if (end && existsSync(process) && !existsSync(result)) await runner.adopt(key, STOP_AT_ONCE);
    }
  }

  /** A launcher may have died between moving the target and recording it. */
  private async landedAlready({ attempt, base }: Attempt): Promise<Judgement | undefined> {
    const { site, target } = this.context;
    const landings = await landingsIn(site.git, await target.tip(), `^${base}`);
    const landing = landings.find((each) => each.attempt === attempt && each.ticket === this.item.id);
    return landing && { ...readRecord<Judgement>(this.files.landing), outcome: "landed", commit: landing.commit };
  }

  private async judge(attempt: Attempt, result: AttemptResult): Promise<Judgement> {
    const { ledger, queue, session } = this.context;
    const { item, files } = this;
    const { ending, detail, work, summary, resetsAt } = result;
    const objection = (): Promise<string | undefined> => ledger.confirm(item.id, attempt);
    const ticket = await read(session, ({ findEvenDeleted }) => findEvenDeleted(item.id));
    const refusal = interference({ now: session.now() }, ticket, attempt);
    if (refusal) return { outcome: "refused", detail: refusal };
    if (ticket.run?.state === "active/checkpoint") return { outcome: "stuck", detail: ticket.run.entered.note };
    // It was an earlier launcher that stopped it, so this one is free to start it again.
    if (ending === "stopped" && !this.stopper.signal.aborted) return { outcome: "interrupted" };
    if (ending !== "delivered" || work === undefined) {
      const rateLimit = ending === "rate_limited" ? { agent: attempt.agent, resetsAt } : undefined;
      // Each plan has a script of its own, so one that cannot run says nothing of the others.
      const systemic = ending === "agent_failed" && attempt.agent === "shell" ? undefined : result.systemic;
      return { outcome: ending === "delivered" ? "lost" : ending, detail, symptom: { rateLimit, systemic, detail } };
    }
    return queue.land({
      item,
      work,
      summary,
      files,
      objection,
      attempt: { ...attempt, actor: result.agent ?? attempt.agent, count: attemptCount(attemptsOf(ticket)) },
      isApproved: attempt.earlierEnds.some(({ outcome }) => outcome === "needs_approval"),
      stop: this.stopper.signal,
      onStep: (activity) => this.report({ ...this.progress, activity }),
    });
  }

  private conclude(attempt: Attempt, result: AttemptResult, judgement: Judgement): Promise<IndexedTicket> {
    const { ledger, pacing, site } = this.context;
    const { id } = this.item;
    const until = pacing.note(judgement.symptom ?? {}, site.now());
    const conclusion = {
      ...conclusionOf(result, judgement),
      resets_at: until ? new Date(until).toISOString() : undefined,
    };
    return ledger.finish(id, attempt, conclusion, (snapshot) => this.context.completesWave(snapshot, id));
  }

  private control(): AttemptControl {
    return { stop: this.stopper.signal, onProgress: (progress) => this.report(progress) };
  }

  private report(progress: AttemptProgress): void {
    this.progress = progress;
    try {
      writeRecord(this.files.progress, progress);
    } catch {
      // It is only for show, and must not end the watch over a live agent.
    }
  }
}
