import { badInput } from "../../errors.js";
import { STORED_RUN_STATES } from "../../events/vocabulary.js";
import { handleOf } from "../../reducer/names.js";
import { selectRows } from "../../store/index/listing.js";
import { someOf } from "../../text.js";
import { actorOf } from "../actor.js";
import { isMine } from "../claims/lease.js";
import { read } from "../read.js";
import type { Session } from "../session.js";

const UNDER_WAY = STORED_RUN_STATES.filter((state) => state.includes("/"));

/** What a command without a reference means: the one run that the actor holds. */
export async function currentRun(session: Session): Promise<string> {
  const claimant = { actor: await actorOf(session), token: session.env.TILLER_CLAIM || undefined };
  const held = await read(session, ({ snapshot }) =>
    snapshot
      .tickets(selectRows(snapshot, { runStates: UNDER_WAY }).map(({ id }) => id))
      .filter(({ claims }) => claims.standing.some((claim) => isMine(claimant, claim))),
  );
  if (held.length === 1 && held[0]) return held[0].id;
  const holding = held.length === 0 ? "you hold none" : `you hold ${someOf(held.map(handleOf), 10)}`;
  throw badInput("usage", `Name the run: ${holding}.`, { hint: "tiller list" });
}
