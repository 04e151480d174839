import { badInput, contended } from "../../errors.js";
import { type Draft, draft } from "../../events/event.js";
import { type Claim, liveClaim } from "../../reducer/claims.js";
import { handleOf } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Claimant } from "../actor.js";
import type { Turn } from "../write.js";

const DEFAULT_TTL_MS = 30 * 60_000;
const LONGEST_TTL_MS = 365 * 24 * 3_600_000;

type ClaimantNow = Claimant & Pick<Turn, "now">;

export interface Lease {
  token: string;
  ttlMs?: number | undefined;
}

/** A token names one claim exactly. Without one, a claim is yours if you took it under this name in this clone. */
export function isMine({ actor, token }: Claimant, claim: Claim): boolean {
  return token === undefined ? claim.actor === actor.name && claim.clone === actor.clone : claim.token === token;
}

/** Takes a free ticket, or takes over from a holder whose lease has expired. A holder cannot take it a second time. */
export function takeClaim(turn: Turn, ticket: Ticket, lease: Lease): Draft[] {
  const holder = liveClaim(ticket.claims, turn.now);
  // The push of an earlier try got through after all.
  if (holder?.token === lease.token) return [];
  if (holder) refuseAsClaimed(turn, ticket, holder);
  const [expired] = ticket.claims.standing;
  const taken_from = expired && { actor: expired.actor, token: expired.token };
  return [draft("claim.taken", ticket, { ...terms(turn, lease), taken_from })];
}

/** Extends the actor's lease, even an expired one that nobody has taken over. */
export function renewClaim(turn: Turn, ticket: Ticket, ttlMs?: number): Draft[] {
  const own = ownClaim(turn, ticket);
  if (own) return [draft("claim.renewed", ticket, terms(turn, { token: own.token, ttlMs }))];
  throw contended("lease_lost", `You hold no claim on ${handleOf(ticket)}.`, {
    hint: `tiller claim ${handleOf(ticket)}`,
  });
}

/** Keeps the actor's claim if they have one, and takes one if they do not. */
export function holdClaim(turn: Turn, ticket: Ticket, lease: Lease): Draft[] {
  return ownClaim(turn, ticket) ? renewClaim(turn, ticket, lease.ttlMs) : takeClaim(turn, ticket, lease);
}

/** Ends whatever claim stands, because the work is over or someone insists. */
export function endClaim(turn: Turn, ticket: Ticket): Draft[] {
  const claim = liveClaim(ticket.claims, turn.now) ?? ticket.claims.standing[0];
  return claim
    ? [draft("claim.released", ticket, { token: claim.token, forced: !isMine(turn, claim) || undefined })]
    : [];
}

/** The actor's standing claim. Throws if someone else has a live one. */
export function ownClaim(turn: Turn, ticket: Ticket): Claim | undefined {
  requireUnclaimedByOthers(turn, ticket);
  return ticket.claims.standing.find((claim) => isMine(turn, claim));
}

export function requireUnclaimedByOthers(turn: Turn, ticket: Ticket): void {
  requireLeaseKept(turn, ticket);
  const holder = liveClaim(ticket.claims, turn.now);
  if (holder && !isMine(turn, holder)) refuseAsClaimed(turn, ticket, holder);
}

/** Stops someone whose ticket has gone to another from moving it on. People who never held it may still step in. */
export function requireLeaseKept(turn: Turn, ticket: Ticket): void {
  const loss = lossOf(turn, ticket);
  if (loss) throw contended("lease_lost", loss, { hint: "tiller ready --claim" });
}

/** It warns for as long as the other's claim lasts. That a claim was merely ended is told once, by `claimNews`. */
export function warnIfLeaseLost(turn: Turn, ticket: Ticket): void {
  const loss = lossOf(turn, ticket);
  if (loss) turn.warn(loss);
}

/** What to tell someone whose claim has gone to another, or was ended by another. */
export function lossMessage(turn: ClaimantNow, ticket: Ticket): string | undefined {
  const ended = !ticket.claims.standing.some((claim) => isMine(turn, claim)) && neverGaveBack(turn, ticket);
  const byOther = ended ? `You lost your claim on ${handleOf(ticket)}: someone else ended it.` : undefined;
  return lossOf(turn, ticket) ?? byOther;
}

function lossOf(turn: ClaimantNow, ticket: Ticket): string | undefined {
  const holder = liveClaim(ticket.claims, turn.now);
  if (!holder || isMine(turn, holder) || !neverGaveBack(turn, ticket)) return undefined;
  return `You lost your claim on ${handleOf(ticket)}: ${holder.actor} holds it until ${holder.expires}.`;
}

function neverGaveBack(turn: Claimant, ticket: Ticket): boolean {
  return ticket.claims.taken.findLast((claim) => isMine(turn, claim))?.returned === false;
}

function refuseAsClaimed(turn: Turn, ticket: Ticket, holder: Claim): never {
  const name = handleOf(ticket);
  const renewal = isMine(turn, holder)
    ? ` If that claim is your own, extend it with: tiller claim ${name} --renew`
    : "";
  const where = holder.actor === turn.actor.name && holder.clone !== turn.actor.clone ? ", in another clone" : "";
  throw contended("claimed", `${name} is claimed by ${holder.actor} until ${holder.expires}${where}.${renewal}`, {
    hint: "tiller ready --claim",
  });
}

function terms({ actor, now, confirmed }: Turn, { token, ttlMs = DEFAULT_TTL_MS }: Lease): Omit<Claim, "actor"> {
  if (!(ttlMs > 0 && ttlMs <= LONGEST_TTL_MS)) {
    throw badInput("bad_ttl", "A lease must last more than nothing, and at most a year.", {
      hint: "For example: --ttl 30m",
    });
  }
  return { token, clone: actor.clone, expires: new Date(now.getTime() + ttlMs).toISOString(), confirmed };
}
