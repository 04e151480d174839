import { hostname, userInfo } from "node:os";
import { badInput } from "../errors.js";
import { derivedId } from "../events/ids.js";
import type { Author } from "../store/commit/commit.js";
import { gitIdentity } from "../store/git-identity.js";
import type { Repository } from "../store/repository.js";
import { oneLine } from "../text.js";
import type { Session } from "./session.js";

const LONGEST_NAME = 200;

/** Who acts, as far as they say. It is a claim, not a proof of identity. */
export interface Actor extends Author {
  /** This clone on this machine, which tells apart two agents with one name. */
  clone: string;
}

const identities = new WeakMap<Repository, Promise<Author>>();

export async function actorOf(session: Session): Promise<Actor> {
  const { repository, env } = session;
  const clone = derivedId("clone", hostname(), repository.commonDir);
  const named = session.actor ?? (env.TILLER_ACTOR || undefined);
  if (named !== undefined) return { name: checkedName(named), email: "", clone };

  const identity = identities.get(repository) ?? defaultAuthor(session);
  identities.set(repository, identity);
  return { ...(await identity), clone };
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

async function defaultAuthor({ repository, env }: Session): Promise<Author> {
  const { name, email } = await gitIdentity(repository, env);
  return {
    name: oneLine(env.GIT_AUTHOR_NAME || name || "", LONGEST_NAME) || env.USER || env.LOGNAME || loginName(),
    email: env.GIT_AUTHOR_EMAIL || email || "",
  };
}

function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run as a user id that has no name.
    return "unknown";
  }
}
