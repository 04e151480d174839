import { handleOf } from "../../reducer/names.js";
import { staleLocks, staleTemporaries } from "../../store/health/debris.js";
import { withExpiredClaims } from "../../store/index/audit.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { oneLine } from "../../text.js";
import { endClaim } from "../claims/lease.js";
import type { Session } from "../session.js";
import { write } from "../write.js";
import { FIX, type Finding } from "./problem.js";

export function claimFindings(session: Session, snapshot: Snapshot): Finding[] {
  const repair = (): Promise<void> => endExpiredClaims(session);
  return withExpiredClaims(snapshot, session.now()).flatMap((ticket) =>
    ticket.claims.standing.slice(0, 1).map(({ actor, expires }): Finding => {
      const message = `The claim of ${oneLine(actor, 60)} on ${handleOf(ticket)} expired at ${expires}.`;
      return { code: "expired_claim", message, ids: [ticket.id], hint: FIX, repair };
    }),
  );
}

/** It asks the remote first, where the holder may have renewed the claim. */
function endExpiredClaims(session: Session): Promise<void> {
  return write(
    session,
    (turn) => ({
      drafts: withExpiredClaims(turn.snapshot, turn.now).flatMap((ticket) => endClaim(turn, ticket)),
      result: undefined,
      headline: "Ended expired claims",
    }),
    { confirm: "preferred" },
  );
}

export async function debrisFindings({ store, repository }: Session): Promise<Finding[]> {
  const debris = [
    ["stale_lock", staleLocks(store.branch)],
    ["temporary_file", staleTemporaries(repository)],
  ] as const;
  return debris.flatMap(([code, found]) =>
    found.map(({ path, remove }) => {
      return { code, message: `${path} was left by a process that is gone.`, ids: [], hint: FIX, repair: remove };
    }),
  );
}
