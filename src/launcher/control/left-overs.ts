import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { attemptsOf } from "../../launch/recording.js";
import { FIX, type Finding } from "../../tracker/doctor/problem.js";
import { workRef } from "../../tracker/launches/launches.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { LocalRunner } from "../attempt/local-runner.js";
import { STOP_AT_ONCE } from "../attempt/runner.js";
import { attemptFiles, localAttempts } from "../attempt-files.js";
import { type Clone, cloneOf } from "../git/clone.js";
import { keepWork } from "../git/keep-work.js";
import { isHalfMade, tidyWorktreesFolders, type Worktree } from "../git/worktree.js";
import { checkedScope, makerOf, ownerless } from "../worktrees/ownerless.js";
import { removeWithInstall, slotOfWorktree } from "../worktrees/pool.js";
import { lastUserOf } from "../worktrees/slots.js";

/** The launcher's part of `doctor`. */
export async function worktreeFindings(session: Session): Promise<Finding[]> {
  return (await leftOverWorktrees(session)).map(({ path, remove }) => ({
    code: "left_over_worktree",
    message: `No launch uses the worktree ${path} any more.`,
    ids: [],
    hint: FIX,
    repair: remove,
  }));
}

export interface LeftOver {
  path: string;
  /** Keeps any work in it under refs/tiller/work/ first. */
  remove(): Promise<void>;
}

/** The worktrees of launchers and workers that nothing uses, and that no launch would take up again. */
export async function leftOverWorktrees(session: Session): Promise<LeftOver[]> {
  if (session.repository.workTree === null) return [];
  const clone = await cloneOf(session);
  const found: LeftOver[] = [];
  for (const worktree of ownerless(clone)) {
    const slot = slotOfWorktree(worktree.path);
    const ticket = basename(slot === undefined ? worktree.path : dirname(lastUserOf(clone.slotsDir, slot) ?? ""));
    const maker = makerOf(clone, ticket);
    const mayHoldWork = !isHalfMade(worktree) && checkedScope(ticket) === undefined;
    if (mayHoldWork && (await hasOpenAttempt(session, maker, ticket))) continue;
    const remove = async (): Promise<void> => {
      const wasAdopted = mayHoldWork && (await endAgents(maker, ticket));
      if (mayHoldWork && !wasAdopted && slot === undefined) await keepUnknownWork(maker, worktree, ticket);
      await removeWithInstall(clone, worktree.path);
      await tidyWorktreesFolders(clone);
    };
    found.push({ path: worktree.path, remove });
  }
  return found;
}

async function hasOpenAttempt(session: Session, { stateDir }: Clone, id: string): Promise<boolean> {
  const ticket = await read(session, ({ snapshot }) => snapshot.ticket(id));
  const open = ticket && !ticket.deleted ? attemptsOf(ticket).filter(({ end }) => !end) : [];
  return localAttempts(stateDir, id).some((key) => open.some(({ attempt }) => attempt === key.attempt));
}

/** Ends the ticket's agents that nobody has collected, and keeps their work. False if there were none. */
async function endAgents(clone: Clone, ticket: string): Promise<boolean> {
  const keys = localAttempts(clone.stateDir, ticket).filter(
    (key) => !existsSync(attemptFiles(clone.stateDir, key).result),
  );
  const results = await Promise.all(keys.map((key) => new LocalRunner(clone).adopt(key, STOP_AT_ONCE)));
  return results.some(Boolean);
}

async function keepUnknownWork(clone: Clone, worktree: Worktree, ticket: string): Promise<void> {
  if (!existsSync(worktree.gitDir)) return;
  const base = await clone.git.text([`--git-dir=${worktree.gitDir}`, "rev-parse", "HEAD"]);
  const ref = workRef({ ticket, attempt: `left-over-${clone.now()}` });
  await keepWork(clone, {
    worktree,
    base,
    ref,
    message: "Keep a left-over worktree",
    index: join(worktree.gitDir, "rescue"),
  });
}
