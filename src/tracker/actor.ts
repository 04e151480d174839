import { userInfo } from "node:os";
import { badInput } from "../errors.js";
import type { Author } from "../store/commit/commit.js";
import { type GitIdentity, gitIdentity } from "../store/git-identity.js";
import type { Repository } from "../store/repository.js";
import { oneLine } from "../text.js";
import { cloneId } from "./claims/clone-id.js";
import type { Session } from "./session.js";

const LONGEST_NAME = 200;

/** Who acts, as far as they say. It is a claim, not a proof of identity. */
export interface Actor extends Author {
  /** This clone, which tells apart two agents with one name. */
  clone: string;
}

const identities = new WeakMap<Repository, GitIdentity>();

/** A named actor is the author of its commits under the user's address: hosts check addresses, and not names. */
export async function actorOf(session: Session): Promise<Actor> {
  const { repository, env } = session;
  const named = session.actor ?? (env.TILLER_ACTOR || undefined);
  const identity = identities.get(repository) ?? (await gitIdentity(repository, env));
  identities.set(repository, identity);

  const userName = (): string =>
    oneLine(env.GIT_AUTHOR_NAME || identity.name || "", LONGEST_NAME) || env.USER || env.LOGNAME || loginName();
  const givenEmail = env.GIT_COMMITTER_EMAIL || identity.committer.email;
  const email = env.GIT_AUTHOR_EMAIL || identity.email || env.EMAIL || givenEmail || "";
  const committer = {
    name: env.GIT_COMMITTER_NAME || identity.committer.name || identity.name || userName(),
    email: givenEmail || identity.email || email,
  };
  const onFailure = (reason: string): void =>
    session.notify({
      message: `Stored unsigned, because signing failed: ${reason}. To sign it later, run: tiller sync --recommit`,
    });
  return {
    name: named === undefined ? userName() : checkedName(named),
    email,
    committer,
    signing: identity.signs ? { onFailure } : undefined,
    clone: cloneId(repository),
  };
}

/** Who acts, and the token of the claim that they act under, if they named one. */
export interface Claimant {
  actor: Actor;
  token: string | undefined;
}

export async function claimantOf(session: Session): Promise<Claimant> {
  return { actor: await actorOf(session), token: session.env.TILLER_CLAIM || undefined };
}

function checkedName(name: string): string {
  const line = oneLine(name);
  if (line !== "" && line.length <= LONGEST_NAME) return line;
  throw badInput("bad_actor", `An actor's name must have 1 to ${LONGEST_NAME} characters.`, {
    hint: "Give another name with --actor, or in TILLER_ACTOR.",
  });
}

function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run as a user id that has no name.
    return "unknown";
  }
}
