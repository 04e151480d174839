import type { DataOf, Event, Fact } from "../events/event.js";
import type { Fields, Writes } from "./fields.js";

export interface Claim {
  actor: string;
  token: string;
  clone: string;
  expires: string;
  confirmed: boolean;
}

export interface Claims {
  /** Leases that nothing has ended, strongest first. Whether one has expired is for a reader with a clock to say. */
  standing: Claim[];
  /** Every lease so far, oldest first, and whether its own holder gave it back. */
  taken: (Claim & { returned: boolean })[];
}

type ClaimType = "claim.taken" | "claim.renewed" | "claim.released";
type Lease = DataOf<"claim.renewed">;

/** A provisional claim has a field of its own, so that it cannot displace a confirmed one. */
export function claimWrites(fact: Fact<ClaimType>): Writes {
  if (fact.type === "claim.released") return { confirmed_claim: null, provisional_claim: null };
  if (fact.data.confirmed) return { confirmed_claim: fact.data, provisional_claim: null };
  return { provisional_claim: fact.data };
}

export function reduceClaims(events: readonly Event[], fields: Fields): Claims {
  const taken: Claim[] = [];
  const released = new Set<string>();
  const returned = new Set<string>();
  for (const event of events) {
    if (event.type === "claim.taken") {
      taken.push(claimOf(event, event.data));
    } else if (event.type === "claim.released") {
      released.add(event.data.token);
      if (!event.data.forced) returned.add(event.data.token);
    }
  }
  const standing = ["confirmed_claim", "provisional_claim"]
    .flatMap((field) => fields.live<Lease | null>(field).toReversed())
    .flatMap(({ event, value }) => (value && !released.has(value.token) ? [claimOf(event, value)] : []));
  return { standing, taken: taken.map((claim) => ({ ...claim, returned: returned.has(claim.token) })) };
}

function claimOf(event: Event, { token, clone, expires, confirmed }: Lease): Claim {
  return { actor: event.actor, token, clone, expires, confirmed };
}

export function liveClaim(claims: Claims, now: Date): Claim | undefined {
  return claims.standing.find((claim) => Date.parse(claim.expires) > now.getTime());
}
