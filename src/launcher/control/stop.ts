import { existsSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { waiting } from "../../errors.js";
import type { Attempt } from "../../reducer/attempts.js";
import type { Launch } from "../../reducer/launch.js";
import { handleOf } from "../../reducer/names.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { attemptsOf, launchesOf } from "../../tracker/launches/launches.js";
import { Ledger } from "../../tracker/launches/ledger.js";
import { type Reading, read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { attemptFiles } from "../attempt/attempt-files.js";
import { runnerToStop } from "../attempt/open-runner.js";
import { type AttemptResult, STOP_AT_ONCE } from "../attempt/runner.js";
import { conclusionOf } from "../dispatch/conclusion.js";
import { siteOf } from "../git/site.js";
import { mergeWorktreePath, removeWorktree, tidyWorktreesFolder, worktreePath } from "../git/worktree.js";
import { launchFiles } from "../launch-files.js";
import { giveUpOwnership, ownerOf, takeOwnership } from "../processes/ownership.js";
import { launcherOf } from "./status.js";

export interface StopAnswer {
  /** The launches that were stopped whole. */
  launches: string[];
  /** The items whose attempts were under way. */
  stopped: { id: string; ref: string | null; name: string }[];
  /** The launch to ask about afterwards. */
  affected: string | null;
}

interface Errand {
  launch: Launch;
  isWhole: boolean;
  open: { ticket: IndexedTicket; attempt: Attempt }[];
}

const PATIENCE_MS = 60_000;
const POLL_MS = 50;

/**
 * Stops this clone's launches, or the attempts under one scope or item, and returns once their processes are gone.
 * The work is kept and no attempt is used up. Where the launcher has died, this does the stopping itself.
 */
export async function stopLaunches(session: Session, reference?: string): Promise<StopAnswer> {
  const errands = await read(session, (reading) => errandsOf(session, reading, reference));
  await Promise.all(errands.map((errand) => stopOne(session, errand)));
  return {
    launches: errands.filter(({ isWhole }) => isWhole).map(({ launch }) => launch.id),
    stopped: errands.flatMap(({ open }) =>
      open.map(({ ticket }) => ({ id: ticket.id, ref: ticket.ref, name: handleOf(ticket) })),
    ),
    affected: errands[0]?.launch.id ?? null,
  };
}

function errandsOf(session: Session, reading: Reading, reference: string | undefined): Errand[] {
  const { snapshot, find } = reading;
  const named = reference === undefined || snapshot.launch(reference) ? undefined : find(reference);
  const within = named && new Set(snapshot.tree(named.id).map(({ id }) => id));
  return launchesOf(reading, reference).flatMap((launch) => {
    if (!launcherOf(session, launch)) return [];
    const isWhole = within?.has(launch.scope) ?? true;
    const open = snapshot
      .tickets(launch.waves.flat().filter((id) => isWhole || within?.has(id)))
      .flatMap((ticket) => attemptsOf(ticket).map((attempt) => ({ ticket, attempt })))
      .filter(({ attempt }) => !attempt.end && attempt.launch === launch.id);
    return open.length > 0 || (isWhole && launch.state === "running") ? { launch, isWhole, open } : [];
  });
}

async function stopOne(session: Session, errand: Errand): Promise<void> {
  const { localDir } = session.repository;
  const files = launchFiles(localDir, errand.launch.scope);
  const attempts = errand.open.map(({ ticket, attempt }) =>
    attemptFiles(localDir, { ticket: ticket.id, attempt: attempt.attempt }),
  );
  const asked: { owners: string; stop: string }[] = errand.isWhole ? [files] : attempts;

  const deadline = performance.now() + PATIENCE_MS;
  for (let live = asked; live.length > 0; live = live.filter(({ owners }) => ownerOf(owners))) {
    for (const { stop } of live) if (existsSync(dirname(stop))) writeFileSync(stop, "");
    if (performance.now() > deadline) {
      throw waiting(
        "still_running",
        `The launcher, process ${ownerOf(files.owners)?.pid}, has been asked to stop and has not yet.`,
        {
          hint: "tiller watch",
        },
      );
    }
    await sleep(POLL_MS);
  }
  if (!takeOwnership(files.owners)) return;
  try {
    await windUp(session, errand);
  } finally {
    giveUpOwnership(files.owners);
  }
}

/** Does for a launcher that died what it would have done. After one that stopped in good order, nothing is left to do. */
async function windUp(session: Session, { launch: { id, scope }, isWhole, open }: Errand): Promise<void> {
  const site = await siteOf(session);
  const now = await read(session, ({ snapshot }) => ({
    launch: snapshot.launch(id),
    ended: new Set(
      snapshot
        .tickets(open.map(({ ticket }) => ticket.id))
        .flatMap(attemptsOf)
        .filter(({ end }) => end)
        .map(({ attempt }) => attempt),
    ),
  }));
  if (!now.launch) return;
  const launcher = launcherOf(session, now.launch);
  const ledger = await Ledger.takeOver(session, now.launch, launcher?.words.includes("--offline") ?? false);
  const orphans = open.filter(({ attempt }) => !now.ended.has(attempt.attempt));
  const runner = await runnerToStop(session, site, launcher?.queue, orphans.length > 0);
  const collect = async ({ ticket, attempt }: Errand["open"][number]): Promise<void> => {
    const key = { ticket: ticket.id, attempt: attempt.attempt };
    if (ownerOf(attemptFiles(site.stateDir, key).owners)) return;
    const adopted = await runner.adopt(key, STOP_AT_ONCE);
    runner.kill(key);
    await removeWorktree(site, worktreePath(site, ticket.id));
    const result: AttemptResult = adopted ?? { ending: "stopped" };
    const outcome = result.ending === "delivered" ? "stopped" : result.ending;
    await ledger.finish(
      ticket.id,
      attempt,
      conclusionOf(result, { outcome, detail: outcome === "stopped" ? undefined : result.detail }),
    );
  };
  await Promise.all(orphans.map(collect)).finally(() => runner.close?.());
  await removeWorktree(site, mergeWorktreePath(site, scope));
  await tidyWorktreesFolder(site);
  if (isWhole && now.launch.state === "running") await ledger.end({ state: "stopped" });
}
