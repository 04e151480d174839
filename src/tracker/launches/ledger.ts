import { type DataOf, type Draft, draft } from "../../events/event.js";
import { randomId } from "../../events/ids.js";
import type { CheckResult } from "../../events/run-events.js";
import type { LaunchKey } from "../../launch/holds.js";
import type { Landing, LaunchEnd } from "../../launch/protocol.js";
import {
  attemptsOf,
  type ClaimRequest,
  type Conclusion,
  LAUNCHER_GONE,
  mayClaim,
  recordOf,
  toExecuting,
} from "../../launch/recording.js";
import type { Attempt } from "../../reducer/attempts.js";
import { liveClaim } from "../../reducer/claims.js";
import type { Launch } from "../../reducer/launch.js";
import { handleOf } from "../../reducer/names.js";
import { countRows } from "../../store/index/listing.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { isShared } from "../../store/sync/sharing.js";
import { sync } from "../../store/sync/sync.js";
import { plural } from "../../text.js";
import { actorOf } from "../actor.js";
import { renewClaim, takeClaim } from "../claims/lease.js";
import { connectionOf } from "../connection.js";
import { read } from "../read.js";
import { transitionDrafts } from "../runs/transition.js";
import type { Session } from "../session.js";
import { blockersOf } from "../tickets/blockers.js";
import { statusDrafts } from "../tickets/status.js";
import { runStateOf } from "../tickets/view.js";
import { isRemoteFailure, type Turn, type WriteOptions, write } from "../write.js";
import { followUpDrafts, publishableFollowUp } from "./follow-ups.js";
import { launchesIn, resultsOf } from "./launches.js";
import { publishableRecheck, type Recheck, recheckDrafts } from "./regressions.js";

/** A lease with less than this left is renewed. */
const RENEW_WITHIN_MS = 20 * 60_000;

type Terms = Omit<DataOf<"launch.started">, "clone" | "position">;

export interface LedgerOptions {
  offline: boolean;
  /** Makes what agents, checks and git have said fit to reach every clone. */
  publishable(text: string): string;
  /** Asked as a claim is written, when the remote has just been heard. */
  mayStart?: ((snapshot: Snapshot, ticket: IndexedTicket) => boolean) | undefined;
}

export interface Claim extends ClaimRequest {
  attempt: string;
  model: string | undefined;
}

/**
 * Every event that a launch writes. Only the process that owns the launch has one. Each write can be repeated safely.
 * Hosts limit pushes, so only claims, renewals and the end are pushed at once, and they carry the rest with them.
 */
export class Ledger {
  private constructor(
    private readonly session: Session,
    readonly launch: LaunchKey,
    private position: number,
    private readonly options: LedgerOptions,
  ) {}

  /** Resumes this clone's unfinished launch of the scope, or starts one. It fails if a shared remote is out of reach. */
  static async begin(session: Session, terms: Terms, options: LedgerOptions): Promise<Ledger> {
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
    await write(session, () => ({ drafts: [], result: null }), { confirm: "required", offline: options.offline });
    const launch = await write(session, decide, { offline: true });
    return new Ledger(session, launch, launch.position, options);
  }

  /** For winding up a launch whose launcher has died. */
  static takeOver(session: Session, launch: Launch, options: LedgerOptions): Promise<Ledger> {
    return read(session, ({ snapshot }) => new Ledger(session, launch, lastPosition(snapshot, launch), options));
  }

  /** Records attempts, each under a claim, in one write. Returns the tickets of those that could still start. */
  async claim(claims: readonly Claim[], base: string): Promise<IndexedTicket[]> {
    const wanted = new Map(claims.map((claim) => [claim.ticket, { ...claim, token: randomId(this.session.random) }]));
    const tickets = await this.change([...wanted.keys()], "required", (turn, ticket) => {
      const claim = wanted.get(ticket.id);
      if (!claim || !mayClaim(ticket, claim, { now: turn.now, launch: this.launch })) return [];
      if (blockersOf(turn.snapshot, ticket).length > 0 || runStateOf(ticket) === "approved") return [];
      if (this.options.mayStart?.(turn.snapshot, ticket) === false) return [];
      const last = attemptsOf(ticket).at(-1);
      return last && !last.end
        ? this.finishing(turn, ticket, last, LAUNCHER_GONE)
        : this.starting(turn, ticket, claim, base);
    });
    return tickets.filter((ticket) => attemptsOf(ticket).at(-1)?.claim === wanted.get(ticket.id)?.token);
  }

  /** The tickets as they stand once the remote has been heard. A lease that is running low is renewed. */
  confirm(attempts: ReadonlyMap<string, Attempt>): Promise<IndexedTicket[]> {
    return this.change([...attempts.keys()], "preferred", (turn, ticket) => {
      const token = attempts.get(ticket.id)?.claim;
      const claim = ticket.claims.standing.find((each) => each.token === token);
      const isOurs = claim && (liveClaim(ticket.claims, turn.now) ?? claim) === claim;
      const isLow = isOurs && Date.parse(claim.expires) - turn.now.getTime() < RENEW_WITHIN_MS;
      return isLow ? renewClaim({ ...turn, token }, ticket) : [];
    });
  }

  /** `completesWave` is asked as the event is written, because other items land meanwhile. */
  async finish(
    { ticket: id, attempt, conclusion }: Landing,
    completesWave: (snapshot: Snapshot) => number | undefined,
  ): Promise<IndexedTicket> {
    const isLanded = conclusion.outcome === "landed";
    // A landing has just been confirmed. For any other end, the item may be another clone's by now.
    if (!isLanded) await this.change([], "preferred", () => []);
    return this.changeHere(id, (turn, ticket) => {
      const { end } = attemptsOf(ticket).find((each) => each.attempt === attempt.attempt) ?? attempt;
      const isRecorded = end?.launch === this.launch.id && end.position > this.launch.position;
      if (end?.outcome === "landed" || (isRecorded && !isLanded)) return [];
      const completes_wave = isLanded ? completesWave(turn.snapshot) : undefined;
      return this.finishing(turn, ticket, attempt, { ...conclusion, completes_wave });
    });
  }

  /** Gives back the attempts that a red base cost. */
  grant(id: string): Promise<IndexedTicket> {
    return this.changeHere(id, (_, ticket) => {
      const last = attemptsOf(ticket).at(-1);
      return last?.end?.red_base && !last.forgiven ? [draft("attempt.granted", ticket, {})] : [];
    });
  }

  closeParent(id: string): Promise<IndexedTicket> {
    return this.changeHere(id, (turn, ticket) => {
      const isDone = ticket.status !== "closed" && turn.snapshot.children(id).every(({ finished }) => finished);
      return isDone ? statusDrafts(turn, ticket, "closed", "All its children have landed.") : [];
    });
  }

  async recheck(commit: string, rechecks: readonly Recheck[]): Promise<void> {
    const masked = rechecks.map((each) => publishableRecheck(each, this.options.publishable));
    await write(this.session, ({ snapshot }) => ({ drafts: recheckDrafts(snapshot, commit, masked), result: null }), {
      offline: true,
    });
  }

  /** Pushes what no claim has carried along. If the remote is away, the next push does it. */
  publish(): Promise<void> {
    return this.exchange(true);
  }

  /** Takes in what other clones have written, if the remote is there. */
  pull(): Promise<void> {
    return this.exchange(false);
  }

  private async exchange(push: boolean): Promise<void> {
    const { session, options } = this;
    if (options.offline || !isShared(session.store.branch)) return;
    await sync(connectionOf(session, await actorOf(session)), { pull: true, push, dryRun: false }).catch((error) => {
      if (!isRemoteFailure(error)) throw error;
    });
  }

  async end(end: LaunchEnd): Promise<void> {
    const texts = { reason: this.text(end.reason), warnings: end.warnings?.map(this.options.publishable) };
    const decide = ({ snapshot }: Turn): { drafts: Draft[]; result: null; headline: string } => {
      const root = snapshot.ticket(snapshot.launch(this.launch.id)?.scope ?? "");
      return {
        drafts: [draft("launch.finished", this.launch, { ...end, ...texts, position: ++this.position })],
        result: null,
        headline: `${root ? handleOf(root) : this.launch.id} ended its launch (${end.state})`,
      };
    };
    await write(this.session, decide, { confirm: "preferred", offline: this.options.offline });
  }

  /** Claims the item, sets its run going and records the attempt, as one decision. */
  private starting(turn: Turn, ticket: IndexedTicket, claim: Claim & { token: string }, base: string): Draft[] {
    const { attempt, token } = claim;
    const attempts = attemptsOf(ticket);
    const { number, agent, model, red_base, ...from } = attempts.find((each) => each.attempt === attempt) ?? {
      ...claim,
      base,
      number: Math.max(0, ...attempts.map((each) => each.number)) + 1,
      red_base: claim.isBaseRed || undefined,
    };
    const start = { attempt, number, agent, model, red_base, base: from.base, claim: token, launch: this.launch.id };
    const exact = { ...turn, token };
    return [
      draft("attempt.started", ticket, { ...start, assignee: ticket.assignee ?? undefined }),
      ...transitionDrafts(exact, ticket, toExecuting(runStateOf(ticket))),
      ...takeClaim(exact, ticket, { token }),
    ];
  }

  /** Records the end, moves the run to match, and gives the claim back. */
  private finishing(turn: Turn, ticket: IndexedTicket, attempt: Attempt, conclusion: Conclusion): Draft[] {
    const hasOpenChildren = countRows(turn.snapshot, { parent: ticket.id, statuses: "unfinished" }) > 0;
    const circumstances = { now: turn.now, maxAttempts: this.launch.max_attempts, hasOpenChildren };
    const {
      end: { checks, followUps = [], ...end },
      steps,
    } = recordOf(ticket, attempt, this.publishable(conclusion), circumstances);
    // A decision that loses a race takes a later position when it runs again. The gap does no harm.
    const place = { attempt: attempt.attempt, launch: this.launch.id, position: ++this.position };
    const filed = followUpDrafts(turn.snapshot, ticket, end.outcome === "refused" ? [] : followUps);
    if (filed.leftOut > 0) {
      end.warnings = [
        ...(end.warnings ?? []),
        `${plural(filed.leftOut, "follow-up")} beyond the limit of ten got no ticket.`,
      ];
    }
    const follow_ups = filed.ids.length > 0 ? filed.ids : undefined;
    const drafts = [draft("attempt.finished", ticket, { ...end, follow_ups, ...place }), ...filed.drafts];
    const holder = liveClaim(ticket.claims, turn.now) ?? ticket.claims.standing[0];
    if (steps.length > 0) {
      if (checks) drafts.push(draft("checks.recorded", ticket, checks));
      // A landing completes the run even under another's claim. It then acts as someone who never held one.
      const token = (holder?.token ?? attempt.claim) === attempt.claim ? attempt.claim : "";
      drafts.push(...transitionDrafts({ ...turn, token }, ticket, steps));
    }
    const stillHeld = holder?.token === attempt.claim && !drafts.some(({ type }) => type === "claim.released");
    return stillHeld ? [...drafts, draft("claim.released", ticket, { token: attempt.claim })] : drafts;
  }

  private publishable(conclusion: Conclusion): Conclusion {
    const { detail, summary, warnings, review, checks, followUps } = conclusion;
    const { publishable } = this.options;
    return {
      ...conclusion,
      detail: this.text(detail),
      summary: this.text(summary),
      warnings: warnings?.map(publishable),
      review: review && { ...review, findings: review.findings.map(publishable) },
      checks: checks && { ...checks, results: this.results(checks.results) },
      followUps: followUps?.map((each) => publishableFollowUp(each, publishable)),
    };
  }

  private results(results: readonly CheckResult[]): CheckResult[] {
    return results.map((result) => ({ ...result, output: this.text(result.output) }));
  }

  private text(text: string | undefined): string | undefined {
    return text && this.options.publishable(text);
  }

  private async changeHere(id: string, decide: (turn: Turn, ticket: IndexedTicket) => Draft[]): Promise<IndexedTicket> {
    await write(this.session, (turn) => ({ drafts: decide(turn, turn.findEvenDeleted(id)), result: null }), {
      offline: true,
    });
    return read(this.session, ({ findEvenDeleted }) => findEvenDeleted(id));
  }

  private async change(
    ids: readonly string[],
    confirm: WriteOptions["confirm"],
    decide: (turn: Turn, ticket: IndexedTicket) => Draft[],
  ): Promise<IndexedTicket[]> {
    const drafts = (turn: Turn): Draft[] => ids.flatMap((id) => decide(turn, turn.findEvenDeleted(id)));
    await write(this.session, (turn) => ({ drafts: drafts(turn), result: null }), {
      confirm,
      offline: this.options.offline,
    });
    return read(this.session, ({ findEvenDeleted }) => ids.map(findEvenDeleted));
  }
}

function lastPosition(snapshot: Snapshot, launch: Launch): number {
  const last = resultsOf(launch, snapshot.tickets(launch.waves.flat())).at(-1);
  return Math.max(launch.position, launch.ends.at(-1)?.position ?? 0, last?.end.position ?? 0);
}
