import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { badInput } from "../errors.js";
import { readIfPresent } from "./files.js";
import { type Env, Git } from "./git.js";

export interface Repository {
  /** The root of the checkout, or null in a bare repository. */
  workTree: string | null;
  /** The git folder of this worktree. */
  gitDir: string;
  /** The git folder that all worktrees share. */
  commonDir: string;
  /** Keelson's local files: the index, the lock and logs. None of it is shared, and none of it is the truth. */
  localDir: string;
  /** Runs git at the root of the checkout. */
  git: Git;
}

interface Location {
  gitDir: string;
  workTree: string | null;
}

/** Finds the repository as git would, but without starting git: a subprocess is a third of a read's time. */
export function findRepository(cwd: string, env: Env): Repository {
  if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) {
    throw badInput("no_folder", `There is no folder ${cwd}.`, {
      hint: "Go to a folder that exists, or name one with -C.",
    });
  }
  const found = searchUpwards(realpathSync(cwd));
  const named = namedByEnvironment(cwd, env);
  const useNamed = named && (named.gitDir !== found?.gitDir || env.GIT_WORK_TREE || found.workTree === null);
  const location = useNamed ? named : found;
  if (!location) throw badInput("not_a_repository", `${cwd} is not in a git repository.`, { hint: "git init" });

  const { gitDir, workTree } = location;
  const commonDir = commonDirOf(gitDir);
  const isExplicit = useNamed || (workTree === null && isOwnBareClone(gitDir));
  const aim = isExplicit ? [`--git-dir=${gitDir}`, ...(workTree ? [`--work-tree=${workTree}`] : [])] : [];
  return {
    workTree,
    gitDir,
    commonDir,
    localDir: join(commonDir, "keelson"),
    git: new Git(workTree ?? gitDir, env, aim, () => isPartial({ commonDir })),
  };
}

/** The root of the checkout, for work that reads or writes the project's files. */
export function requireWorkTree(repository: Repository): string {
  if (repository.workTree) return repository.workTree;
  throw badInput("bare_repository", "This needs the project's files, and this repository is bare.", {
    hint: "Run it in a worktree: git worktree add <folder>",
  });
}

/** The repository's own config file, as text: enough to notice a setting without starting git. */
export function gitConfigText({ commonDir }: Pick<Repository, "commonDir">): string {
  return readIfPresent(join(commonDir, "config"))?.toString() ?? "";
}

/** Whether the clone was made with a filter, and so may lack the content of its commits. */
export function isPartial(repository: Pick<Repository, "commonDir">): boolean {
  return /^\s*(promisor\s*=\s*true|partialclone\s*=)/im.test(gitConfigText(repository));
}

/**
 * Under `safe.bareRepository=explicit` git opens a bare repository only by name, and naming one skips its checks.
 * They are there for a folder of another user's, and for one that came inside a clone, with a stranger's config.
 */
function isOwnBareClone(gitDir: string): boolean {
  const user = process.getuid?.();
  if (user !== undefined && statSync(gitDir).uid !== user) return false;
  const outer = searchUpwards(dirname(gitDir));
  return outer === undefined || outer.gitDir === gitDir;
}

function searchUpwards(start: string): Location | undefined {
  for (let folder = start; ; folder = dirname(folder)) {
    const gitDir = gitDirAt(join(folder, ".git"));
    if (gitDir) return { gitDir, workTree: isBare(gitDir) ? null : folder };
    if (isGitDir(folder)) {
      return { gitDir: folder, workTree: basename(folder) === ".git" && !isBare(folder) ? dirname(folder) : null };
    }
    if (folder === dirname(folder)) return undefined;
  }
}

function namedByEnvironment(cwd: string, env: Env): Location | undefined {
  const gitDir = env.GIT_DIR && gitDirAt(resolve(cwd, env.GIT_DIR));
  if (!gitDir) return undefined;
  if (env.GIT_WORK_TREE) return { gitDir, workTree: realpathSync(resolve(cwd, env.GIT_WORK_TREE)) };
  return { gitDir, workTree: isBare(gitDir) ? null : realpathSync(cwd) };
}

/** Worktrees and submodules have a file there that points to the git folder. */
function gitDirAt(path: string): string | undefined {
  const pointer = /^gitdir: (.+)/.exec(readIfPresent(path)?.toString() ?? "")?.[1];
  const gitDir = pointer ? resolve(dirname(path), pointer) : path;
  return isGitDir(gitDir) ? realpathSync(gitDir) : undefined;
}

function isGitDir(path: string): boolean {
  return existsSync(join(path, "HEAD")) && existsSync(join(commonDirOf(path), "objects"));
}

function commonDirOf(gitDir: string): string {
  return resolve(gitDir, readIfPresent(join(gitDir, "commondir"))?.toString().trim() ?? ".");
}

/** A linked worktree's git folder has no config file, so a worktree of a bare repository is not bare. */
function isBare(gitDir: string): boolean {
  return /^\s*bare\s*=\s*true/im.test(gitConfigText({ commonDir: gitDir }));
}
