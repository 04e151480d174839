import { existsSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { waiting } from "../../errors.js";
import { isFailure } from "../../launch/outcomes.js";
import { attemptsOf } from "../../launch/recording.js";
import type { Attempt } from "../../reducer/attempts.js";
import type { Launch } from "../../reducer/launch.js";
import { handleOf } from "../../reducer/names.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { launcherOf } from "../../tracker/launcher-record.js";
import { launchesOf } from "../../tracker/launches/launches.js";
import { Ledger } from "../../tracker/launches/ledger.js";
import { runningServices } from "../../tracker/launches/services.js";
import { type Reading, read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { planWaves } from "../../waves/waves.js";
import { remoteAgent } from "../agents/choose.js";
import { attemptFiles } from "../attempt-files.js";
import { cloneOf } from "../git/clone.js";
import { Target } from "../git/target.js";
import { launchFiles } from "../launch-files.js";
import { Items } from "../prepare/items.js";
import { settingsOf } from "../prepare/options.js";
import { giveUpOwnership, ownerOf, takeOwnership } from "../processes/ownership.js";
import { WorktreePool } from "../worktrees/pool.js";
import { carryOut, publishableIn } from "./carry-out.js";
import { runnerToStop } from "./open-runner.js";
import { ServiceFiles } from "./service-files.js";
import { findLaunch } from "./status.js";

export interface StopAnswer {
  /** The launches that were stopped whole. */
  launches: string[];
  /** The items whose attempts were cut short. */
  stopped: { id: string; ref: string | null; name: string }[];
  /** How many services were stopped. */
  services: number;
  /** The launch to ask about afterwards. */
  affected: string | null;
}

interface StopRequest {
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
  const requests = await read(session, (reading) => requestsOf(session, reading, reference));
  const services = reference === undefined ? runningServices(session) : [];
  await askToStop(services.map(({ number }) => new ServiceFiles(session.repository.localDir, number)));
  await Promise.all(requests.map((request) => stopOne(session, request)));
  return {
    services: services.length,
    launches: requests.filter(({ isWhole }) => isWhole).map(({ launch }) => launch.id),
    stopped: await read(session, (reading) => stoppedOf(reading, requests)),
    affected: requests[0]?.launch.id ?? null,
  };
}

/** An attempt can land or fail while the request to stop is on its way. */
function stoppedOf({ snapshot }: Reading, requests: readonly StopRequest[]): StopAnswer["stopped"] {
  const open = requests.flatMap((request) => request.open);
  const ranOut = snapshot
    .tickets(open.map(({ ticket }) => ticket.id))
    .flatMap(attemptsOf)
    .filter(({ end }) => end && (end.outcome === "landed" || isFailure(end.outcome)));
  return open
    .filter(({ attempt }) => !ranOut.some((each) => each.attempt === attempt.attempt))
    .map(({ ticket }) => ({ id: ticket.id, ref: ticket.ref, name: handleOf(ticket) }));
}

function requestsOf(session: Session, reading: Reading, reference: string | undefined): StopRequest[] {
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

async function stopOne(session: Session, request: StopRequest): Promise<void> {
  const { localDir } = session.repository;
  const files = launchFiles(localDir, request.launch.scope);
  const attempts = request.open.map(({ ticket, attempt }) =>
    attemptFiles(localDir, { ticket: ticket.id, attempt: attempt.attempt }),
  );
  await askToStop(request.isWhole ? [files] : attempts);
  if (!takeOwnership(files.owners)) return;
  try {
    await windUp(session, request);
  } finally {
    giveUpOwnership(files.owners);
  }
}

/** Returns once no live process owns any of these. */
async function askToStop(asked: readonly { owners: string; stop: string }[]): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  for (let live = asked; live.length > 0; live = live.filter(({ owners }) => ownerOf(owners))) {
    for (const { stop } of live) if (existsSync(dirname(stop))) writeFileSync(stop, "");
    if (performance.now() > deadline) {
      throw waiting(
        "still_running",
        `The launcher, process ${ownerOf(live[0]?.owners ?? "")?.pid}, has been asked to stop and has not yet.`,
        {
          hint: "tiller watch",
        },
      );
    }
    await sleep(POLL_MS);
  }
}

/** Does for a launcher that died what it would have done. After one that stopped in good order, nothing is left to do. */
async function windUp(session: Session, { launch: { id }, isWhole, open }: StopRequest): Promise<void> {
  const only = new Set(open.map(({ ticket }) => ticket.id));
  const { launch, root, scope, hasOrphans } = await read(session, (reading) => {
    const found = findLaunch(session, reading, id);
    const top = reading.findEvenDeleted(found.scope);
    // Its attempts must be ended even if their tickets have been moved or deleted since, or now form a cycle.
    const tickets = reading.snapshot.tickets([...only]);
    const plan = {
      ...planWaves([]),
      tickets: new Map(tickets.map((ticket) => [ticket.id, ticket])),
      children: new Map(),
      outside: new Map(),
    };
    return { launch: found, root: top, scope: plan, hasOrphans: tickets.flatMap(attemptsOf).some(({ end }) => !end) };
  });
  if (!hasOrphans && launch.state !== "running") return;
  const clone = await cloneOf(session);
  const settings = settingsOf(session.config, {});
  const pool = await WorktreePool.open(clone, settings);
  const launcher = launcherOf(session, launch);
  const publishable = publishableIn(pool);
  const ledger = await Ledger.takeOver(session, launch, {
    offline: launcher?.words.includes("--offline") ?? false,
    publishable,
  });
  const runner = await runnerToStop(session, pool, launcher?.queue, hasOrphans);
  const items = new Items(session, settings, remoteAgent);
  const parts = {
    session,
    clone,
    settings,
    root,
    scope,
    items,
    pool,
    ledger,
    runner,
    publishable,
    isWindingUp: true,
    reviewers: [],
  };
  const hooks = { stop: AbortSignal.abort() };
  const { end, error } = await carryOut(
    { ...parts, hooks, target: new Target(clone, launch.branch) },
    undefined,
  ).finally(() => runner.close?.());
  if (error) throw error;
  if (isWhole && launch.state === "running") await ledger.end({ state: "stopped", warnings: end.warnings });
  else await ledger.publish();
}
