// The steps from new work to a launch, and back into one that has come to rest. Nothing here starts git.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { UNDER_WAY } from "../../events/vocabulary.js";
import { holdOf } from "../../launch/holds.js";
import type { Launch } from "../../reducer/launch.js";
import { handleOf } from "../../reducer/names.js";
import { readHead } from "../../store/head.js";
import { hasBegun, selectRows } from "../../store/index/listing.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { oneLine } from "../../text.js";
import { launcherOf, tillerCommand } from "../launcher-record.js";
import { launchesIn } from "../launches/launches.js";
import { nextCommand } from "../next-command.js";
import type { Reading } from "../read.js";
import type { Session } from "../session.js";
import { viewOf } from "../tickets/view.js";
import type { UnmergedTarget } from "./unmerged.js";

export interface Step {
  command: string;
  why: string;
}

const AGENT_CLIS = ["claude", "codex", "gemini", "opencode"];
const FIRST = { limit: 1, offset: 0 };

/** How agents get to work on this ticket or those under it. Undefined if none can start, or people have begun by hand. */
export function stepToLaunch(session: Session, reading: Reading, ticket: IndexedTicket): Step | undefined {
  if (session.env.TILLER_ATTEMPT || session.repository.workTree === null || ticket.finished) return undefined;
  const launch = launchAround(reading, ticket);
  if (launch) return relaunchStep(session, reading, ticket, launch);
  const epic = newEpicAround(reading, ticket);
  // Before the first commit there is no project to set up, and nothing to launch from.
  const canStart = epic && (ticket.ready || hasReadyWork(reading, epic)) && readHead(session.repository).commit;
  return canStart ? firstLaunchStep(session, epic, () => nextCommand(viewOf(reading, ticket))) : undefined;
}

/** The same, for an item that a launch has had an attempt at. */
export function stepToRelaunch(session: Session, reading: Reading, ticket: IndexedTicket): Step | undefined {
  return ticket.run?.attempts.length ? stepToLaunch(session, reading, ticket) : undefined;
}

/** What takes a finished target onward. Nothing does while it waits in a pull request. */
export function stepToMerge({ merge, pull_request, deliver }: UnmergedTarget): string | undefined {
  return deliver ?? (pull_request ? undefined : merge);
}

/** The epic or initiative at the top, if nobody has begun anything under it. */
export function newEpicAround({ snapshot }: Reading, ticket: IndexedTicket): IndexedTicket | undefined {
  const top = snapshot.ancestors(ticket).at(-1) ?? ticket;
  return top.type === "epic" && !top.deleted && !hasBegun(snapshot, top.id) ? top : undefined;
}

function launchAround({ snapshot }: Reading, ticket: IndexedTicket): Launch | undefined {
  const launches = launchesIn(snapshot);
  const lineage = launches.length === 0 ? [] : [ticket, ...snapshot.ancestors(ticket)];
  return launches.find(({ scope }) => lineage.some(({ id }) => id === scope));
}

function hasReadyWork({ snapshot, now }: Reading, { id }: IndexedTicket): boolean {
  return selectRows(snapshot, { scope: id, readyAt: now }, FIRST).length > 0;
}

function relaunchStep(session: Session, reading: Reading, ticket: IndexedTicket, launch: Launch): Step | undefined {
  const { snapshot, now } = reading;
  const words = launch.state === "running" ? undefined : launcherOf(session, launch)?.words;
  if (!words) return undefined;
  const underWay = snapshot.tickets(
    selectRows(snapshot, { scope: ticket.id, runStates: UNDER_WAY }).map(({ id }) => id),
  );
  const canGoOn = underWay.some((item) => item.run?.attempts.length && !holdOf(item, { now }));
  if (!canGoOn && !hasReadyWork(reading, ticket)) return undefined;
  return { command: tillerCommand(words), why: `The launch onto ${oneLine(launch.branch, 80)} has work left.` };
}

function firstLaunchStep({ config, env }: Session, epic: IndexedTicket, byHand: () => string): Step {
  const title = `"${oneLine(epic.title, 60)}"`;
  if ([config.gates, config.setup, config.on_red_base, config.agent].every((setting) => setting === undefined)) {
    return { command: "tiller setup project", why: `${title} can be launched once the project is set up.` };
  }
  const launch = tillerCommand(["launch", handleOf(epic)]);
  if (config.agent !== undefined) return { command: launch, why: `${title} can be launched.` };
  const folders = (env.PATH ?? "").split(delimiter).filter(Boolean);
  const installed = AGENT_CLIS.find((name) => folders.some((folder) => existsSync(join(folder, name))));
  // No paid agent is started unasked, so one that is only a guess comes with a dry run.
  if (installed) return { command: `${launch} --agent ${installed} --dry-run`, why: `${title} can be launched.` };
  const why = `${title} is ready. No agent is installed, but any command can be one: ${launch} --agent-cmd <command>.`;
  return { command: byHand(), why };
}
