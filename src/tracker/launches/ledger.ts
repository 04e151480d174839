import { type DataOf, type Draft, draft } from "../../events/event.js";
import { randomId } from "../../events/ids.js";
import { type Attempt, failureCount, isFailure } from "../../reducer/attempts.js";
import { liveClaim } from "../../reducer/claims.js";
import type { Launch } from "../../reducer/launch.js";
import { handleOf } from "../../reducer/names.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { withoutCheckoutPaths } from "../checks/checkout-paths.js";
import { renewClaim } from "../claims/lease.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import { blockersOf } from "../tickets/blockers.js";
import { statusDrafts } from "../tickets/status.js";
import { holdOf } from "../waves/holds.js";
import { type Turn, type WriteOptions, write } from "../write.js";
import { type AttemptStart, type Conclusion, finishDrafts, interference, startDrafts } from "./attempt-drafts.js";
import { attemptsOf, launchesIn, resultsOf } from "./launches.js";

/** A lease with less than this left is renewed. */
const RENEW_WITHIN_MS = 20 * 60_000;

function needsRenewal(ticket: IndexedTicket, now: Date): boolean {
  const claim = ticket.claims.standing.find(({ token }) => token === attemptsOf(ticket).at(-1)?.claim);
  return claim !== undefined && Date.parse(claim.expires) - now.getTime() < RENEW_WITHIN_MS;
}

type Terms = Omit<DataOf<"launch.started">, "clone" | "position">;
export type LaunchRest = Omit<DataOf<"launch.finished">, "position">;
export type LaunchKey = Pick<Launch, "id" | "position" | "max_attempts">;

/** Every event that a launch writes. Only the process that owns the launch has one. Each write can be repeated safely. */
export class Ledger {
  private constructor(
    private readonly session: Session,
    readonly launch: LaunchKey,
    private position: number,
    private readonly offline: boolean,
  ) {}

  /** Resumes this clone's unfinished launch of the scope, or starts one. */
  static async begin(session: Session, terms: Terms, offline: boolean): Promise<Ledger> {
    const fresh = randomId(session.random);
    const decide = ({ snapshot, actor, find }: Turn): { drafts: Draft[]; result: LaunchKey; headline: string } => {
      const earlier = launchesIn(snapshot).find(
        ({ scope, clone, state }) => scope === terms.scope && clone === actor.clone && state !== "complete",
      );
      const [id, position] = earlier ? [earlier.id, lastPosition(snapshot, earlier) + 1] : [fresh, 0];
      return {
        drafts: [draft("launch.started", { id }, { ...terms, clone: actor.clone, position })],
        result: { id, position, max_attempts: terms.max_attempts },
        headline: `${handleOf(find(terms.scope))} ${earlier ? "launched again" : "launched"} onto ${terms.branch}`,
      };
    };
    const launch = await write(session, decide, { confirm: "required", offline });
    return new Ledger(session, launch, launch.position, offline);
  }

  /** For winding up a launch whose launcher has died. */
  static takeOver(session: Session, launch: Launch, offline: boolean): Promise<Ledger> {
    return read(session, ({ snapshot }) => new Ledger(session, launch, lastPosition(snapshot, launch), offline));
  }

  /** Records an attempt under a claim. It returns the ticket without one if the item can no longer start. */
  start(id: string, start: Omit<AttemptStart, "launch">, known: number): Promise<IndexedTicket> {
    return this.change(id, "required", (turn, ticket) => {
      const attempts = attemptsOf(ticket);
      if (ticket.deleted || ticket.finished || attempts.length !== known) return [];
      if (holdOf(ticket, { now: turn.now, launch: this.launch }) || blockersOf(turn.snapshot, ticket).length > 0)
        return [];
      if ((ticket.run?.state ?? "approved") === "approved" && !ticket.ready) return [];
      const last = attempts.at(-1);
      if (!last || last.end) return startDrafts(turn, ticket, { ...start, launch: this.launch.id });
      const lost = { outcome: "lost", detail: "Its launcher went away, and its claim expired." } as const;
      return this.finishing(turn, ticket, last, lost);
    });
  }

  /** Renews the attempt's lease if that is due. Returns why its result must be refused, if it must. */
  async confirm(id: string, attempt: Attempt): Promise<string | undefined> {
    let objection: string | undefined;
    await this.change(id, "preferred", (turn, ticket) => {
      objection = interference(turn, ticket, attempt);
      const isOurs = (liveClaim(ticket.claims, turn.now)?.token ?? attempt.claim) === attempt.claim;
      return isOurs && needsRenewal(ticket, turn.now) ? renewClaim({ ...turn, token: attempt.claim }, ticket) : [];
    });
    return objection;
  }

  /** `completesWave` is asked as the event is written, because other items land meanwhile. */
  finish(
    id: string,
    attempt: Attempt,
    conclusion: Conclusion,
    completesWave?: (snapshot: Snapshot) => number | undefined,
  ): Promise<IndexedTicket> {
    return this.change(id, "preferred", (turn, ticket) => {
      const { end } = attemptsOf(ticket).find((each) => each.attempt === attempt.attempt) ?? attempt;
      if (end?.launch === this.launch.id && end.position > this.launch.position) return [];
      const completes_wave = conclusion.outcome === "landed" ? completesWave?.(turn.snapshot) : undefined;
      return this.finishing(turn, ticket, attempt, { ...conclusion, completes_wave });
    });
  }

  closeParent(id: string): Promise<IndexedTicket> {
    return this.change(id, undefined, (turn, ticket) => {
      const isDone = ticket.status !== "closed" && turn.snapshot.children(id).every(({ finished }) => finished);
      return isDone ? statusDrafts(turn, ticket, "closed", "All its children have landed.") : [];
    });
  }

  async end(end: LaunchRest): Promise<void> {
    const reason = this.portable(end.reason);
    const decide = ({ snapshot }: Turn): { drafts: Draft[]; result: null; headline: string } => {
      const root = snapshot.ticket(snapshot.launch(this.launch.id)?.scope ?? "");
      return {
        drafts: [draft("launch.finished", this.launch, { ...end, reason, position: ++this.position })],
        result: null,
        headline: `${root ? handleOf(root) : this.launch.id} ended its launch (${end.state})`,
      };
    };
    await write(this.session, decide, { confirm: "preferred", offline: this.offline });
  }

  /** A decision that loses a race takes a later position when it runs again. The gap does no harm. */
  private finishing(turn: Turn, ticket: IndexedTicket, attempt: Attempt, conclusion: Conclusion): Draft[] {
    const isLast = isFailure(conclusion.outcome) && failureCount(attemptsOf(ticket)) + 1 >= this.launch.max_attempts;
    const place = { launch: this.launch.id, position: ++this.position };
    const { detail, checks } = conclusion;
    const results = checks?.results.map((result) => ({ ...result, output: this.portable(result.output) })) ?? [];
    const texts = { detail: this.portable(detail), checks: checks && { ...checks, results } };
    return finishDrafts(turn, ticket, attempt, { ...conclusion, ...texts, ...place, exhausted: isLast || undefined });
  }

  /** What agents, checks and git have said names this machine's folders, and events reach every clone. */
  private portable(text: string | undefined): string | undefined {
    const { workTree } = this.session.repository;
    return text && workTree ? withoutCheckoutPaths(text, workTree) : text;
  }

  private async change(
    id: string,
    confirm: WriteOptions["confirm"],
    decide: (turn: Turn, ticket: IndexedTicket) => Draft[],
  ): Promise<IndexedTicket> {
    const options = { confirm, offline: this.offline };
    await write(this.session, (turn) => ({ drafts: decide(turn, turn.findEvenDeleted(id)), result: null }), options);
    return read(this.session, ({ findEvenDeleted }) => findEvenDeleted(id));
  }
}

function lastPosition(snapshot: Snapshot, launch: Launch): number {
  const last = resultsOf(launch, snapshot.tickets(launch.waves.flat())).at(-1);
  return Math.max(launch.position, launch.ends.at(-1)?.position ?? 0, last?.end.position ?? 0);
}
