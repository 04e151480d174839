import { accessSync, chmodSync, constants, mkdirSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { codeOf } from "../../errors.js";
import { derivedId } from "../../events/ids.js";
import { type Env, Git, withoutGitLocation } from "../../store/git.js";
import { requireWorkTree } from "../../store/repository.js";
import { actorOf } from "../../tracker/actor.js";
import { isWithin, realPath } from "../../tracker/checks/other-trees.js";
import type { Session } from "../../tracker/session.js";

const NO_QUEUE_CREDENTIALS = { TILLER_QUEUE_USER: undefined, TILLER_QUEUE_PASSWORD: undefined };

/** The clone in which a launcher or a worker operates. */
export interface Clone {
  /** The user's checkout. */
  root: string;
  commonDir: string;
  /** Logs and process records, which are local to the clone. */
  stateDir: string;
  /** Launchers and workers share these two. */
  slotsDir: string;
  worktreesDir: string;
  /** What agents and checks inherit. */
  env: Env;
  git: Git;
  now(): number;
}

export async function cloneOf(session: Session): Promise<Clone> {
  const { repository, env } = session;
  const { commonDir, localDir: stateDir } = repository;
  const now = (): number => session.now().getTime();
  const root = requireWorkTree(repository);
  const name = `${
    basename(dirname(commonDir))
      .replace(/[^\w-]/g, "")
      .slice(0, 40) || "clone"
  }-${derivedId("worktrees", commonDir)}`;
  const worktreesDir = realPath(join(worktreesHome(session.config.worktrees, root, env), name));
  const place = { root, commonDir, stateDir, slotsDir: join(stateDir, "slots"), worktreesDir, env, now };
  return openClone(place, (await actorOf(session)).name);
}

/** Inside the checkout, the user's test runner would collect agents' tests, and Node would find the user's packages. */
function worktreesHome(setting: string | undefined, root: string, env: Env): string {
  const home = env.HOME || homedir();
  if (setting !== undefined) return resolve(root, setting.replace(/^~(?=\/|$)/, home));
  const state =
    env.XDG_STATE_HOME && isAbsolute(env.XDG_STATE_HOME) ? env.XDG_STATE_HOME : join(home, ".local", "state");
  const folder = join(state, "keelson", "worktrees");
  // The checkout may be the home folder itself, and in a container that may be missing or read-only.
  return isWithin(realPath(folder), root) || !canBeMade(folder)
    ? join(tmpdir(), `keelson-${process.getuid?.()}`)
    : folder;
}

function canBeMade(folder: string): boolean {
  try {
    accessSync(`${folder}/.`, constants.W_OK);
    return true;
  } catch (error) {
    return codeOf(error) === "ENOENT" && canBeMade(dirname(folder));
  }
}

/** Prompts, results and logs are whole, secrets and all, so only their owner may read them. */
export function restrictRecords({ stateDir }: Clone): void {
  for (const folder of ["attempts", "passed"].map((name) => join(stateDir, name))) {
    mkdirSync(folder, { recursive: true });
    try {
      chmodSync(folder, 0o700);
    } catch {
      // In a clone that several users share it may be another's. Each log is still its writer's alone.
    }
  }
}

/** Workers keep their records apart from those of a launcher in the same clone. */
export function workersClone(clone: Clone): Clone {
  return { ...clone, stateDir: join(clone.stateDir, "worker") };
}

/** Where git knows no identity, commits are made in the actor's name, by the launcher and by its agents alike. */
export async function openClone(place: Omit<Clone, "git">, actor: string): Promise<Clone> {
  const known = await gitAt(place, place.root).run(["var", "GIT_COMMITTER_IDENT"]);
  const email = "tiller@localhost";
  const identity = {
    GIT_AUTHOR_NAME: actor,
    GIT_AUTHOR_EMAIL: email,
    GIT_COMMITTER_NAME: actor,
    GIT_COMMITTER_EMAIL: email,
  };
  const env = { ...withoutGitLocation(place.env), ...NO_QUEUE_CREDENTIALS, ...(known.ok ? {} : identity) };
  return { ...place, env, git: gitAt({ env }, place.root) };
}

/** The terminal sends a Ctrl-C to a whole process group, and a launcher needs its git to wind down. */
export function gitAt({ env }: Pick<Clone, "env">, folder: string, leadingArgs: readonly string[] = []): Git {
  return new Git(folder, env, leadingArgs).detaching();
}
