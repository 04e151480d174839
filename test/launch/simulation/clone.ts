import { refused, remoteFailure } from "../../../src/errors.js";
import type { CheckResult } from "../../../src/events/run-events.js";
import { decide } from "../../../src/launch/decide.js";
import type { LaunchKey, ScopePlan } from "../../../src/launch/holds.js";
import type { LandedPlan } from "../../../src/launch/kept-plans.js";
import { sinceLanding, waitingAttempt } from "../../../src/launch/outcomes.js";
import type {
  AgentResult,
  Change,
  Effect,
  Input,
  Landing,
  Picture,
  Placement,
  Rules,
  ScopeInput,
  Terms,
} from "../../../src/launch/protocol.js";
import { attemptsOf, type Conclusion } from "../../../src/launch/recording.js";
import { initialState, type State } from "../../../src/launch/state.js";
import type { Attempt } from "../../../src/reducer/attempts.js";
import type { WavePlan } from "../../../src/waves/waves.js";
import {
  conflictsIn,
  type Flaw,
  has,
  keyOf,
  type Piece,
  passesGate,
  passesOwnCheck,
  passesSetup,
  type Repository,
} from "./code.js";
import { type Auditor, GATE } from "./promises.js";
import type { Tracker } from "./tracker.js";

export interface Shared {
  git: Repository;
  tracker: Tracker;
  auditor: Auditor;
  rules: Rules;
  jobs: number;
  maxAttempts: number;
  scopes: Map<string, WavePlan>;
  items: readonly { id: string; retires: string[]; failsBefore: boolean }[];
  now: number;
  count: number;
}

/** What an agent does. `branches` starts its work from the first commit, and not from its base. */
export type Conduct =
  | Flaw
  | "conflicts"
  | "branches"
  | "breaks a landed plan"
  | "breaks one from afar"
  | "fails"
  | "asks"
  | "hangs"
  | "changes nothing"
  | "is rate limited"
  | "loses its worker";

/** An attempt's local files. They outlive the launcher, as its agent does. */
interface Files {
  agent?: { ticket: string; attempt: Attempt; round: number };
  result?: AgentResult;
  piece?: Piece;
  change?: Change & { hash: string | undefined };
  landing?: Conclusion | undefined;
}

/** An effect from its start to its answer. It is done in one step and answered in another, so a kill can come between. */
interface Task {
  scope: string;
  effect: Effect;
  answer?: ScopeInput | null | undefined;
  isStopped?: boolean;
  /** For a proof, the attempt that each item had when it was asked for. */
  attempts?: Map<string, string | undefined> | undefined;
  /** The launcher's own look at the tracker, which the core did not ask for. */
  isUnasked?: boolean;
}

const CHECKING: readonly Effect["kind"][] = ["check", "prove", "recheck"];
const OF_TRACKER: readonly Effect["kind"][] = [
  "look",
  "claim",
  "recheck",
  "confirm",
  "renew",
  "record",
  "grant",
  "close_parent",
];

/** One clone: its branches, its disk, its agents, and the launcher if that lives. It stands in for `src/launcher`. */
export class Clone {
  readonly targets = new Map<string, string>();
  main = "root";
  isBusy = false;
  isMachineBroken = false;
  isShortOfRoom = false;
  /** Undos that moved the target, and were killed before they had reopened their items. */
  readonly undos: (() => unknown)[] = [];
  state: State | undefined;
  /** What the launches have ended as. */
  readonly ends: string[] = [];
  private tasks: Task[] = [];
  private launch: LaunchKey = { id: "", position: 0, max_attempts: 0 };
  private readonly disk = new Map<string, Files>();
  private readonly owned = new Map<string, { attempt: Attempt; hash: string | undefined; isTaken: boolean }>();
  /** Moves whose git has outlived the launcher. */
  private strays: (() => unknown)[] = [];
  /** Attempts that have been under a failing gate, through their own fault or not. */
  private readonly wronged = new Set<string>();
  private seenVersion = -1;
  private wasCutShort = false;

  constructor(
    private readonly name: string,
    private readonly world: Shared,
  ) {
    for (const scope of world.scopes.keys()) this.targets.set(scope, "root");
  }

  start(isStopping = false) {
    if (this.state) return;
    for (const undo of this.undos.splice(0)) undo();
    const { tracker, rules, jobs, maxAttempts, scopes } = this.world;
    this.launch = { id: this.name, position: tracker.nextPosition(), max_attempts: maxAttempts };
    for (const scope of scopes.keys()) {
      this.state ??= initialState(jobs);
      const opening = { scope, tip: this.tip(scope), picture: this.picture(scope), launch: this.launch };
      this.feed({ kind: "opened", ...opening, rules, isStopping, now: this.world.now });
    }
  }

  /** With `leavesGit`, a move that had been asked for still happens, later. */
  kill(leavesGit: boolean) {
    for (const { scope, effect, answer } of this.tasks) {
      if (!leavesGit || effect.kind !== "move" || answer !== undefined) continue;
      for (const { attempt, conclusion } of effect.landings) this.files(attempt).landing = conclusion;
      // It rests on the check before it was sent, whatever a later launcher finds on the same tree.
      const pass = this.world.auditor.passOf(effect.to);
      this.strays.push(() => this.swap(scope, effect, pass));
    }
    this.state = undefined;
    this.tasks = [];
    this.owned.clear();
  }

  finishStrays() {
    for (const stray of [...this.strays.splice(0), ...this.undos.splice(0)]) stray();
  }

  tick() {
    if (!this.state) return;
    for (const { id } of this.state.scopes) this.watchTarget(id);
    if (this.seenVersion !== this.world.tracker.version && !this.tasks.some(({ isUnasked }) => isUnasked)) {
      for (const { id } of this.state?.scopes ?? [])
        this.tasks.push({ scope: id, effect: { kind: "look" }, isUnasked: true });
    }
    this.feed({ kind: "tick", jobs: this.isShortOfRoom ? 0 : this.world.jobs, now: this.world.now });
  }

  stop(ticket: string | undefined) {
    for (const { id } of this.state?.scopes ?? [])
      this.tell(id, ticket ? { kind: "stop_requested", ticket } : { kind: "stop_requested" });
  }

  /** Takes one of the effects that are under way a step further. False if none can go on. */
  advance(choice: number, luck: number) {
    const firstOfTracker = this.tasks.find(({ effect }) => OF_TRACKER.includes(effect.kind));
    const ready = this.tasks.filter((task) =>
      OF_TRACKER.includes(task.effect.kind) ? task === firstOfTracker : !this.waitsForAgent(task),
    );
    const task = ready[choice % ready.length];
    if (!task) return false;
    if (task.answer === undefined) task.answer = this.perform(task, luck);
    else {
      this.tasks.splice(this.tasks.indexOf(task), 1);
      if (task.answer) this.tell(task.scope, task.answer);
    }
    return true;
  }

  /** Ends one of the agents that are at work. False if there is none. */
  endAgent(choice: number, conduct: Conduct) {
    const working = [...this.disk.values()].filter(({ agent, result }) => agent && !result);
    const files = working[choice % working.length];
    if (!files?.agent) return false;
    const { git, auditor } = this.world;
    const { ticket, attempt, round } = files.agent;
    const work = `work-${attempt.attempt}`;
    const endings: Partial<Record<Conduct, AgentResult>> = {
      fails: { ending: "agent_failed", work },
      hangs: { ending: "timeout", work },
      asks: { ending: "stuck", work, detail: "Which?" },
      "is rate limited": { ending: "rate_limited", work },
      "loses its worker": { ending: "lost", isBlameless: true },
    };
    files.result = endings[conduct] ?? { ending: "delivered", work };
    if (["fails", "hangs", "changes nothing"].includes(conduct)) auditor.noteOwnFault(attempt.attempt);
    if (conduct in endings || conduct === "changes nothing") return true;
    const isShared = conduct === "conflicts" || conduct === "branches";
    const madeOn = conduct === "branches" ? [] : git.tree(attempt.base);
    const victim = conduct.startsWith("breaks")
      ? madeOn.findLast((piece) => piece.ticket && piece.ticket !== ticket)?.ticket
      : undefined;
    files.piece = git.piece({
      breaks: victim === undefined ? undefined : { ticket: victim, isInItsFiles: conduct === "breaks a landed plan" },
      ticket,
      round,
      madeOn,
      attempt: attempt.attempt,
      flaw: isShared || conduct.startsWith("breaks") ? "none" : (conduct as Flaw),
      file: isShared ? "lock" : undefined,
    });
    return true;
  }

  tip(scope: string) {
    return this.targets.get(scope) ?? "root";
  }

  private files({ attempt }: Pick<Attempt, "attempt">) {
    const files = this.disk.get(attempt) ?? {};
    this.disk.set(attempt, files);
    return files;
  }

  private waitsForAgent({ effect, isStopped }: Task) {
    const files = (effect.kind === "run_agent" || effect.kind === "collect") && this.disk.get(effect.attempt.attempt);
    return files && files.agent !== undefined && !files.result && !isStopped;
  }

  private tell(scope: string, input: ScopeInput) {
    this.watchTarget(scope);
    this.feed({ ...input, scope, now: this.world.now });
    if (input.kind === "moved") this.watchTarget(scope);
  }

  private watchTarget(scope: string) {
    const known = this.state?.scopes.find(({ id }) => id === scope);
    if (known && !known.move?.isSent && known.tip !== this.tip(scope)) {
      this.feed({ kind: "target_seen", tip: this.tip(scope), scope, now: this.world.now });
    }
  }

  private feed(input: Input) {
    if (!this.state) return;
    const { state, effects } = decide(this.state, input);
    this.wasCutShort =
      [this.state, state].some(
        ({ pacing, scopes }) => pacing.tripped !== undefined || scopes.some((each) => each.isStopping || each.halt),
      ) ||
      ("isStopping" in input && input.isStopping === true) ||
      input.kind === "stop_requested" ||
      input.kind === "failed";
    this.state = state;
    for (const { scope, effect } of effects) {
      const owned = (effect.kind === "collect" || effect.kind === "record") && this.owned.get(effect.ticket);
      if (owned) owned.isTaken = true;
      if (effect.kind === "end") {
        this.ends.push(effect.end.state);
        if (effect.end.state === "complete" && !effect.end.warnings && !this.wasCutShort)
          this.world.auditor.checkEnd(this.tip(scope));
      } else if (effect.kind === "stop_attempt" || effect.kind === "cancel_check") {
        const isMeant = ({ effect: other }: Task) =>
          effect.kind === "cancel_check"
            ? CHECKING.includes(other.kind)
            : "ticket" in other && other.ticket === effect.ticket;
        for (const task of this.tasks.filter(isMeant)) task.isStopped = true;
      } else if (effect.kind === "prove") {
        const attempts = new Map(effect.tickets.map((id) => [id, this.owned.get(id)?.attempt.attempt]));
        this.tasks.push({ scope, effect, attempts });
      } else if (effect.kind !== "note") this.tasks.push({ scope, effect });
    }
    if (this.tasks.filter(({ effect }) => CHECKING.includes(effect.kind)).length > 1)
      throw new Error("Two checks run at once.");
    const agents = this.tasks.filter(({ effect }) => effect.kind === "run_agent").length;
    if (agents > this.world.jobs) throw new Error(`${agents} agents run at once.`);
    if (state.scopes.length === 0) this.kill(false);
  }

  /** `luck` is from 0 to 99, and the lowest values are unlucky. Undefined: the effect has more to do. */
  private perform(task: Task, luck: number): ScopeInput | null | undefined {
    const { scope, effect, isStopped } = task;
    const { tracker, auditor, git } = this.world;
    if (luck === 0 && !task.isUnasked && !["run_agent", "collect"].includes(effect.kind)) {
      if (effect.kind === "record") this.owned.delete(effect.ticket);
      if (effect.kind === "move") {
        this.move(scope, effect);
        for (const { ticket } of effect.landings) this.owned.delete(ticket);
      }
      return {
        kind: "failed",
        effect,
        error: (effect.kind === "claim" ? remoteFailure : refused)("broken", "It broke.", { hint: "" }),
      };
    }
    switch (effect.kind) {
      case "look":
        return { kind: "looked", picture: this.picture(scope), answers: task.isUnasked ? undefined : this.tip(scope) };
      case "claim":
        return this.claim(scope, effect);
      case "run_agent":
      case "collect": {
        const { ticket, attempt } = effect;
        const files = this.files(attempt);
        if (effect.kind === "run_agent" && !files.agent) {
          files.agent = { ticket, attempt, round: auditor.rounds.get(ticket) ?? 0 };
          return undefined;
        }
        if (files.agent && isStopped) files.result ??= { ending: "stopped", work: `work-${attempt.attempt}` };
        return { kind: "agent_ended", ticket: tracker.get(ticket), result: files.result };
      }
      case "commit":
        return { kind: "committed", ticket: effect.ticket, answer: this.commit(effect, luck) };
      case "review": {
        auditor.checkProof(effect.attempt.attempt, effect.proof);
        const isApproved = luck > 20 || auditor.approvedByReviewer.has(effect.change);
        const hasVerdict = !isStopped && (isApproved || luck > 5);
        if (hasVerdict && isApproved) auditor.approvedByReviewer.add(effect.change);
        if (hasVerdict && !isApproved) auditor.noteOwnFault(effect.attempt.attempt);
        const verdict = hasVerdict ? { reviewer: "critic", approved: isApproved, findings: [] } : undefined;
        return {
          kind: "reviewed",
          ticket: effect.ticket,
          review: { verdict, ms: 0, setback: { outcome: "unlanded" } },
        };
      }
      case "merge": {
        const ours = git.tree(effect.tip);
        const theirs = git.tree(this.main).filter((piece) => !has(ours, piece));
        const conflicts = theirs.flatMap((piece) => conflictsIn(ours, piece));
        if (conflicts.length > 0) return { kind: "merged", conflicts };
        return { kind: "merged", commit: theirs.length > 0 ? git.commit(effect.tip, [...ours, ...theirs]) : undefined };
      }
      case "stack":
        return { kind: "stacked", placements: this.stack(effect) };
      case "check":
        return isStopped ? { kind: "checked", report: undefined } : this.check(effect, luck);
      case "prove": {
        const failing = effect.tickets.filter(
          (id) => this.item(id).failsBefore && !passesOwnCheck(git.tree(effect.commit), id),
        );
        for (const id of isStopped ? [] : failing) auditor.failedBefore.add(task.attempts?.get(id) ?? "");
        return { kind: "proved", failing, times: {} };
      }
      case "recheck":
        return this.recheck(effect);
      case "confirm":
      case "renew":
        for (const ticket of effect.tickets) {
          const owned = this.owned.get(ticket);
          if (owned) tracker.renew(ticket, owned.attempt);
        }
        return effect.kind === "renew"
          ? null
          : { kind: "confirmed", tickets: effect.tickets.map((id) => tracker.get(id)) };
      case "move":
        return luck < 3 ? { kind: "moved", result: "obstructed", detail: "It is locked." } : this.move(scope, effect);
      case "record":
        return this.record(effect);
      case "grant":
        if (attemptsOf(tracker.get(effect.ticket)).at(-1)?.end?.red_base) tracker.grant(effect.ticket);
        return { kind: "written", ticket: tracker.get(effect.ticket) };
      default:
        throw new Error(`The model does not perform ${effect.kind}.`);
    }
  }

  private picture(scope: string): Picture {
    const { tracker, git, scopes } = this.world;
    const waves = scopes.get(scope) as WavePlan;
    const plan: ScopePlan = { ...waves, tickets: new Map(), children: new Map(), outside: new Map() };
    const picture = {
      plan,
      terms: new Map<string, Terms>(),
      delivered: new Set<string>(),
      orphans: [] as Picture["orphans"][number][],
      missing: [] as string[],
      deleted: [],
      landedPlans: new Map<string, LandedPlan>(),
    };
    const tree = git.tree(this.tip(scope));
    const isOnTarget = (attempt: string | undefined) => tree.some((piece) => piece.attempt === attempt);
    this.seenVersion = tracker.version;
    for (const id of waves.items.keys()) {
      const ticket = tracker.get(id);
      const hash = ticket.plan?.hash;
      plan.tickets.set(id, ticket);
      const ofPlan = { files: [`${id}.txt`], hasChecks: true, retires: this.item(id).retires };
      if (ticket.finished && this.world.rules.keepPassing !== "off") {
        picture.landedPlans.set(id, { ...ofPlan, broken: tracker.broken.has(id) ? [`check ${id}`] : [] });
      }
      picture.terms.set(id, {
        plan: { ...ofPlan, canProve: id !== "t3" },
        planHash: hash,
        agents: [["first", "second"], ["stronger"]],
        needsPerson: ticket.plan?.autonomous === false,
        manualChecks: [],
        isUnverified: false,
      });
      const waiting = waitingAttempt(attemptsOf(ticket))?.attempt;
      if (waiting && this.disk.get(waiting)?.result?.ending === "delivered") picture.delivered.add(waiting);
      if (this.owned.get(id)?.isTaken) continue;
      this.owned.delete(id);
      if (ticket.finished && !isOnTarget(ticket.run?.entered.attempt)) picture.missing.push(id);
      for (const attempt of sinceLanding(attemptsOf(ticket))) {
        const files = this.disk.get(attempt.attempt);
        const landed = isOnTarget(attempt.attempt) ? files?.landing : undefined;
        if (!files || (attempt.end && !landed)) continue;
        this.owned.set(id, { attempt, hash, isTaken: false });
        picture.orphans.push({ ticket: id, attempt, landed });
        break;
      }
    }
    return picture;
  }

  private claim(scope: string, { requests, base }: Extract<Effect, { kind: "claim" }>): ScopeInput {
    const { tracker, auditor, scopes } = this.world;
    const tickets = requests.flatMap((request) => {
      if (this.owned.has(request.ticket)) return [];
      const waiting = waitingAttempt(attemptsOf(tracker.get(request.ticket)));
      const isBlocked =
        scopes
          .get(scope)
          ?.items.get(request.ticket)
          ?.work.dependsOn.some((id) => !tracker.get(id).finished) ?? false;
      const id = request.resumes ?? `a${++this.world.count}`;
      const ticket = tracker.claim(request, id, base, this.launch, isBlocked);
      const attempt = ticket && attemptsOf(ticket).at(-1);
      if (!ticket || !attempt) return [];
      auditor.checkNotRedone(
        ticket.id,
        waiting !== undefined &&
          waiting.attempt !== id &&
          this.disk.get(waiting.attempt)?.result?.ending === "delivered",
      );
      this.files(attempt);
      this.owned.set(ticket.id, { attempt, hash: request.planHash, isTaken: true });
      return ticket;
    });
    return { kind: "claimed", requested: requests.map(({ ticket }) => ticket), tickets };
  }

  private commit(
    { ticket, attempt }: Extract<Effect, { kind: "commit" }>,
    luck: number,
  ): Extract<ScopeInput, { kind: "committed" }>["answer"] {
    const { git, auditor } = this.world;
    const files = this.files(attempt);
    const hash = this.owned.get(ticket)?.hash;
    if (files.change && files.change.hash === hash) return files.change;
    if (!files.piece) return { outcome: "no_change" };
    if (luck < 6) {
      auditor.noteOwnFault(attempt.attempt);
      return { outcome: "check_failed", detail: "The hook refused it." };
    }
    const commit = `change-${++this.world.count}`;
    const withoutSummary = files.piece.flaw === "summary" || luck % 2 === 0 ? `${commit}-bare` : undefined;
    git.changes.set(commit, { ...files.piece, hasSummary: withoutSummary !== undefined });
    if (withoutSummary) git.changes.set(withoutSummary, files.piece);
    files.change = {
      commit,
      withoutSummary,
      hash,
      files: [`${ticket}.ts`, ...(files.piece.breaks?.isInItsFiles ? [`${files.piece.breaks.ticket}.txt`] : [])],
      warnings: [],
    };
    return files.change;
  }

  private stack({ base, changes }: Extract<Effect, { kind: "stack" }>) {
    const { git, tracker } = this.world;
    let top = base;
    return changes.map(({ commit, ticket }): Placement => {
      const piece = git.changes.get(commit) as Piece;
      for (const { attempt } of sinceLanding(attemptsOf(tracker.get(ticket)))) {
        const isThere = git.tree(base).some((each) => each.attempt === attempt);
        if (isThere && this.disk.get(attempt)?.landing) return { landedAs: base, attempt };
      }
      if (conflictsIn(git.tree(top), piece).length > 0) {
        const conflicts = conflictsIn(git.tree(base), piece);
        return conflicts.length > 0 ? { conflicts, landings: "" } : { isBlocked: true };
      }
      top = git.place(top, commit, piece);
      return { commit: top };
    });
  }

  private item(id: string) {
    return this.world.items.find((item) => item.id === id) as Shared["items"][number];
  }

  private recheck({ commit, tickets }: Extract<Effect, { kind: "recheck" }>): ScopeInput {
    const { git, auditor, tracker } = this.world;
    const tree = git.tree(commit);
    const failing = tickets.filter((id) => !passesOwnCheck(tree, id));
    auditor.noteRun(tree, tickets);
    for (const id of failing) auditor.everBroken.add(id);
    for (const id of tickets) {
      const isHere = tracker.get(id).finished && tree.some(({ ticket }) => ticket === id);
      if (isHere) tracker.broken[failing.includes(id) ? "add" : "delete"](id);
    }
    return { kind: "rechecked", failing: Object.fromEntries(failing.map((id) => [id, [`check ${id}`]])), times: {} };
  }

  private check({ commit, tickets, reruns }: Extract<Effect, { kind: "check" }>, luck: number): ScopeInput {
    const { git, auditor, now } = this.world;
    const tree = git.tree(commit);
    // A failure names the files of flawed work, of sound work, or none.
    const named = luck % 3 === 2 ? [] : tree.filter(({ flaw }) => (flaw === "none") === (luck % 3 === 1));
    const complaint = named.map(({ ticket }) => `${ticket}.ts:1`).join("\n");
    const result = (command: string, passes: boolean, exit_code = 1): CheckResult => ({
      name: command,
      command,
      kind: "automated",
      ...(passes ? { status: "passed", output: keyOf(tree) } : { status: "failed", exit_code, output: complaint }),
    });
    const all = [...tickets, ...reruns.flatMap(({ ticket, except }) => (except.length > 0 ? [] : ticket))];
    auditor.noteRun(tree, all);
    const report = {
      own: Object.fromEntries(all.map((id) => [id, [result(`check ${id}`, passesOwnCheck(tree, id))]])),
      setupMs: 0,
      checksMs: 0,
    };
    const hasOwnFailure = all.some((id) => !passesOwnCheck(tree, id));
    const isGatePassed = passesGate(tree) && !this.isMachineBroken;

    // Work is at fault if it fails where the commit under it, which holds no other work on trial, passes.
    const [alone] = tickets;
    const below = git.tree(git.get(commit).parent ?? commit);
    const attempt = alone === undefined ? undefined : tree.at(-1)?.attempt;
    const breaksGate =
      !passesGate(tree.map((piece) => ({ ...piece, hasSummary: piece.attempt !== attempt && piece.hasSummary }))) &&
      passesGate(below);
    const breaksPlan = all.some((id) => !passesOwnCheck(tree, id) && (id === alone || passesOwnCheck(below, id)));
    if (tickets.length === 1 && (breaksPlan || breaksGate || (!passesSetup(tree) && passesSetup(below))))
      auditor.noteOwnFault(attempt);
    // Nothing can tell a machine that broke and was mended again, or a base that was, from a fault of the work.
    if (attempt && !isGatePassed) this.wronged.add(attempt);
    if (tickets.length === 0 && isGatePassed) for (const each of this.wronged) auditor.noteOwnFault(each);

    if (!passesSetup(tree))
      return { kind: "checked", report: { ...report, own: {}, gates: [], setup: result("setup", false) } };
    if (isGatePassed && !hasOwnFailure)
      auditor.notePass(
        tree,
        tickets.map((ticket) => ({ ticket, hash: this.owned.get(ticket)?.hash })),
        now,
      );
    const gates = hasOwnFailure && all.length > 1 ? [] : [result(GATE, isGatePassed, this.isMachineBroken ? 127 : 1)];
    return { kind: "checked", report: { ...report, gates } };
  }

  private move(scope: string, effect: Extract<Effect, { kind: "move" }>): ScopeInput {
    if (this.isBusy) return { kind: "moved", result: "busy", detail: "It is being rebased." };
    for (const { attempt, conclusion } of effect.landings) this.files(attempt).landing = conclusion;
    return { kind: "moved", result: this.swap(scope, effect) ? "done" : "stale" };
  }

  private swap(
    scope: string,
    { from, to, landings }: Extract<Effect, { kind: "move" }>,
    pass = this.world.auditor.passOf(to),
  ) {
    if (this.tip(scope) !== from || this.isBusy) return false;
    this.targets.set(scope, to);
    this.world.auditor.checkMove(from, to, landings, landings.length === 0 ? this.world.git.tree(this.main) : [], pass);
    return true;
  }

  private record(landing: Landing): ScopeInput {
    const { tracker, auditor } = this.world;
    const files = this.files(landing.attempt);
    const end = tracker.finish(landing, this.launch);
    if (end) auditor.checkRecord(landing, end, files.result?.work);
    this.owned.delete(landing.ticket);
    return { kind: "recorded", ticket: tracker.get(landing.ticket) };
  }
}
