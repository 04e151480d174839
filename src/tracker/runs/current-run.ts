import { badInput } from "../../errors.js";
import { UNDER_WAY } from "../../events/vocabulary.js";
import { handleOf } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import { selectRows } from "../../store/index/listing.js";
import { someOf } from "../../text.js";
import { claimantOf } from "../actor.js";
import { isMine } from "../claims/lease.js";
import { read } from "../read.js";
import type { Session } from "../session.js";

/** What a command without a reference means: the one run that the actor holds, or that they paused. */
export async function currentRun(session: Session, which: "hold" | "paused"): Promise<string> {
  const claimant = await claimantOf(session);
  const runStates = which === "hold" ? UNDER_WAY : (["active/paused"] as const);
  const isOwn = ({ claims, run }: Ticket): boolean =>
    which === "hold"
      ? claims.standing.some((claim) => isMine(claimant, claim))
      : run?.entered.actor === claimant.actor.name;
  const own = await read(session, ({ snapshot }) =>
    snapshot.tickets(selectRows(snapshot, { runStates }).map(({ id }) => id)).filter(isOwn),
  );
  if (own.length === 1 && own[0]) return own[0].id;
  throw badInput("usage", `Name the run: you ${which} ${someOf(own.map(handleOf), 10) || "none"}.`, {
    hint: "tiller list",
  });
}
