import { groupBy } from "../../group-by.js";
import { handleOf } from "../../reducer/names.js";
import { dependenciesOf } from "../../reducer/ticket.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { plural, someOf } from "../../text.js";
import { wrongWaves } from "../../waves/declared-waves.js";
import { isEditedOnDisk } from "../overview/plan-reading.js";
import { stepToLaunch } from "../overview/way-to-launch.js";
import { pageOf } from "../page.js";
import { initiativeOfPlan } from "../plans/initiative-names.js";
import { initCommand } from "../plans/unregistered.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { Page } from "../shapes.js";
import { shownName } from "../tickets/shown-name.js";
import { type ItemStanding, type ItemState, itemStandings, waveState } from "./item-states.js";
import { type IndexedScope, planScope } from "./scope-plan.js";

export interface WaveItemView {
  id: string;
  ref: string | null;
  /** What people call it. */
  name: string;
  title: string;
  state: ItemState;
  files: string[];
  depends_on: string[];
  /** The item of the wave before that put it in this one. */
  follows: string | null;
  /** The entry of `files` that it shares with that item, if that is the reason. */
  shared_file: string | null;
  /** Why it cannot run now. */
  reason: string | null;
}

export interface WavesAnswer {
  scope: string | null;
  /** How many items and waves there are, not how many are shown. */
  total: number;
  total_waves: number;
  waves: { wave: number; state: ItemState; items: WaveItemView[] }[];
  /** The ids on the longest chain, as far as it passes through the waves shown. */
  critical_path: string[];
  warnings: string[];
  /** The command that brings edited plans in, or else the next step towards launching the scope. */
  next?: string | undefined;
}

/** The waves of a scope, of the initiative in focus, or else of the whole tracker. A page is counted in items. */
export function showWaves(session: Session, query: Page & { scope?: string | undefined } = {}): Promise<WavesAnswer> {
  return read(session, (reading) => {
    const { scope: findScope, now } = reading;
    const root = findScope(query.scope);
    const scope = planScope(reading, root);
    const standings = itemStandings(scope, { now });
    const shown = groupBy(pageOf(standings.flat(), query), ({ item }) => item.wave);
    const edited = standings
      .flat()
      .map(({ ticket }) => ticket)
      .filter(({ plan, status }) => plan && status !== "closed" && isEditedOnDisk(session, plan));
    return {
      scope: root ? handleOf(root) : null,
      total: scope.items.size,
      total_waves: standings.length,
      waves: [...shown].map(([wave, items]) => ({
        wave,
        state: waveState(standings[wave - 1] ?? []),
        items: items.map((standing) => itemView(scope, standing)),
      })),
      critical_path: scope.criticalPath.filter(({ wave }) => shown.has(wave)).map(({ work }) => work.id),
      warnings: [...(root?.plan ? [] : declaredWaveWarnings(scope)), ...editWarnings(edited)],
      next: edited[0] ? registerAgain(session, edited[0]) : root && stepToLaunch(session, reading, root)?.command,
    };
  });
}

function editWarnings(edited: readonly IndexedTicket[]): string[] {
  if (edited.length === 0) return [];
  const names = someOf(edited.map(handleOf));
  return [`Edited since being registered: ${names}. These waves go by the text that was registered.`];
}

function registerAgain(session: Session, ticket: IndexedTicket): string {
  if (session.config.require_approval || !ticket.plan) return `tiller approve ${handleOf(ticket)}`;
  return `${initCommand(session, ticket.plan.path)} --initiative ${initiativeOfPlan(ticket)}`;
}

export function itemView(scope: IndexedScope, { item, ticket, state, reason }: ItemStanding): WaveItemView {
  const { id, ref, title, files } = ticket;
  const other = scope.tickets.get(item.follows?.item.work.id ?? "");
  const file = item.follows?.file;
  const sharing = other && file !== undefined && state === "ready" && !other.finished;
  return {
    id,
    ref,
    name: shownName(ticket),
    title,
    state: sharing ? "waiting" : state,
    files,
    depends_on: dependenciesOf(ticket),
    follows: other?.id ?? null,
    shared_file: file ?? null,
    reason: sharing ? `shares ${file} with ${shownName(other)}` : reason,
  };
}

export function declaredWaveWarnings(scope: IndexedScope): string[] {
  const differences = wrongWaves(scope.waves, (id) => scope.tickets.get(id)?.plan?.declared_wave).map(
    ({ work, declared, computed }) => `${work.name} (declares ${declared}, is ${computed})`,
  );
  if (differences.length === 0) return [];
  const count = plural(differences.length, "plan");
  return [`The declared wave of ${count} differs from the one computed within its phase: ${someOf(differences)}.`];
}
