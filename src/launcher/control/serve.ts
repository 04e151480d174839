import { existsSync } from "node:fs";
import { asKeelsonError, messageOf } from "../../errors.js";
import { waitingAttempt } from "../../launch/outcomes.js";
import { attemptsOf } from "../../launch/recording.js";
import {
  budgetReached,
  type Candidate,
  isResting,
  nextToLaunch,
  type Rest,
  restAfter,
  type Spent,
  spentLately,
} from "../../launch/serving.js";
import type { Attempt } from "../../reducer/attempts.js";
import type { Launch } from "../../reducer/launch.js";
import { handleOf } from "../../reducer/names.js";
import { readHead } from "../../store/head.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { hasRemote, isShared } from "../../store/sync/sharing.js";
import { oneLine } from "../../text.js";
import { actorOf } from "../../tracker/actor.js";
import { launcherOf } from "../../tracker/launcher-record.js";
import { followUpText } from "../../tracker/launches/follow-ups.js";
import type { Point } from "../../tracker/launches/points.js";
import type { LaunchReport } from "../../tracker/launches/report.js";
import { type Objection, type Remit, ServedWork } from "../../tracker/launches/served-work.js";
import { serveTag } from "../../tracker/launches/services.js";
import { read } from "../../tracker/read.js";
import { withoutHostTokens } from "../../tracker/secrets.js";
import type { Session } from "../../tracker/session.js";
import { syncTracker } from "../../tracker/sync.js";
import type { AttemptRunner } from "../attempt/runner.js";
import { attemptFiles } from "../attempt-files.js";
import { launchFiles } from "../launch-files.js";
import type { LaunchHooks, LaunchNews } from "../loop/context.js";
import { Loop } from "../loop/run.js";
import { launchOptionsOf, type ServeOptions } from "../prepare/service-options.js";
import { ownerOf } from "../processes/ownership.js";
import { Headroom } from "./headroom.js";
import { launch, pruneOrWarn, type Served } from "./launch.js";
import { type PointSource, runNotify } from "./notify.js";
import { probeRunner } from "./open-runner.js";
import { ServiceConfig } from "./service-config.js";
import { ServiceFiles } from "./service-files.js";

export interface ServiceHooks extends Pick<LaunchHooks, "stop" | "kill"> {
  onNews(news: LaunchNews): void;
  /** Work of its own that a front end has done beside each sync. It says what keeps it from that work, if anything. */
  chores?(session: Session): Promise<string[]>;
}

export interface ServiceSummary {
  landed: number;
  /** The items that failed for good, and those that wait for a person. */
  failed: number;
  stuck: number;
  /** What kept work from starting when it ended. */
  waiting: string[];
  /** The latest that its agents have left for later. */
  follow_ups: FollowUps;
}

type FollowUps = LaunchReport["follow_ups"];

interface OpenLaunch {
  name: string;
  priority: number;
  hasStarted: boolean;
  runner?: AttemptRunner;
  stopper: AbortController;
  killer: AbortController;
  done?: Promise<void>;
}

const POLL_MS = 250;
const SYNC_EVERY_MS = 30_000;
const FIRST_SYNC_RETRY_MS = 2000;
const MOST_FOLLOW_UPS = 20;
const PRUNE_EVERY_MS = 24 * 3600_000;

/** Launches whatever becomes ready, until it is stopped. */
export async function serve(session: Session, options: ServeOptions, hooks: ServiceHooks): Promise<ServiceSummary> {
  const { config, remit } = await checkService(session, options);
  const files = ServiceFiles.take(session.repository.localDir);
  try {
    return await new Service(config, remit, options, hooks, files, session.env).run();
  } finally {
    files.giveUp();
  }
}

/** Finds what would keep a service from running at all. It writes nothing. */
export async function checkService(
  session: Session,
  options: ServeOptions,
): Promise<{ config: ServiceConfig; remit: Omit<Remit, "tag"> }> {
  session.repository.git.detaching();
  const config = await ServiceConfig.of(withoutHostTokens(session), options);
  const { scope: reference } = options;
  const scope = reference === undefined ? undefined : await read(session, ({ find }) => find(reference).id);
  await probeRunner(session, config.clone, options);
  return { config, remit: { scope, clone: (await actorOf(session)).clone, since: session.now().toISOString() } };
}

/** Opens a launch on the one loop for each top ticket that has work, and sees to all that is not a launch. */
class Service {
  private readonly loop: Loop;
  private readonly open = new Map<string, OpenLaunch>();
  private readonly rests = new Map<string, Rest>();
  /** What keeps work from starting, by its cause: a top ticket's id, or a word. Each is said once. */
  private readonly troubles = new Map<string, string>();
  private readonly headroom = new Headroom((message) => this.say(message));
  private readonly summary = { landed: 0, failed: 0, stuck: 0, follow_ups: [] as FollowUps };
  private candidates: Candidate[] = [];
  private readonly unended: Candidate[] = [];
  /** Each of these is resumed once, so that one which cannot be ended is not tried for ever. */
  private finished = { tip: null as string | null, launches: new Set<string>() };
  private surveyed: { tip: string | null; version: number } | undefined;
  private recorded: { tip: string | null; attempts: Attempt[] } | undefined;
  private version = 0;
  private configStamp: string;
  private sync = { dueAt: 0, retryMs: FIRST_SYNC_RETRY_MS, done: undefined as Promise<void> | undefined };
  private pruneAt = 0;
  private breaker: Rest | undefined;
  private wake: () => void = () => {};

  constructor(
    private config: ServiceConfig,
    private readonly remit: Omit<Remit, "tag">,
    private readonly options: ServeOptions,
    private readonly hooks: ServiceHooks,
    private readonly files: ServiceFiles,
    private readonly wholeEnv: Session["env"],
  ) {
    this.loop = new Loop(() => this.jobs(), config.clone.now);
    this.configStamp = config.fileStamp();
  }

  async run(): Promise<ServiceSummary> {
    const { hooks, options, files } = this;
    hooks.stop?.addEventListener("abort", () => this.wake());
    hooks.kill?.addEventListener("abort", () => {
      for (const { killer } of this.open.values()) killer.abort();
    });
    this.show();
    this.say(`Serving ${this.serves()}.${files.number > 1 ? " Another service runs in this clone too." : ""}`);
    if (this.config.terms.warning) this.say(this.config.terms.warning);
    try {
      await this.syncNow();
      await this.findUnended(({ state }) => state === "running");
      while (!hooks.stop?.aborted && !existsSync(files.stop)) {
        const wasIdle = this.open.size === 0;
        await this.step().then(
          () => this.trouble("step", undefined),
          (error) => this.trouble("step", messageOf(error)),
        );
        if (options.once && wasIdle && this.open.size === 0) break;
        await new Promise<void>((resolve) => {
          const timer = setTimeout(resolve, POLL_MS);
          this.wake = (): void => resolve(void clearTimeout(timer));
        });
      }
    } finally {
      for (const { stopper } of this.open.values()) stopper.abort();
      await Promise.all([...[...this.open.values()].map(({ done }) => done), this.sync.done]);
      await this.config.close();
    }
    if (options.once) await this.syncNow();
    return { ...this.summary, waiting: this.waiting() };
  }

  private async step(): Promise<void> {
    const { session, clone } = this.config;
    const now = clone.now();
    if (this.config.fileStamp() !== this.configStamp) await this.reload();
    if (now >= this.sync.dueAt) this.sync.done ??= this.syncNow().finally(() => (this.sync.done = undefined));
    if (now >= this.pruneAt) {
      this.pruneAt = now + PRUNE_EVERY_MS;
      await pruneOrWarn(session, clone);
    }
    if (this.surveyed?.tip !== session.store.branch.tip() || this.surveyed.version !== this.version)
      await this.survey();
    const mayOpen = (candidate: Candidate): boolean =>
      !this.open.has(candidate.id) && !isResting(this.rests.get(candidate.id), candidate, now);
    const waiting = this.isTripped(now) ? [] : [...this.unended.splice(0), ...this.candidates].filter(mayOpen);
    const chosen =
      waiting.length > 0 ? nextToLaunch(waiting, [...this.open.values()], this.loop.state, this.jobs()) : [];
    for (const candidate of chosen) if (!this.open.has(candidate.id)) this.begin(candidate);
    this.show();
  }

  private async survey(): Promise<void> {
    const { session, clone } = this.config;
    const { version } = this;
    const isOurs = ({ id }: IndexedTicket, { attempt }: Attempt): boolean => {
      const { owners } = attemptFiles(clone.stateDir, { ticket: id, attempt });
      return existsSync(owners) && !ownerOf(owners);
    };
    const found = await read(session, ({ snapshot }) => {
      this.surveyed = { tip: snapshot.tip, version };
      const isPaused = this.overBudget(snapshot) !== undefined;
      return this.servedWork(snapshot).candidates(isOurs, (ticket) => !isPaused || needsNoAgent(ticket));
    });
    const head = found.length > 0 ? readHead(session.repository).commit : "";
    this.candidates = found.map((each) => ({ ...each, stamp: `${each.stamp} ${head} ${this.configStamp}` }));
    const stamps = new Map(this.candidates.map(({ id, stamp }) => [id, stamp]));
    for (const [id, rest] of this.rests) {
      if (this.open.has(id)) continue;
      rest.stamp ??= stamps.get(id);
      if (stamps.has(id)) continue;
      this.rests.delete(id);
      this.troubles.delete(id);
    }
  }

  /** Finds this clone's launches that have only their end left to record, or agents that may still be at work. */
  private async findUnended(isUnended: (launch: Launch, snapshot: Snapshot) => boolean): Promise<void> {
    const { session, clone } = this.config;
    const found = await read(session, ({ snapshot }) =>
      snapshot.launches().flatMap((each) => {
        const isOurs = each.served && isUnended(each, snapshot) && launcherOf(session, each);
        const top = isOurs && !ownerOf(launchFiles(clone.stateDir, each.scope).owners) && snapshot.ticket(each.scope);
        return top && !top.deleted
          ? { id: top.id, name: handleOf(top), priority: top.priority, stamp: "", isInterrupted: true }
          : [];
      }),
    );
    this.unended.push(...found);
  }

  /** A launch ends as `waiting` if another clone holds the last of its items. Once those have landed, it is complete. */
  private async findFinishedElsewhere(): Promise<void> {
    const tip = this.config.session.store.branch.tip();
    if (tip === this.finished.tip) return;
    const [before, launches] = [this.finished.launches, new Set<string>()];
    this.finished = { tip, launches };
    await this.findUnended(({ id, state, scope }, snapshot) => {
      if (state !== "waiting" || !this.servedWork(snapshot).hasOnlyClosedItems(scope)) return false;
      launches.add(id);
      return !before.has(id);
    });
  }

  private begin({ id, name, priority }: Candidate): void {
    const { config, options, hooks } = this;
    const entry: OpenLaunch = {
      name,
      priority,
      hasStarted: false,
      stopper: new AbortController(),
      killer: new AbortController(),
    };
    const launchHooks: LaunchHooks = {
      stop: entry.stopper.signal,
      kill: entry.killer.signal,
      onQueueNote: (message) => this.say(message),
      onNews: (news) => {
        entry.hasStarted ||= news.kind === "started";
        hooks.onNews(news);
      },
    };
    const terms: Omit<Served, "pool" | "checker"> = {
      loop: this.loop,
      version: () => this.version,
      objection: (snapshot, ticket) => this.objection(config, snapshot, ticket),
      dollarsLeft: (snapshot) => this.dollarsLeft(snapshot),
      onRunner: (runner) => Object.assign(entry, { runner }),
      onPoint: (point, source) => {
        // Another service was quicker, and there is nothing to decide.
        if (entry.hasStarted || point.state !== "waiting") this.announce(point, source);
      },
    };
    this.open.set(id, entry);
    entry.done = config
      .use(({ pool, checker }) =>
        launch(config.session, launchOptionsOf(options, id), launchHooks, { ...terms, pool, checker }),
      )
      .then(
        ({ launch: { state, reason, branch }, follow_ups }) => {
          if (entry.hasStarted) this.noteFollowUps(follow_ups);
          if (state === "complete" && entry.hasStarted) this.say(`${name} is finished, on ${branch}.`);
          this.trouble(id, state === "failed" && reason ? `${name}: ${reason}` : undefined);
          const isFruitful =
            config !== this.config || (entry.hasStarted && (state === "complete" || state === "waiting"));
          this.rest(id, isFruitful ? undefined : state === "stopped" ? Number.POSITIVE_INFINITY : 0);
        },
        (thrown) => this.onRefused(id, name, thrown),
      )
      .finally(() => {
        this.open.delete(id);
        this.surveyed = undefined;
        this.wake();
      });
  }

  private noteFollowUps(found: FollowUps): void {
    const known = this.summary.follow_ups;
    const fresh = found.filter(({ id }) => !known.some((each) => each.id === id));
    for (const each of fresh) this.say(followUpText(each));
    this.summary.follow_ups = [...known, ...fresh].slice(-MOST_FOLLOW_UPS);
  }

  private onRefused(id: string, name: string, thrown: unknown): void {
    const { kind, message, hint } = asKeelsonError(thrown);
    const detail = `${message} Next: ${hint}`;
    this.rest(id, 0);
    if (kind === "remote") {
      // The next sync that works ends this rest.
      Object.assign(this.rests.get(id) ?? {}, { tries: 0 });
      this.sync.dueAt = Math.min(this.sync.dueAt, this.config.clone.now() + this.sync.retryMs);
    } else if (kind !== "contended" && this.trouble(id, `${name} cannot start. ${detail}`)) {
      this.announce({ kind: "stuck", at: this.config.session.now().toISOString(), id, name, detail }, null);
    }
  }

  /** With `atLeastUntil`, the top ticket is left alone for longer each time, or until something about it changes. */
  private rest(id: string, atLeastUntil: number | undefined): void {
    const rest = restAfter(this.rests.get(id), this.config.clone.now());
    if (atLeastUntil === undefined) this.rests.delete(id);
    else this.rests.set(id, { ...rest, until: Math.max(rest.until, atLeastUntil) });
  }

  /** A fault that stops every attempt, such as a refused key, ends a launch. A service waits, and then tries again. */
  private isTripped(now: number): boolean {
    const { tripped } = this.loop.state.pacing;
    if (this.trouble("breaker", tripped)) this.breaker = restAfter(this.breaker, now);
    if (tripped !== undefined && now >= (this.breaker?.until ?? 0)) this.loop.tryAgain();
    return this.loop.state.pacing.tripped !== undefined;
  }

  private objection(config: ServiceConfig, snapshot: Snapshot, ticket: IndexedTicket): Objection | undefined {
    const own = this.servedWork(snapshot).objection(ticket);
    if (own) return own;
    // Its launch ends when what is under way has, and is then begun again with the new config.
    if (config !== this.config) return { problem: "The config has changed.", hint: "tiller watch" };
    const problem = needsNoAgent(ticket) ? undefined : this.overBudget(snapshot);
    return problem === undefined ? undefined : { problem, hint: "tiller status" };
  }

  private readonly works = new WeakMap<Snapshot, ServedWork>();

  private servedWork(snapshot: Snapshot): ServedWork {
    const { session } = this.config;
    const work =
      this.works.get(snapshot) ?? new ServedWork(snapshot, { ...this.remit, tag: serveTag(session) }, session.now());
    this.works.set(snapshot, work);
    return work;
  }

  private spent(snapshot: Snapshot): Spent {
    const since = this.config.clone.now() - this.config.terms.budget.perMs;
    if (this.recorded?.tip !== snapshot.tip)
      this.recorded = { tip: snapshot.tip, attempts: this.servedWork(snapshot).attemptsSince(since) };
    return spentLately(this.recorded.attempts, this.loop.state, since);
  }

  private dollarsLeft(snapshot: Snapshot): number | undefined {
    const { usd } = this.config.terms.budget;
    return usd === undefined ? undefined : Math.max(0.01, usd - this.spent(snapshot).usd);
  }

  private overBudget(snapshot: Snapshot): string | undefined {
    const { session, terms } = this.config;
    const hasBudget = (terms.budget.usd ?? terms.budget.tokens) !== undefined;
    const reason = hasBudget ? budgetReached(terms.budget, this.spent(snapshot)) : undefined;
    if ((reason === undefined) === this.troubles.has("budget")) {
      this.version++;
      this.trouble("budget", reason && `${reason} New work starts again as that spending ages.`);
      if (reason) this.announce({ kind: "budget_paused", at: session.now().toISOString(), detail: reason }, null);
      else this.say("The budget has room again.");
    }
    return reason;
  }

  private async reload(): Promise<void> {
    const old = this.config;
    this.configStamp = old.fileStamp();
    try {
      this.config = (await old.reload(this.options)) ?? old;
      this.trouble("config", undefined);
    } catch (error) {
      this.trouble("config", `${messageOf(error)} The service keeps the last good config.`);
    }
    if (this.config === old) return;
    this.version++;
    this.recorded = undefined;
    this.say("The config has changed, and new work uses it.");
    await old.retire();
  }

  /** It never throws. Time alone can free a lease or the budget, so everything is looked at again afterwards. */
  private async syncNow(): Promise<void> {
    const { session, clone } = this.config;
    const { branch } = session.store;
    try {
      // A tracker that nobody has shared is only pulled, in case somebody does.
      if (!this.options.offline && hasRemote(branch))
        await syncTracker(session, { only: isShared(branch) ? undefined : "import" });
      if (this.troubles.has("remote")) this.say("The remote is back.");
      if (this.troubles.delete("remote")) this.breaker = undefined;
      for (const [id, { tries }] of this.rests) if (tries === 0) this.rests.delete(id);
      Object.assign(this.sync, { dueAt: clone.now() + SYNC_EVERY_MS, retryMs: FIRST_SYNC_RETRY_MS });
    } catch (error) {
      if (!this.troubles.has("remote")) this.trouble("remote", `${messageOf(error)} The service goes on trying.`);
      Object.assign(this.sync, {
        dueAt: clone.now() + this.sync.retryMs,
        retryMs: Math.min(2 * this.sync.retryMs, SYNC_EVERY_MS),
      });
    }
    await this.findFinishedElsewhere().catch((error) => this.trouble("step", messageOf(error)));
    const problems = await this.hooks.chores?.({ ...session, env: this.wholeEnv }).catch((error) => [messageOf(error)]);
    this.trouble("chores", problems?.join(" ") || undefined);
    this.version++;
  }

  private jobs(): number {
    const { session, clone, terms } = this.config;
    if (!this.headroom.isEnough(session.config, clone)) return 0;
    const capacities = [...this.open.values()].flatMap(({ runner }) => runner?.capacity?.() ?? []);
    return capacities.length > 0 ? Math.max(...capacities) : terms.settings.jobs;
  }

  private announce(point: Point, source: PointSource | null): void {
    if (point.kind === "landed" || point.kind === "failed" || point.kind === "stuck") this.summary[point.kind]++;
    if (point.kind === "landed") this.breaker = undefined;
    this.files.note(point, source?.id ?? null);
    runNotify(this.config.session, point, source, (message) => this.say(message));
  }

  /** True if it is news. */
  private trouble(cause: string, message: string | undefined): boolean {
    const isNews = message !== undefined && message !== this.troubles.get(cause);
    if (message === undefined) this.troubles.delete(cause);
    else this.troubles.set(cause, message);
    if (isNews) this.say(message);
    return isNews;
  }

  private say(message: string): void {
    this.hooks.onNews({ kind: "note", message });
  }

  private serves(): string {
    return this.options.scope ?? `what is tagged ${serveTag(this.config.session)}`;
  }

  private waiting(): string[] {
    return [...(this.headroom.shortage ? [this.headroom.shortage] : []), ...this.troubles.values()]
      .slice(0, 10)
      .map((text) => oneLine(text, 500));
  }

  private show(): void {
    const { files, remit } = this;
    const launching = [...this.open.values()].map(({ name }) => name);
    files.show({
      number: files.number,
      pid: process.pid,
      serves: this.serves(),
      started_at: remit.since,
      launching,
      waiting: this.waiting(),
    });
  }
}

/** Its work was delivered and only waits to land, which costs nothing. */
function needsNoAgent(ticket: IndexedTicket): boolean {
  return waitingAttempt(attemptsOf(ticket))?.end?.change !== undefined;
}
