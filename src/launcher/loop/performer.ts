import { existsSync, rmSync } from "node:fs";
import type { Check, Plan } from "../../documents/plan/plan.js";
import { asKeelsonError, messageOf } from "../../errors.js";
import { randomId } from "../../events/ids.js";
import type { Times } from "../../events/launch-events.js";
import type { AgentResult, Effect, Input, ScopeInput } from "../../launch/protocol.js";
import { attemptsOf } from "../../launch/recording.js";
import type { Scope } from "../../launch/state.js";
import type { Attempt } from "../../reducer/attempts.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { readRef } from "../../store/refs.js";
import { pointsOfEnd } from "../../tracker/launches/points.js";
import { breaksOf, regressionsOf, regressionText } from "../../tracker/launches/regressions.js";
import { read } from "../../tracker/read.js";
import { shownName } from "../../tracker/tickets/shown-name.js";
import { failuresIn } from "../../tracker/verification/evidence.js";
import { type AttemptControl, type CheckControl, STOP_AT_ONCE } from "../attempt/runner.js";
import { type AttemptFiles, type AttemptKey, attemptFiles, localResult } from "../attempt-files.js";
import { commitChange } from "../landing/commit.js";
import { recheck } from "../landing/recheck.js";
import { review } from "../landing/review.js";
import { Stacker } from "../landing/stack.js";
import { launchFiles } from "../launch-files.js";
import { writeRecord } from "../local-files.js";
import { oneAtATime } from "../one-at-a-time.js";
import { type Item, provingChecks } from "../prepare/items.js";
import { automated } from "../prepare/landed-plans.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";
import type { LaunchContext } from "./context.js";
import { jobOf, reviewBriefingOf, withEarlierWords } from "./jobs.js";
import { listening } from "./listen.js";
import { type LandingRecord, Observer } from "./observer.js";
import { Progress } from "./progress.js";

type EffectOf<K extends Effect["kind"]> = Extract<Effect, { kind: K }>;

/** An attempt whose local files this launcher owns. */
interface Owned {
  key: AttemptKey;
  files: AttemptFiles;
  /** The ticket as it was when the attempt was taken, which fixes its plan. */
  ticket: IndexedTicket;
  attempt?: Attempt;
  stopper: AbortController;
  /** An orphan is offered to the core until the core takes it. */
  isTaken: boolean;
}

/** How long a result may wait for a claim to carry it to the remote. */
const PUSH_WITHIN_MS = 2 * 60_000;

/** Performs the effects of one scope, and reports what it sees. It decides nothing. */
export class Performer {
  readonly id: string;
  private readonly owned = new Map<string, Owned>();
  /** The core must get the tracker's answers in the order in which they were true. */
  private readonly inTurn = oneAtATime();
  private readonly observer: Observer;
  private readonly stacker: Stacker;
  private readonly progress: Progress;
  private tell: (input: ScopeInput) => void = () => {};
  private check = new AbortController();
  private isLooking = false;
  private hasSeenTargetGo = false;
  private pushAt: number | undefined;

  constructor(private readonly context: LaunchContext) {
    const { clone, root, target } = context;
    this.id = root.id;
    this.observer = new Observer(
      context,
      (ticket) => this.isBusyWith(ticket),
      (ticket, attempt) => this.own(ticket, attempt.attempt, attempt),
    );
    this.stacker = new Stacker(clone, target, (ticket) => this.ownedAt(ticket).ticket);
    this.progress = new Progress(clone.stateDir);
  }

  /** The scope's first input. `tell` is for those that answer no effect. */
  async opening(tell: (input: ScopeInput) => void): Promise<Omit<Extract<Input, { kind: "opened" }>, "now">> {
    const { hooks, runner, ledger, rules } = this.context;
    this.tell = tell;
    hooks.stop?.addEventListener("abort", () => tell({ kind: "stop_requested" }));
    hooks.kill?.addEventListener("abort", () => {
      for (const { key } of this.owned.values()) runner.kill(key);
    });
    const tip = this.tip() ?? "";
    const picture = await this.observer.look(tip);
    return {
      kind: "opened",
      scope: this.id,
      launch: ledger.launch,
      rules,
      tip,
      picture,
      isStopping: hooks.stop?.aborted,
    };
  }

  /** Reports what nothing announces. */
  poll(): void {
    const { clone, ledger, hooks } = this.context;
    if (hooks.stop?.aborted || existsSync(launchFiles(clone.stateDir, this.id).stop))
      this.tell({ kind: "stop_requested" });
    for (const [ticket, { files }] of this.owned)
      if (existsSync(files.stop)) this.tell({ kind: "stop_requested", ticket });
    if (this.pushAt !== undefined && performance.now() > this.pushAt) {
      this.pushAt = undefined;
      void this.inTurn(() => ledger.publish()).catch(() => {});
    }
    if (this.isLooking) return;
    this.isLooking = true;
    void this.inTurn(async () => (this.observer.isDue() ? this.observer.look(this.tip() ?? "") : undefined))
      .then(
        (picture) => picture && this.tell({ kind: "looked", picture }),
        (error) => this.tell({ kind: "failed", effect: { kind: "look" }, error: asKeelsonError(error) }),
      )
      .finally(() => (this.isLooking = false));
  }

  /** What has become of the target, if it is not where the core believes. */
  targetNews(believed: string): ScopeInput | undefined {
    const tip = this.tip();
    if (tip !== null) return tip === believed ? undefined : { kind: "target_seen", tip };
    if (this.hasSeenTargetGo || believed === "") return undefined;
    this.hasSeenTargetGo = true;
    return { kind: "failed", effect: { kind: "look" }, error: this.context.target.gone() };
  }

  /** What the launch should say of the finished plans that it could not run again. */
  warnings(): string[] {
    return this.observer.landed.unreadable
      .slice(0, 5)
      .map(({ name, problem }) => `The checks of ${name} were not run again. ${problem}`);
  }

  show(scope: Scope): void {
    this.progress.show(scope);
  }

  /** Lets go of all that it holds. */
  async close(): Promise<void> {
    await this.inTurn(async () => {});
    for (const ticket of [...this.owned.keys()]) this.disown(ticket);
    this.progress.show(undefined);
  }

  async perform(effect: Exclude<Effect, { kind: "end" }>): Promise<ScopeInput | undefined> {
    const { ledger, target, rules, hooks } = this.context;
    switch (effect.kind) {
      case "look":
        return this.inTurn(async () => {
          const tip = this.tip() ?? "";
          return { kind: "looked", picture: await this.observer.look(tip), answers: tip };
        });
      case "claim":
        return this.inTurn(() => this.claim(effect));
      case "run_agent":
      case "collect":
        return this.followAgent(effect).catch((error) => {
          this.disown(effect.ticket);
          throw error;
        });
      case "commit":
        return this.commit(effect);
      case "review":
        return this.review(effect);
      case "stop_attempt":
        return void this.owned.get(effect.ticket)?.stopper.abort();
      case "merge":
        return { kind: "merged", ...(await target.mergeOf(effect.tip, rules.follows ?? "")) };
      case "stack":
        return { kind: "stacked", placements: await this.stacker.stack(effect) };
      case "check":
        return this.runChecks(effect);
      case "prove":
        return this.prove(effect);
      case "recheck":
        return this.recheck(effect);
      case "cancel_check":
        return void this.check.abort();
      case "confirm":
        return this.inTurn(async () => ({ kind: "confirmed", tickets: await this.confirm(effect.tickets) }));
      case "renew":
        return void (await this.inTurn(() => this.confirm(effect.tickets)));
      case "move":
        return this.move(effect);
      case "record":
        this.ownedAt(effect.ticket).isTaken = true;
        return this.inTurn(() => this.record(effect));
      case "grant":
      case "close_parent": {
        const write = (): Promise<IndexedTicket> =>
          effect.kind === "grant" ? ledger.grant(effect.ticket) : ledger.closeParent(effect.ticket);
        return this.inTurn(async () => ({ kind: "written", ticket: this.observer.note(await write()) }));
      }
      case "note":
        return void hooks.onNews?.({ kind: "note", message: effect.message });
    }
  }

  private async claim({ requests, base }: EffectOf<"claim">): Promise<ScopeInput> {
    const { ledger, session, items } = this.context;
    const claims = requests.flatMap((request) => {
      const ticket = this.observer.plan.tickets.get(request.ticket);
      const attempt = request.resumes ?? randomId(session.random);
      if (!ticket || ticket.plan?.hash !== request.planHash || this.owned.has(ticket.id) || !this.own(ticket, attempt))
        return [];
      return { ...request, attempt, model: items.of(ticket).agents.find(({ name }) => name === request.agent)?.model };
    });
    let tickets: IndexedTicket[] = [];
    try {
      tickets = await ledger.claim(claims, base);
    } finally {
      for (const { ticket } of claims) if (!tickets.some(({ id }) => id === ticket)) this.disown(ticket);
    }
    if (tickets.length > 0) this.pushAt = undefined;
    for (const ticket of tickets) {
      Object.assign(this.ownedAt(ticket.id), {
        ticket: this.observer.note(ticket),
        attempt: attemptsOf(ticket).at(-1),
      });
    }
    return { kind: "claimed", requested: requests.map(({ ticket }) => ticket), tickets };
  }

  private async followAgent(effect: EffectOf<"run_agent" | "collect">): Promise<ScopeInput> {
    const { session, clone, runner, hooks } = this.context;
    const { key, files, stopper, ticket: atStart } = Object.assign(this.ownedAt(effect.ticket), { isTaken: true });
    hooks.onNews?.({ kind: "started", name: shownName(atStart), title: atStart.title, attempt: effect.attempt });
    let costUsd = 0;
    const control: AttemptControl = {
      stop: stopper.signal,
      onProgress: (progress) => {
        this.progress.noteAgent(key.ticket, progress);
        if ((progress.usage?.costUsd ?? 0) <= costUsd) return;
        costUsd = progress.usage?.costUsd ?? 0;
        this.tell({ kind: "spent", ticket: key.ticket, costUsd });
      },
    };
    const latest = (): IndexedTicket => this.observer.plan.tickets.get(key.ticket) ?? atStart;
    const own = await listening(this.context, files.inbox, latest, async () =>
      effect.kind === "collect"
        ? ((await runner.adopt(key, control)) ?? localResult(clone.stateDir, key))
        : this.startAgent(effect, control),
    );
    if (own && !existsSync(files.result)) writeRecord(files.result, own);
    const ticket = await read(session, ({ findEvenDeleted }) => findEvenDeleted(key.ticket));
    return { kind: "agent_ended", ticket, result: own && withEarlierWords(this.context, ticket, own) };
  }

  private async startAgent(effect: EffectOf<"run_agent">, control: AttemptControl): Promise<AgentResult> {
    const { clone, runner } = this.context;
    const { files, ticket } = this.ownedAt(effect.ticket);
    try {
      // Another clone may have given up on an attempt whose agent is still at work here, in the worktree needed next.
      for (const { attempt, end } of attemptsOf(ticket)) {
        const key = { ticket: ticket.id, attempt };
        const { process, result } = attemptFiles(clone.stateDir, key);
        if (end && existsSync(process) && !existsSync(result)) await runner.adopt(key, STOP_AT_ONCE);
      }
      const item = this.itemOf(ticket.id);
      const agent = item.agents.find(({ name }) => name === effect.attempt.agent) ?? item.agents[0];
      return await runner.start(await jobOf(this.context, item, agent, effect), agent, control);
    } catch (error) {
      // With its agent begun, the attempt stays open, for the next launcher to collect.
      if (existsSync(files.process) || existsSync(files.dispatch)) throw error;
      return control.stop.aborted
        ? { ending: "stopped" }
        : { ending: "infrastructure", detail: messageOf(error), systemic: "likely" };
    }
  }

  private async commit({ ticket, attempt, result }: EffectOf<"commit">): Promise<ScopeInput> {
    const owned = this.ownedAt(ticket);
    let times: Times | undefined;
    const answer = await commitChange(this.context, {
      item: this.itemOf(ticket),
      attempt,
      ticket: owned.ticket,
      result: { ...result, work: result.work ?? attempt.base },
      plans: new Set([...this.observer.plan.tickets.values()].flatMap(({ plan }) => plan?.path ?? [])),
      stop: owned.stopper.signal,
      onTimed(spent): void {
        times = spent;
      },
    });
    return { kind: "committed", ticket, answer, times };
  }

  private async review(effect: EffectOf<"review">): Promise<ScopeInput> {
    const { ticket, attempt, change, commit } = effect;
    const { pool, reviewers, settings } = this.context;
    const { files, stopper } = this.ownedAt(ticket);
    const briefing = await reviewBriefingOf(this.context, this.itemOf(ticket), effect);
    const request = {
      ticket,
      number: attempt.number,
      briefing,
      change,
      commit,
      files,
      limits: settings,
      stop: stopper.signal,
    };
    return { kind: "reviewed", ticket, review: await review(pool, reviewers, request) };
  }

  private async runChecks({ commit, tickets, reruns, isFresh }: EffectOf<"check">): Promise<ScopeInput> {
    const { runner, checker } = this.context;
    const control = this.newCheck();
    const chosen = tickets.map((id): { id: string; plan: Plan | null; checks: readonly Check[] } => this.itemOf(id));
    for (const { ticket: id, except } of reruns) {
      const plan = this.landedPlan(id);
      if (plan) chosen.push({ id, plan, checks: automated(plan).filter(({ name }) => !except.includes(name)) });
    }
    const own = new Map(chosen.map(({ id, checks }) => [id, checks]));
    const plans = chosen.map(({ plan }) => plan && { path: plan.file, hash: plan.hash });
    const { checks } = runner;
    const onWorker = checks && (() => checks.check(commit, plans, control));
    return { kind: "checked", report: await checker.check({ ...control, commit, own, isFresh, onWorker }) };
  }

  private async prove({ commit, tickets }: EffectOf<"prove">): Promise<ScopeInput> {
    const own = new Map(tickets.map((ticket) => [ticket, provingChecks(this.itemOf(ticket))]));
    const report = await this.context.checker.checkAlone({
      ...this.newCheck(),
      commit,
      own,
      withoutGates: "first failure",
    });
    const failing = tickets.filter((ticket) => failuresIn(report.own[ticket] ?? []).length > 0);
    return { kind: "proved", failing, times: { setup: report.setupMs, checks: report.checksMs } };
  }

  private async recheck({ commit, tickets }: EffectOf<"recheck">): Promise<ScopeInput> {
    const { session, clone, checker, ledger, hooks } = this.context;
    const began = performance.now();
    const found = await recheck(
      { ...this.newCheck(), git: clone.git, checker },
      commit,
      this.observer.landed.pick(tickets),
    );
    const failing = Object.fromEntries(
      found.map(({ ticket, results }) => [ticket.id, failuresIn(results).map(({ name }) => name)]),
    );
    return this.inTurn(async () => {
      await ledger.recheck(commit, found);
      const news = await read(session, ({ snapshot }) =>
        found.flatMap(({ ticket, breaks }) =>
          regressionsOf(
            snapshot,
            ticket,
            breaks.filter((each) => !breaksOf(ticket).includes(each)),
          ),
        ),
      );
      await read(session, ({ snapshot }) => this.observer.landed.refresh(snapshot.tickets(tickets)));
      for (const each of news) hooks.onNews?.({ kind: "note", message: regressionText(each) });
      return { kind: "rechecked", failing, times: { checks: performance.now() - began } };
    });
  }

  private newCheck(): CheckControl {
    const { checks } = this.context.runner;
    const onStep = (step: string, worker?: string): void =>
      this.progress.noteStep(step, checks && (worker ? `the worker ${worker}` : "the launcher"));
    this.check = new AbortController();
    onStep("");
    return { stop: this.check.signal, onStep };
  }

  /** The tracker may not show it as landed yet. */
  private landedPlan(id: string): Plan | null | undefined {
    const owned = this.owned.get(id);
    try {
      return owned ? this.context.items.plans.of(owned.ticket) : this.observer.landed.pick([id])[0]?.plan;
    } catch {
      // It landed under an earlier launcher, and its file has changed since. The launch's end says so.
      return undefined;
    }
  }

  private async confirm(tickets: readonly string[]): Promise<IndexedTicket[]> {
    const attempts = tickets.flatMap((ticket): [string, Attempt][] => {
      const attempt = this.owned.get(ticket)?.attempt;
      return attempt ? [[ticket, attempt]] : [];
    });
    return this.context.ledger.confirm(new Map(attempts));
  }

  private async move({ from, to, landings }: EffectOf<"move">): Promise<ScopeInput> {
    const { target } = this.context;
    // It stays even if this move fails: an earlier launcher's git may have made the same one.
    for (const { ticket, conclusion } of landings) {
      writeRecord(this.ownedAt(ticket).files.landing, { ...conclusion, branch: target.branch } satisfies LandingRecord);
    }
    const moved = await target.advance(from, to);
    if (moved.result === "done") this.observer.noteMove(to);
    if (moved.result !== "obstructed") return { kind: "moved", ...moved };
    const uncommitted = new Set(await target.uncommittedFiles().catch(() => []));
    const inTheWay = landings.filter(({ conclusion }) => conclusion.files?.some((path) => uncommitted.has(path)));
    return { kind: "moved", ...moved, tickets: inTheWay.length > 0 ? inTheWay.map(({ ticket }) => ticket) : undefined };
  }

  private async record(effect: EffectOf<"record">): Promise<ScopeInput> {
    const { ledger, hooks } = this.context;
    const isLanded = effect.conclusion.outcome === "landed";
    try {
      const ticket = await ledger.finish(effect, (snapshot) => this.observer.completesWave(snapshot, effect.ticket));
      if (isLanded) rmSync(this.ownedAt(ticket.id).files.landing, { force: true });
      this.pushAt ??= performance.now() + PUSH_WITHIN_MS;
      const attempt = attemptsOf(ticket).find((each) => each.attempt === effect.attempt.attempt) ?? effect.attempt;
      const results = attempt.end?.outcome === "check_failed" ? (effect.conclusion.checks?.results ?? []) : [];
      const failedChecks = results.filter(({ status }) => status === "failed").map(({ name }) => name);
      hooks.onNews?.({ kind: "ended", name: shownName(ticket), title: ticket.title, attempt, failedChecks });
      for (const point of attempt.end ? pointsOfEnd(ticket, attempt.end) : []) this.context.announce?.(point);
      const plan = ticket.run?.state === "complete" && isLanded && this.landedPlan(ticket.id);
      if (plan) this.observer.landed.add(ticket, plan);
      return { kind: "recorded", ticket: this.observer.note(ticket, isLanded) };
    } finally {
      this.disown(effect.ticket);
    }
  }

  /** Null if the target has gone, or its ref is damaged. */
  private tip(): string | null {
    try {
      return readRef(this.context.session.repository, this.context.target.ref);
    } catch {
      return null;
    }
  }

  /** An orphan that the core has passed over is let go, so that the next picture offers it again. */
  private isBusyWith(ticket: string): boolean {
    const owned = this.owned.get(ticket);
    if (owned && !owned.isTaken) this.disown(ticket);
    return owned?.isTaken ?? false;
  }

  private own(ticket: IndexedTicket, id: string, orphan?: Attempt): boolean {
    const key = { ticket: ticket.id, attempt: id };
    const files = attemptFiles(this.context.clone.stateDir, key);
    if (!takeOwnership(files.owners)) return false;
    rmSync(files.stop, { force: true });
    this.owned.set(ticket.id, {
      key,
      files,
      ticket,
      attempt: orphan,
      stopper: new AbortController(),
      isTaken: !orphan,
    });
    return true;
  }

  private disown(ticket: string): void {
    const owned = this.owned.get(ticket);
    this.owned.delete(ticket);
    if (owned) giveUpOwnership(owned.files.owners);
  }

  private ownedAt(ticket: string): Owned {
    const owned = this.owned.get(ticket);
    if (!owned) throw new Error(`This launcher has no attempt at ${ticket}.`);
    return owned;
  }

  private itemOf(ticket: string): Item {
    return this.context.items.of(this.ownedAt(ticket).ticket);
  }
}
