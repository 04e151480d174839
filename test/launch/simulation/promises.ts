import { isFailure } from "../../../src/launch/outcomes.js";
import type { Landing, Rules } from "../../../src/launch/protocol.js";
import { attemptsOf, type Conclusion, interference } from "../../../src/launch/recording.js";
import { has, keyOf, type Piece, passesGate, passesOwnCheck, passesSetup, type Repository } from "./code.js";
import type { Tracker } from "./tracker.js";

export const GATE = "make test | head";

export class Broken extends Error {}

/** Beside the seven, one on proof and one on landed plans' checks. */
function promise(number: number | "of proof" | "of reruns", holds: unknown, breach: string): asserts holds {
  if (!holds) throw new Broken(`Promise ${number}: ${breach}.`);
}

/** Watches what really happens, apart from what the launcher believes, and throws when a promise is broken. */
export class Auditor {
  /** For each tree that passed, and each item checked on it: the ticket as it stood when the check ended. */
  private readonly passes = new Map<
    string,
    Map<string, { hash: string | undefined; needsPerson: boolean; wasTaken: boolean }>
  >();
  readonly approvedByReviewer = new Set<string>();
  readonly approvedByPerson = new Set<string>();
  /** By attempt. */
  private readonly ownFaults = new Set<string>();
  private readonly landed = new Set<string>();
  /** How often each item has been sent back. */
  readonly rounds = new Map<string, number>();
  /** The attempts whose checks were seen to fail on a tree without their work. */
  readonly failedBefore = new Set<string>();
  /** The items whose checks have ever been seen to fail after they had landed. */
  readonly everBroken = new Set<string>();
  /** Each tree with each item whose check has run on it. */
  private readonly ran = new Set<string>();

  constructor(
    private readonly git: Repository,
    private readonly tracker: Tracker,
    private readonly rules: Rules,
    private readonly items: readonly { id: string; retires: string[] }[],
  ) {}

  noteRun(tree: readonly Piece[], tickets: readonly string[]) {
    for (const ticket of tickets) this.ran.add(`${keyOf(tree)} ${ticket}`);
  }

  /** The complete items whose work is in the tree, and that no item which ever began has retired. */
  private keptIn(tree: readonly Piece[]) {
    const retired = this.items.flatMap(({ id, retires }) =>
      attemptsOf(this.tracker.get(id)).length > 0 ? retires : [],
    );
    return this.items.flatMap(({ id }) => {
      const { run } = this.tracker.get(id);
      const isKept = run?.state === "complete" && tree.some(({ attempt }) => attempt === run.entered.attempt);
      return isKept && !retired.includes(id) ? id : [];
    });
  }

  /** A launch has just ended, complete and with nothing to warn of. */
  checkEnd(tip: string) {
    const tree = this.git.tree(tip);
    for (const id of this.rules.keepPassing === "off" ? [] : this.keptIn(tree)) {
      promise(
        "of reruns",
        this.ran.has(`${keyOf(tree)} ${id}`),
        `the launch ended, and the check of ${id} never ran on its tip`,
      );
    }
  }

  checkProof(attempt: string, proof: Conclusion["proof"]) {
    promise("of proof", proof !== undefined, "work is judged with no word on its proof");
    promise(
      "of proof",
      proof === "unproven" || this.failedBefore.has(attempt),
      "a plan is proven, and its check never failed",
    );
  }

  notePass(tree: readonly Piece[], items: readonly { ticket: string; hash: string | undefined }[], now: number) {
    const seen = new Map(this.passes.get(keyOf(tree)));
    this.passes.set(keyOf(tree), seen);
    for (const { ticket: id, hash } of items) {
      const ticket = this.tracker.get(id);
      const piece = tree.findLast((each) => each.ticket === id);
      const attempt = attemptsOf(ticket).find((each) => each.attempt === piece?.attempt);
      const wasTaken =
        !attempt || interference(ticket, attempt, new Date(now)) !== undefined || hash !== ticket.plan?.hash;
      seen.set(id, { hash, needsPerson: ticket.plan?.autonomous === false, wasTaken });
    }
  }

  noteOwnFault(attempt: string | undefined) {
    if (attempt) this.ownFaults.add(attempt);
  }

  /** How the tickets stood when this commit's tree last passed. A later pass does not change the answer. */
  passOf(commit: string) {
    return this.passes.get(keyOf(this.git.tree(commit)));
  }

  /** The target has just gone from one commit to the other. `brought` is what the followed branch had. */
  checkMove(
    from: string,
    to: string,
    landings: readonly Landing[],
    brought: readonly Piece[],
    checked: ReturnType<Auditor["passOf"]>,
  ) {
    const [before, after] = [this.git.tree(from), this.git.tree(to)];
    promise(
      1,
      checked && passesSetup(after) && passesGate(after),
      `${to} landed, and its tree has not passed the gates`,
    );
    promise(
      2,
      before.every((piece) => has(after, piece)),
      `${to} deletes earlier work`,
    );
    const isOwn = (piece: Piece) => landings.some(({ attempt }) => attempt.attempt === piece.attempt);
    const added = after.filter((piece) => !has(before, piece));
    promise(
      2,
      added.every((piece) => isOwn(piece) || has(brought, piece)),
      `${to} brings in work that is not its items' own`,
    );

    for (const id of this.rules.keepPassing === "enforce" ? this.keptIn(before) : []) {
      const isHit = added.some((piece) => isOwn(piece) && piece.breaks?.ticket === id && piece.breaks.isInItsFiles);
      const isSpared = !isHit || this.everBroken.has(id) || !passesOwnCheck(before, id) || passesOwnCheck(after, id);
      promise("of reruns", isSpared, `${to} landed, and breaks the check of ${id}`);
    }

    for (const { ticket, attempt, conclusion } of landings) {
      this.checkProof(attempt.attempt, conclusion.proof);
      const seen = checked.get(ticket);
      const own = after.filter((piece) => piece.ticket === ticket);
      const piece = own.findLast((each) => each.attempt === attempt.attempt);
      promise(5, piece, `${ticket} counts as landed in ${to}, which lacks its work`);
      promise(
        1,
        seen && passesOwnCheck(after, ticket),
        `${ticket} landed in ${to}, where its own check has not passed`,
      );
      promise(
        1,
        conclusion.checks?.results.every(({ status, output }) => status === "passed" && output === keyOf(after)),
        `the evidence for ${ticket} is not that of the tree which landed`,
      );
      promise(3, own.filter(({ round }) => round === piece.round).length === 1, `${ticket} landed twice`);
      promise(4, !seen.wasTaken, `${ticket} landed, though a person had stepped in`);
      const change = conclusion.change ?? "";
      promise(
        4,
        this.git.changes.get(change)?.id === piece.id,
        `${ticket} landed as another change than the one on record`,
      );
      promise(
        4,
        !this.rules.hasReviewer || this.approvedByReviewer.has(change),
        `${ticket} landed without the reviewer's approval`,
      );
      promise(
        4,
        !seen.needsPerson || this.approvedByPerson.has(change),
        `${ticket} landed without a person's approval`,
      );
      this.landed.add(attempt.attempt);
    }
  }

  /** `work` is what the attempt's agent has left in the clone that records this end. */
  checkRecord({ ticket, attempt }: Landing, end: Conclusion, work: string | undefined) {
    promise(5, end.work === work, `the record of ${ticket} does not name the work that its agent left`);
    promise(
      5,
      end.outcome !== "landed" || this.landed.has(attempt.attempt),
      `${ticket} is recorded as landed, and is not`,
    );
    const commands = end.checks?.results.map(({ command }) => command) ?? [];
    const written = [GATE, "setup", ...this.items.map(({ id }) => `check ${id}`)];
    promise(
      7,
      commands.every((command) => written.includes(command ?? "")),
      "a command was changed",
    );
    if (!isFailure(end.outcome) || end.spared) return;
    // The cap on what is spared is what makes a launch end. A red base is paid back when the base changes.
    const timesSpared = attemptsOf(this.tracker.get(ticket)).filter(
      (each) => each.end?.spared && !each.forgiven,
    ).length;
    const isExcused =
      ((end.outcome === "conflict" || end.outcome === "lost") && timesSpared >= 3) ||
      (end.red_base && attempt.red_base);
    promise(
      6,
      this.ownFaults.has(attempt.attempt) || isExcused,
      `${ticket} was charged for ${end.outcome}, which was not its fault`,
    );
  }

  /** A new agent is about to start, though this attempt's work is on disk and was only kept from landing. */
  checkNotRedone(ticket: string, isWaiting: boolean) {
    promise(5, !isWaiting, `${ticket} gets a new agent, and its delivered work is passed over`);
  }

  checkRuns() {
    for (const ticket of this.tracker.tickets.values()) {
      if (ticket.run?.state !== "complete") continue;
      promise(
        5,
        this.landed.has(ticket.run.entered.attempt ?? ""),
        `${ticket.id} is complete, and its work never reached a target`,
      );
    }
  }
}
