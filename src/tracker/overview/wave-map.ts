import { refused } from "../../errors.js";
import type { RunState } from "../../events/vocabulary.js";
import { attemptCount } from "../../launch/outcomes.js";
import { handleOf } from "../../reducer/names.js";
import { countRows } from "../../store/index/listing.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { oneLine, plural } from "../../text.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import { shownName } from "../tickets/shown-name.js";
import { runStateOf } from "../tickets/view.js";
import { type ItemStanding, type ItemState, itemStandings, waveState } from "../waves/item-states.js";
import { type IndexedScope, planScope } from "../waves/scope-plan.js";
import { itemView } from "../waves/waves.js";
import { needOf } from "./need.js";

/** Waves are computed from every ticket of the scope, again at each change. */
const MOST_TICKETS = 5000;
const ITEMS_PER_PAGE = 300;
/** In a scope that fits one page, and in a larger one. */
const ITEMS_PER_WAVE = { small: 50, large: 12 };
const EDGES_PER_ITEM = 12;

export interface WaveNode {
  id: string;
  name: string;
  title: string;
  state: ItemState;
  run_state: RunState;
  reason: string | null;
  attempts: number;
  critical: boolean;
  /** The items that it comes after: by a dependency, or because both change `file`. */
  after: { id: string; file?: string | undefined }[];
}

export interface Wave {
  wave: number;
  state: ItemState;
  total: number;
  done: number;
  items: WaveNode[];
}

/** A scope's waves, as a graph to draw. */
export interface WaveMap {
  counts: Partial<Record<ItemState, number>>;
  total_waves: number;
  page: number;
  pages: number;
  waves: Wave[];
}

/** Without a page, it gives the one where the work stands. Without a scope, it maps the whole tracker. */
export function showWaveMap(session: Session, scope: string | undefined, page?: number): Promise<WaveMap> {
  return read(session, (reading) => {
    const plan = affordablePlan(reading, scope === undefined ? undefined : reading.find(scope));
    const standings = itemStandings(plan, { now: reading.now }).map((wave) => wave.map(asPeopleSeeIt(reading, plan)));
    const counts: WaveMap["counts"] = {};
    for (const { state } of standings.flat()) counts[state] = (counts[state] ?? 0) + 1;

    const critical = new Set(plan.criticalPath.map(({ work }) => work.id));
    const room = plan.items.size <= ITEMS_PER_PAGE ? ITEMS_PER_WAVE.small : ITEMS_PER_WAVE.large;
    const pages = inPages(standings.map((items, index) => waveOf(index + 1, items, critical, room)));
    const current = pages.findIndex((waves) => waves.some(({ done, total }) => done < total));
    const shown = Math.max(0, Math.min(page ?? current, pages.length - 1));
    return { counts, total_waves: standings.length, page: shown, pages: pages.length, waves: pages[shown] ?? [] };
  });
}

function affordablePlan(reading: Reading, root: IndexedTicket | undefined): IndexedScope {
  const size = countRows(reading.snapshot, { scope: root?.id });
  if (size <= MOST_TICKETS) return planScope(reading, root);
  const limit = plural(MOST_TICKETS, "ticket");
  throw refused("too_large", `The board draws up to ${limit}, and this is ${plural(size, "ticket")}.`, {
    hint: root ? `tiller waves ${handleOf(root)}` : "tiller waves",
  });
}

/** The scheduler's states say what a launch can start. Here `needs_you` and `failed` mean what Needs you lists. */
function asPeopleSeeIt({ snapshot }: Reading, plan: IndexedScope): (standing: ItemStanding) => ItemStanding {
  return (standing) => {
    const { ticket } = standing;
    const need = needOf(snapshot, ticket);
    if (need) return { ...standing, state: need === "failure" ? "failed" : "needs_you" };
    const { state, reason } = itemView(plan, standing);
    if (state !== "needs_you") return { ...standing, state, reason };
    return { ...standing, state: !ticket.run && ticket.status === "in_progress" ? "running" : "blocked" };
  };
}

function waveOf(wave: number, items: readonly ItemStanding[], critical: ReadonlySet<string>, room: number): Wave {
  const weight = ({ ticket, state }: ItemStanding): number =>
    critical.has(ticket.id) ? 0 : ["running", "failed", "needs_you"].includes(state) ? 1 : ticket.finished ? 3 : 2;
  const shown = new Set(items.toSorted((a, b) => weight(a) - weight(b)).slice(0, room));
  return {
    wave,
    state: waveState(items),
    total: items.length,
    done: items.filter(({ state }) => state === "done").length,
    items: items.filter((item) => shown.has(item)).map((item) => nodeOf(item, critical.has(item.ticket.id))),
  };
}

function nodeOf({ item, ticket, state, reason }: ItemStanding, critical: boolean): WaveNode {
  const { follows, work } = item;
  const leader = follows && { id: follows.item.work.id, file: follows.file };
  const others = work.dependsOn.filter((id) => id !== leader?.id).map((id) => ({ id }));
  return {
    id: ticket.id,
    name: shownName(ticket),
    title: oneLine(ticket.title, 120),
    state,
    run_state: runStateOf(ticket),
    reason: reason && oneLine(reason, 200),
    attempts: attemptCount(ticket.run?.attempts ?? []),
    critical,
    after: [...(leader ? [leader] : []), ...others].slice(0, EDGES_PER_ITEM),
  };
}

function inPages(waves: readonly Wave[]): Wave[][] {
  const pages: Wave[][] = [];
  let room = 0;
  for (const wave of waves) {
    if (wave.items.length > room) {
      pages.push([]);
      room = ITEMS_PER_PAGE;
    }
    pages.at(-1)?.push(wave);
    room -= wave.items.length;
  }
  return pages;
}
