import { type Hold, type HoldRules, holdInScope } from "../../launch/holds.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { obstacles, type Standing } from "../../waves/scheduler.js";
import type { WaveItem } from "../../waves/waves.js";
import { shownName } from "../tickets/shown-name.js";
import type { IndexedScope } from "./scope-plan.js";

/** `waiting` is for work that will land by itself, and `blocked` for work behind something that will not. */
export type ItemState = "done" | "running" | "ready" | "waiting" | "blocked" | "needs_you" | "failed" | "abandoned";

export interface ItemStanding {
  item: WaveItem;
  ticket: IndexedTicket;
  state: ItemState;
  /** Why it is not running, in words that follow its name. */
  reason: string | null;
  /** Its own hold, or the one that it is stuck behind. */
  hold: Hold | undefined;
}

const STATE_OF_HOLD = { failed: "failed", person: "needs_you", claimed: "running", dropped: "abandoned" } as const;

/** Where each item of a scope stands, wave by wave. */
export function itemStandings(scope: IndexedScope, rules: HoldRules): ItemStanding[][] {
  const holds = new Map([...scope.tickets].map(([id, ticket]) => [id, holdInScope(scope, ticket, rules)]));
  const standingOf = (id: string): Standing => {
    const hold = holds.get(id);
    if (hold) return hold.kind === "claimed" ? "running" : "held";
    return scope.tickets.get(id)?.finished ? "done" : "pending";
  };
  const inTheWay = obstacles(scope, standingOf);

  const describe = ({ id, finished }: IndexedTicket): Pick<ItemStanding, "state" | "reason" | "hold"> => {
    const hold = holds.get(id);
    if (hold) return { state: STATE_OF_HOLD[hold.kind], reason: hold.reason, hold };
    const obstacle = inTheWay.get(id);
    if (!obstacle) return { state: finished ? "done" : "ready", reason: null, hold };
    const behind = obstacle.isHeld ? holds.get(obstacle.work.id) : undefined;
    const other = scope.tickets.get(obstacle.work.id);
    const reason = `waits for ${other ? shownName(other) : obstacle.work.name}${behind ? `, which ${behind.reason}` : ""}`;
    return { state: behind ? "blocked" : "waiting", reason, hold: behind };
  };
  return scope.waves.map((wave) =>
    wave.flatMap((item) => {
      const ticket = scope.tickets.get(item.work.id);
      return ticket ? { item, ticket, ...describe(ticket) } : [];
    }),
  );
}

const MOST_TELLING: readonly ItemState[] = ["running", "failed", "needs_you", "ready", "waiting", "blocked", "done"];

export function waveState(items: readonly ItemStanding[]): ItemState {
  return MOST_TELLING.find((state) => items.some((item) => item.state === state)) ?? "abandoned";
}
