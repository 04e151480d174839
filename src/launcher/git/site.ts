import { join } from "node:path";
import { type Env, Git, withoutGitLocation } from "../../store/git.js";
import { requireWorkTree } from "../../store/repository.js";
import { actorOf } from "../../tracker/actor.js";
import type { Session } from "../../tracker/session.js";
import { NO_CREDENTIALS } from "../queue/address.js";

/** The clone in which a launcher or a worker operates. */
export interface Site {
  /** The user's checkout. */
  root: string;
  commonDir: string;
  /** Logs and process records, which are local to the clone. */
  stateDir: string;
  /** What agents and checks inherit. */
  env: Env;
  git: Git;
  now(): number;
}

export async function siteOf(session: Session): Promise<Site> {
  const { repository, env } = session;
  const { commonDir, localDir: stateDir } = repository;
  const now = (): number => session.now().getTime();
  return openSite({ root: requireWorkTree(repository), commonDir, stateDir, env, now }, (await actorOf(session)).name);
}

/** Workers keep their records apart from those of a launcher in the same clone. */
export function workersSite(site: Site): Site {
  return { ...site, stateDir: join(site.stateDir, "worker") };
}

/** Where git knows no identity, commits are made in the actor's name, by the launcher and by its agents alike. */
export async function openSite(place: Omit<Site, "git">, actor: string): Promise<Site> {
  const known = await gitAt(place, place.root).run(["var", "GIT_COMMITTER_IDENT"]);
  const email = "tiller@localhost";
  const identity = {
    GIT_AUTHOR_NAME: actor,
    GIT_AUTHOR_EMAIL: email,
    GIT_COMMITTER_NAME: actor,
    GIT_COMMITTER_EMAIL: email,
  };
  const env = { ...withoutGitLocation(place.env), ...NO_CREDENTIALS, ...(known.ok ? {} : identity) };
  return { ...place, env, git: gitAt({ env }, place.root) };
}

/** The terminal sends a Ctrl-C to a whole process group, and a launcher needs its git to wind down. */
export function gitAt({ env }: Pick<Site, "env">, folder: string, leadingArgs: readonly string[] = []): Git {
  return new Git(folder, env, leadingArgs).detaching();
}
