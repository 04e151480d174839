import { KeelsonError, refused } from "../../errors.js";
import type { Draft } from "../../events/event.js";
import { randomId } from "../../events/ids.js";
import { handleOf } from "../../reducer/names.js";
import { selectRows } from "../../store/index/listing.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { hasRemote, isShared } from "../../store/sync/sharing.js";
import type { Session } from "../session.js";
import type { ClaimAnswer, ClaimOptions, TicketAnswer } from "../shapes.js";
import { blockersOf } from "../tickets/blockers.js";
import { changeTicket } from "../tickets/change.js";
import { showTicket } from "../tickets/view.js";
import { isRemoteFailure, type Turn, write } from "../write.js";
import { endClaim, ownClaim, renewClaim, takeClaim } from "./lease.js";

export async function claimTicket(
  session: Session,
  reference: string,
  options: ClaimOptions = {},
): Promise<ClaimAnswer> {
  const token = randomId(session.random);
  const id = await writeClaim(session, options, (turn) => {
    const ticket = turn.find(reference);
    if (ticket.status === "closed") {
      throw refused("closed", `${handleOf(ticket)} is closed.`, { hint: "tiller ready --claim" });
    }
    const [blocker] = blockersOf(turn.snapshot, ticket);
    if (blocker) turn.warn(`${handleOf(ticket)} ${blocker.reason}.`);
    return { drafts: takeClaim(turn, ticket, { token, ttlMs: options.ttlMs }), result: ticket.id };
  });
  return { ...(await showTicket(session, id)), token };
}

/** Claims the most urgent ready ticket, in one step. Null if nothing is ready. */
export async function claimNext(
  session: Session,
  options: ClaimOptions & { scope?: string | undefined } = {},
): Promise<ClaimAnswer | null> {
  const token = randomId(session.random);
  const id = await writeClaim(session, options, (turn) => {
    const filter = { readyAt: turn.now, scope: turn.scope(options.scope)?.id, writable: true };
    const [top] = selectRows(turn.snapshot, filter, { limit: 1, offset: 0 });
    return { drafts: top ? takeClaim(turn, turn.find(top.id), { token, ttlMs: options.ttlMs }) : [], result: top?.id };
  });
  return id === undefined ? null : { ...(await showTicket(session, id)), token };
}

export async function renewTicketClaim(
  session: Session,
  reference: string,
  options: ClaimOptions = {},
): Promise<ClaimAnswer> {
  const { id, token } = await writeClaim(session, options, (turn) => {
    const ticket = turn.find(reference);
    const drafts = renewClaim(turn, ticket, options.ttlMs);
    return { drafts, result: { id: ticket.id, token: ownClaim(turn, ticket)?.token ?? "" } };
  });
  return { ...(await showTicket(session, id)), token };
}

export interface ReleaseOptions {
  /** End someone else's claim. */
  force?: boolean | undefined;
  offline?: boolean | undefined;
}

export function releaseTicket(
  session: Session,
  reference: string,
  options: ReleaseOptions = {},
): Promise<TicketAnswer> {
  const decide = (ticket: IndexedTicket, turn: Turn): Draft[] => {
    const drafts = options.force || ownClaim(turn, ticket) ? endClaim(turn, ticket) : [];
    if (drafts.length === 0) turn.warn(`There was no claim on ${handleOf(ticket)} to give back.`);
    return drafts;
  };
  return changeTicket(session, reference, decide, { confirm: "preferred", offline: options.offline });
}

async function writeClaim<T>(
  session: Session,
  { offline }: ClaimOptions,
  decide: (turn: Turn) => { drafts: Draft[]; result: T },
): Promise<T> {
  const { branch } = session.store;
  try {
    const result = await write(session, decide, { confirm: "required", offline });
    if (!offline && hasRemote(branch) && !isShared(branch)) {
      session.notify({ message: "The claim holds only in this clone until tiller sync has shared the tracker." });
    }
    return result;
  } catch (error) {
    if (!isRemoteFailure(error)) throw error;
    throw new KeelsonError("remote", error.code, `The claim could not be confirmed. ${error.message}`, {
      hint: error.hint.includes("--recommit") ? error.hint : "Try again, or add --offline for a provisional claim.",
      cause: error,
    });
  }
}
