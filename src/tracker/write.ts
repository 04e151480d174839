import { asKeelsonError, KeelsonError, refused } from "../errors.js";
import { type Appended, append, type Decision } from "../store/append.js";
import { isShared } from "../store/sync/sharing.js";
import { type Actor, actorOf } from "./actor.js";
import { type Reading, readingOf } from "./read.js";
import type { Session } from "./session.js";

/** One try at a decision. After a lost race there is another, so a decision must change nothing itself. */
export interface Turn extends Reading {
  actor: Actor;
  /** The token of the claim that the actor acts under, if they named one. */
  token: string | undefined;
  /** The remote will have accepted this decision before it takes effect here. */
  confirmed: boolean;
  /** Tells the user something, if this turn is the one that is written. */
  warn(message: string): void;
}

export interface WriteOptions {
  /**
   * For a decision that only one clone may make. It applies once the tracker is shared.
   * If the remote cannot be reached, `required` fails, and `preferred` writes locally with a warning.
   */
  confirm?: "required" | "preferred" | undefined;
}

/** Decides, and stores the decision's events in one durable commit. */
export async function write<T>(
  session: Session,
  decide: (turn: Turn) => Decision<T>,
  { confirm }: WriteOptions = {},
): Promise<T> {
  requirePresent(session);
  const { store, notify } = session;
  const actor = await actorOf(session);
  let warnings: string[] = [];
  const appendWith = (how: typeof append, confirmed: boolean): Promise<Appended<T>> =>
    how(store, actor, (snapshot, now) => {
      warnings = [];
      const token = session.env.TILLER_CLAIM || undefined;
      const warn = (message: string): void => void warnings.push(message);
      return decide({ ...readingOf(session, snapshot, now), actor, token, confirmed, warn });
    });

  let appended: Appended<T> | undefined;
  const confirming = confirm !== undefined && isShared(store.branch);
  if (confirming) {
    try {
      appended = await appendWith((await import("../store/sync/confirm.js")).appendConfirmed, true);
    } catch (error) {
      if (confirm === "required" || !(error instanceof KeelsonError && error.kind === "remote")) throw error;
      notify({ message: `${error.message} This is provisional until the next tiller sync.` });
    }
  }
  appended ??= await appendWith(append, false);
  for (const message of warnings) notify({ message });
  if (appended.commit !== null && !confirming) await pushIfAutomatic(session, actor);
  return appended.result;
}

export function requirePresent(session: Session): void {
  if ("moment" in session) throw refused("read_only", "The past cannot be changed.", { hint: "tiller status" });
}

async function pushIfAutomatic({ store, config, notify }: Session, actor: Actor): Promise<void> {
  if (!config.sync?.auto || !isShared(store.branch)) return;
  try {
    await (await import("../store/sync/sync.js")).sync(store, actor, { pull: true, push: true, dryRun: false });
  } catch (error) {
    const failure = asKeelsonError(error);
    notify({ message: `Saved here, but not pushed. Do not repeat the command. ${failure.message}`, failure });
  }
}
