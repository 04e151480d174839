import { rmSync } from "node:fs";
import type { LiveAttempt } from "../../launch/attempt.js";
import type { Scope } from "../../launch/state.js";
import { handleOf } from "../../reducer/names.js";
import { oneLine, someOf } from "../../text.js";
import type { AttemptProgress } from "../attempt/runner.js";
import { attemptFiles } from "../attempt-files.js";
import { type LaunchProgress, launchFiles } from "../launch-files.js";
import { writeRecord } from "../local-files.js";

/** Keeps the files from which `watch`, the live view and the board learn what is under way. */
export class Progress {
  private scope: Scope | undefined;
  private step = "";
  private place: string | undefined;
  private readonly ofAgents = new Map<string, AttemptProgress>();
  /** What each file holds. */
  private written = new Map<string, string>();

  constructor(private readonly stateDir: string) {}

  noteAgent(ticket: string, progress: AttemptProgress): void {
    this.ofAgents.set(ticket, progress);
    this.show(this.scope);
  }

  /** The check that is running, or `setup`, and where if there is a choice. */
  noteStep(step: string, place?: string): void {
    this.step = oneLine(step, 100);
    this.place = place;
    this.show(this.scope);
  }

  /** With no scope, it removes the files. */
  show(scope: Scope | undefined): void {
    this.scope = scope;
    const wanted = new Map<string, AttemptProgress | LaunchProgress>();
    for (const ticket of this.ofAgents.keys()) if (!scope?.attempts.has(ticket)) this.ofAgents.delete(ticket);
    for (const attempt of scope?.attempts.values() ?? []) {
      const { ticket, record } = attempt;
      if (scope && record)
        wanted.set(
          attemptFiles(this.stateDir, { ticket, attempt: record.attempt }).progress,
          this.progressOf(scope, attempt),
        );
    }
    if (scope) {
      const own = { activity: this.ownActivity(scope) ?? null, warnings: scope.warnings };
      wanted.set(launchFiles(this.stateDir, scope.id).progress, own);
    }

    const before = this.written;
    this.written = new Map([...wanted].map(([path, progress]) => [path, JSON.stringify(progress)]));
    try {
      for (const path of before.keys()) if (!wanted.has(path)) rmSync(path, { force: true });
      for (const [path, progress] of wanted)
        if (before.get(path) !== this.written.get(path)) writeRecord(path, progress);
    } catch {
      // It is only for show, and must not end the watch over a live agent.
    }
  }

  private progressOf(
    scope: Scope,
    { ticket, stage, failure, result, isResumed, isOnProof }: LiveAttempt,
  ): AttemptProgress {
    const own = this.ofAgents.get(ticket) ?? { activity: "preparing its worktree" };
    if (stage === "claimed" || stage === "running") return own;
    // What a resumed attempt cost is in the events already.
    const known = { usage: isResumed ? undefined : result?.usage, worker: result?.worker, agent: result?.agent };
    const { trial, busy, rules } = scope;
    if (trial?.kind === "checking" && !trial.isCancelled && trial.tickets.includes(ticket)) {
      const checkedWith = trial.tickets.flatMap((id) =>
        id === ticket ? [] : handleOf(scope.plan.tickets.get(id) ?? { id, ref: null, group: null, plan: null }),
      );
      const together = checkedWith.length > 0 ? `, together with ${someOf(checkedWith, 3)}` : "";
      return { ...known, checkedWith, activity: `${this.checking()}${together}` };
    }
    if (isOnProof && stage === "committed") return { ...known, activity: `${this.checking()}, without its work` };
    const waiting = failure ? `waiting while ${rules.branch} is checked without it` : "waiting for its checks";
    const activities = {
      delivered: "being committed",
      committed: waiting,
      checked: "in review",
      approved: busy ? `waiting, because ${rules.branch} is busy` : "waiting to land",
      landing: "landing",
      ended: "being recorded",
    };
    return { ...known, activity: activities[stage] };
  }

  private ownActivity({ trial, rules }: Scope): string | undefined {
    if (trial?.kind === "proving") return `${this.checking()}, before the work, to see that it can fail`;
    if (trial?.kind === "rechecking") return `${this.checking()}, to see that landed plans still pass`;
    if (trial?.kind !== "checking" || trial.purpose === "items") return undefined;
    return `${this.checking()}, on ${trial.purpose === "base" ? `${rules.branch} as it stands` : `the new work of ${rules.follows}`}`;
  }

  private checking(): string {
    const where = this.place ? ` on ${this.place}` : "";
    if (this.step === "") return `preparing the checks${where}`;
    return this.step === "setup" ? `running setup for the checks${where}` : `checking${where}: ${this.step}`;
  }
}
