import { asKeelsonError, KeelsonError, refused } from "../errors.js";
import { type Appended, append, type Decide, type Decision } from "../store/append.js";
import { keepHouse } from "../store/housekeeping.js";
import { isBlindToRemote, isShared } from "../store/sync/sharing.js";
import { type Actor, type Claimant, claimantOf } from "./actor.js";
import { keepCloneId } from "./claims/clone-id.js";
import { type ClaimNews, claimNews, watchClaims } from "./claims/watch.js";
import { connectionOf } from "./connection.js";
import { type Reading, readingOf } from "./read.js";
import type { Session } from "./session.js";

/** One try at a decision. After a lost race there is another, so a decision must change nothing itself. */
export interface Turn extends Reading, Claimant {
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
  /** Leave the remote alone: nothing is confirmed, and nothing is pushed automatically. */
  offline?: boolean | undefined;
}

/** A decision, with what the user is to be told if it is the one that is written. */
type Decided<T> = Decision<T> & { warnings: string[]; news: ClaimNews };

/** Decides, and stores the decision's events in one durable commit. */
export async function write<T>(
  session: Session,
  decide: (turn: Turn) => Decision<T>,
  { confirm, offline }: WriteOptions = {},
): Promise<T> {
  requirePresent(session);
  const { store, repository, notify } = session;
  const { actor, token } = await claimantOf(session);
  const deciding =
    (confirmed: boolean): Decide<Decided<T>> =>
    (snapshot, now) => {
      const warnings: string[] = [];
      const warn = (message: string): void => void warnings.push(message);
      const turn = { ...readingOf(session, snapshot, now), actor, token, confirmed, warn };
      const decision = decide(turn);
      return { ...decision, result: { ...decision, warnings, news: claimNews(repository, turn) } };
    };

  const confirming = confirm !== undefined && !offline && (await isKnownToRemote(session, actor));
  const confirmed = confirming ? await tryConfirming(session, actor, deciding(true), confirm) : undefined;
  const { commit, result: decided } = confirmed ?? (await append(store, actor, deciding(false)));
  for (const message of new Set([...decided.warnings, ...decided.news.losses])) notify({ message });
  watchClaims(repository, decided.news, decided.drafts);
  if (decided.drafts.some(({ data }) => "clone" in data)) keepCloneId(repository, actor.clone);
  if (commit !== null && !confirming && !offline) await pushIfAutomatic(session, actor);
  if (commit !== null) keepHouse(repository);
  return decided.result;
}

export function requirePresent(session: Session): void {
  if ("moment" in session) throw refused("read_only", "The past cannot be changed.", { hint: "tiller status" });
}

/** A bare or single-branch clone can hold a shared tracker with no sign that it is shared, so it has to ask. */
async function isKnownToRemote(session: Session, actor: Actor): Promise<boolean> {
  const { branch } = session.store;
  if (!isShared(branch) && isBlindToRemote(branch)) {
    const { fetchBranch } = await import("../store/sync/remote.js");
    await fetchBranch(connectionOf(session, actor)).catch((error) => {
      if (!isRemoteFailure(error)) throw error;
    });
  }
  return isShared(branch);
}

async function tryConfirming<T>(
  session: Session,
  actor: Actor,
  decide: Decide<T>,
  confirm: WriteOptions["confirm"],
): Promise<Appended<T> | undefined> {
  const { appendConfirmed } = await import("../store/sync/confirm.js");
  try {
    return await appendConfirmed(connectionOf(session, actor), decide);
  } catch (error) {
    if (confirm === "required" || !isRemoteFailure(error)) throw error;
    session.notify({ message: `${error.message} This is provisional: other clones cannot see it before a sync.` });
    return undefined;
  }
}

async function pushIfAutomatic(session: Session, actor: Actor): Promise<void> {
  try {
    if (!session.config.sync?.auto || !(await isKnownToRemote(session, actor))) return;
    const { sync } = await import("../store/sync/sync.js");
    await sync(connectionOf(session, actor), { pull: true, push: true, dryRun: false });
  } catch (error) {
    const failure = asKeelsonError(error);
    session.notify({ message: `Saved here, but not pushed. Do not repeat the command. ${failure.message}`, failure });
  }
}

export function isRemoteFailure(error: unknown): error is KeelsonError {
  return error instanceof KeelsonError && error.kind === "remote";
}
