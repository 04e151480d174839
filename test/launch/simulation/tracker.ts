import type { Event } from "../../../src/events/event.js";
import type { LaunchKey, ScopeTicket } from "../../../src/launch/holds.js";
import type { Landing } from "../../../src/launch/protocol.js";
import {
  attemptsOf,
  type ClaimRequest,
  type Conclusion,
  LAUNCHER_GONE,
  mayClaim,
  recordOf,
  toExecuting,
} from "../../../src/launch/recording.js";
import { type Attempt, reduceAttempts } from "../../../src/reducer/attempts.js";
import { liveClaim } from "../../../src/reducer/claims.js";
import { nextState, type Step, statusOfRun } from "../../../src/reducer/run-machine.js";

const LEASE_MS = 30 * 60_000;

/**
 * A model of the tracker that all clones share. It keeps only the keys of a ticket that the launcher reads, and writes
 * as the ledger does, with the real rules for claims, records, attempts and runs.
 */
export class Tracker {
  readonly tickets = new Map<string, ScopeTicket>();
  /** The finished items whose checks are on record as broken. */
  readonly broken = new Set<string>();
  /** Goes up with each write. */
  version = 0;
  private readonly events = new Map<string, Event[]>();
  private position = 0;

  constructor(private readonly now: () => number) {}

  create(id: string, needsPerson: boolean) {
    const plan = { path: id, hash: "1", approved: true, autonomous: !needsPerson };
    const run = { state: "approved", entered: {}, attempts: [] };
    const claims = { standing: [], taken: [] };
    const keys = { id, ref: null, group: null, status: "open", finished: false, deleted: false, assignee: null };
    this.tickets.set(id, { ...keys, plan, run, claims, comments: [], conflicts: [] } as unknown as ScopeTicket);
    this.events.set(id, []);
  }

  get(id: string) {
    const ticket = this.tickets.get(id);
    if (!ticket) throw new Error(`There is no ticket ${id}.`);
    return ticket;
  }

  edit(id: string, keys: Partial<ScopeTicket>) {
    this.version++;
    this.tickets.set(id, { ...this.get(id), ...keys });
  }

  nextPosition() {
    return ++this.position;
  }

  /** False, and nothing is written, if the state machine does not allow the first step. */
  transition(id: string, actor: string, steps: readonly Step[]) {
    for (const [index, step] of steps.entries()) {
      const { run } = this.get(id);
      const details = typeof step === "string" ? { trigger: step } : step;
      const state = run && nextState(run.state === "approved" ? "ready" : run.state, details.trigger);
      if (!run || !state) {
        if (index === 0 && actor === "person") return false;
        throw new Error(`${id} is ${run?.state}, and cannot take ${details.trigger}.`);
      }
      const entered = { ...details, state, actor, at: "" };
      const status = statusOfRun(state);
      this.edit(id, { run: { ...run, state, entered }, status, finished: state === "complete" });
      if (details.trigger === "checkpoint" || details.trigger === "resolve")
        this.append(id, "run.transitioned", entered, actor);
      if (status === "closed") this.release(id);
      this.broken.delete(id);
    }
    return true;
  }

  grant(id: string) {
    this.append(id, "attempt.granted", {}, "person");
  }

  release(id: string) {
    this.edit(id, { claims: { standing: [], taken: [] } });
  }

  lease(id: string, token: string, actor: string) {
    const expires = new Date(this.now() + LEASE_MS).toISOString();
    this.edit(id, { claims: { standing: [{ actor, token, clone: actor, expires, confirmed: true }], taken: [] } });
  }

  renew(id: string, { claim }: Attempt) {
    const [standing] = this.get(id).claims.standing;
    if (standing?.token === claim && Date.parse(standing.expires) - this.now() < LEASE_MS * 0.6)
      this.lease(id, claim, standing.actor);
  }

  claim(request: ClaimRequest, attempt: string, base: string, launch: LaunchKey, isBlocked: boolean) {
    const ticket = this.get(request.ticket);
    const { id } = ticket;
    if (isBlocked || !mayClaim(ticket, request, { now: new Date(this.now()), launch })) return undefined;
    const attempts = attemptsOf(ticket);
    const last = attempts.at(-1);
    if (last && !last.end) {
      this.finishing(id, last, LAUNCHER_GONE, launch);
      return undefined;
    }
    const earlier = attempts.find((each) => each.attempt === attempt);
    const claim = `claim-${this.version}`;
    const start = { attempt, claim, launch: launch.id, agent: request.agent, assignee: ticket.assignee ?? undefined };
    const origin = { base: earlier?.base ?? base, red_base: earlier ? earlier.red_base : request.isBaseRed };
    this.append(id, "attempt.started", { ...start, ...origin }, launch.id);
    this.transition(id, launch.id, toExecuting(ticket.run?.state ?? "approved"));
    this.lease(id, claim, launch.id);
    return this.get(id);
  }

  /** Returns the end that it wrote, if it wrote one. */
  finish({ ticket, attempt, conclusion }: Landing, launch: LaunchKey) {
    const end = attemptsOf(this.get(ticket)).find((each) => each.attempt === attempt.attempt)?.end;
    const isRecorded = end?.launch === launch.id && end.position > launch.position;
    if (end?.outcome === "landed" || (isRecorded && conclusion.outcome !== "landed")) return undefined;
    return this.finishing(ticket, attempt, conclusion, launch);
  }

  private finishing(id: string, attempt: Attempt, conclusion: Conclusion, launch: LaunchKey) {
    const now = new Date(this.now());
    const ticket = this.get(id);
    const { end, steps } = recordOf(ticket, attempt, conclusion, {
      now,
      maxAttempts: launch.max_attempts,
      hasOpenChildren: false,
    });
    const place = { attempt: attempt.attempt, launch: launch.id, position: this.nextPosition() };
    this.append(id, "attempt.finished", { ...end, ...place }, launch.id);
    this.transition(id, launch.id, steps);
    if ((liveClaim(ticket.claims, now) ?? ticket.claims.standing[0])?.token === attempt.claim) this.release(id);
    return end;
  }

  private append(id: string, type: Event["type"], data: object, actor: string) {
    const events = this.events.get(id) ?? [];
    events.push({ type, data, actor, at: String(this.version) } as Event);
    const { run } = this.get(id);
    this.edit(id, { run: run && { ...run, attempts: reduceAttempts(events) } });
  }
}
