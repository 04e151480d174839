import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { attemptsOf, workRef } from "../../tracker/launches/launches.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { attemptFiles, localAttempts } from "../attempt/attempt-files.js";
import { LocalRunner } from "../attempt/local-runner.js";
import { STOP_AT_ONCE } from "../attempt/runner.js";
import { keepWork } from "../git/keep-work.js";
import { type Site, siteOf, workersSite } from "../git/site.js";
import {
  isHalfMade,
  registeredWorktrees,
  removeWorktree,
  tidyWorktreesFolder,
  type Worktree,
  worktreesFolder,
} from "../git/worktree.js";
import { launchFiles } from "../launch-files.js";
import { ownerOf } from "../processes/ownership.js";

export interface LeftOver {
  path: string;
  /** Keeps any work in it under refs/tiller/work/ first. */
  remove(): Promise<void>;
}

/** The worktrees of launchers and workers that nothing uses, and that no launch would take up again. */
export async function leftOverWorktrees(session: Session): Promise<LeftOver[]> {
  if (session.repository.workTree === null) return [];
  const site = await siteOf(session);
  const found: LeftOver[] = [];
  for (const worktree of ownerless(site)) {
    const name = basename(worktree.path);
    const mayHoldWork = !isHalfMade(worktree) && mergedScope(name) === undefined;
    if (mayHoldWork && (await hasOpenAttempt(session, makerOf(site, name), name))) continue;
    const remove = async (): Promise<void> => {
      if (mayHoldWork) await rescue(makerOf(site, name), worktree, name);
      await removeWorktree(site, worktree.path);
      await tidyWorktreesFolder(site);
    };
    found.push({ path: worktree.path, remove });
  }
  return found;
}

/** A crash of the machine can leave one, and git fetches nothing while it is there. */
export async function removeHalfMadeWorktrees(site: Site): Promise<void> {
  for (const { path } of ownerless(site).filter(isHalfMade)) await removeWorktree(site, path);
}

/** Keelson's worktrees that no live process is seeing to. */
function ownerless(site: Site): Worktree[] {
  return registeredWorktrees(site).filter(({ path }) => {
    if (dirname(path) !== worktreesFolder(site)) return false;
    const name = basename(path);
    const scope = mergedScope(name);
    if (scope) return !ownerOf(launchFiles(site.stateDir, scope).owners);
    const { stateDir } = makerOf(site, name);
    return !localAttempts(stateDir, name).some((key) => ownerOf(attemptFiles(stateDir, key).owners));
  });
}

function mergedScope(name: string): string | undefined {
  return /^merge-(.*)/.exec(name)?.[1];
}

/** Whose records tell of the worktree: the workers' or the launchers'. */
function makerOf(site: Site, name: string): Site {
  const workers = workersSite(site);
  return localAttempts(workers.stateDir, name).length > 0 ? workers : site;
}

async function hasOpenAttempt(session: Session, { stateDir }: Site, id: string): Promise<boolean> {
  const ticket = await read(session, ({ snapshot }) => snapshot.ticket(id));
  const open = ticket && !ticket.deleted ? attemptsOf(ticket).filter(({ end }) => !end) : [];
  return localAttempts(stateDir, id).some((key) => open.some(({ attempt }) => attempt === key.attempt));
}

async function rescue(site: Site, worktree: Worktree, ticket: string): Promise<void> {
  const runner = new LocalRunner(site, undefined);
  for (const key of localAttempts(site.stateDir, ticket)) {
    if (existsSync(attemptFiles(site.stateDir, key).result)) continue;
    await runner.adopt(key, STOP_AT_ONCE);
  }
  if (!existsSync(worktree.gitDir)) return;
  const base = await site.git.text([`--git-dir=${worktree.gitDir}`, "rev-parse", "HEAD"]);
  const ref = workRef({ ticket, attempt: `left-over-${site.now()}` });
  await keepWork(site, {
    worktree,
    base,
    ref,
    message: "Keep a left-over worktree\n",
    index: join(worktree.gitDir, "rescue"),
  });
}
