import { KeelsonError } from "../../errors.js";
import type { AttemptOutcome } from "../../events/launch-events.js";
import { countRows } from "../../store/index/listing.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import type { LaunchKey } from "../../tracker/launches/ledger.js";
import { read } from "../../tracker/read.js";
import { type Hold, holdInScope } from "../../tracker/waves/holds.js";
import { planScope, type ScopePlan } from "../../tracker/waves/scope-plan.js";
import { missingFrom } from "../prepare/missing-work.js";
import type { Preflight } from "../prepare/preflight.js";

const REFRESH_MS = 500;
/** However large the scope, reloading it takes at most this share of the launcher's time. */
const REFRESH_SHARE = 0.02;

/** The launcher's picture of its scope. Its own writes update single tickets; the rest is reloaded now and then. */
export class ScopeState {
  scope: ScopePlan;
  /** Holds that no event records. */
  readonly setAside = new Map<string, Hold>();
  /** Finished items whose work is on the target, or has been looked for there. */
  private readonly accountedFor: Set<string>;
  private tip: string | null | undefined;
  private due = 0;

  constructor(
    private readonly checked: Pick<Preflight, "session" | "site" | "target" | "root" | "scope">,
    private readonly launch: LaunchKey,
  ) {
    this.scope = checked.scope;
    this.accountedFor = new Set([...this.scope.items.keys()].filter((id) => this.ticket(id)?.finished));
  }

  ticket(id: string): IndexedTicket | undefined {
    return this.scope.tickets.get(id);
  }

  holdOf(ticket: IndexedTicket, now: Date): Hold | undefined {
    return this.setAside.get(ticket.id) ?? holdInScope(this.scope, ticket, { now, launch: this.launch });
  }

  /** Takes in what others have done: answers, retries, new links. True if the tracker had moved. */
  async refresh(isRunning: (id: string) => boolean, atOnce: boolean): Promise<boolean> {
    const { session, site, target, root } = this.checked;
    const began = performance.now();
    if (session.store.branch.tip() === this.tip || (!atOnce && began < this.due)) return false;
    const before = this.scope;
    await read(session, ({ snapshot }) => {
      this.tip = snapshot.tip;
      this.scope = this.replan(snapshot, snapshot.ticket(root.id) ?? root);
    });
    this.due = began + Math.max(REFRESH_MS, (performance.now() - began) / REFRESH_SHARE);

    const items = [...this.scope.tickets.values()].filter(({ id }) => this.scope.items.has(id));
    for (const { id } of items.filter((item) => !item.finished && !before.tickets.has(item.id))) {
      // Otherwise an agent that files tickets could keep a launch going for ever.
      this.setAside.set(id, { kind: "person", reason: "was added after the launch began" });
    }
    const byOthers = items.filter(({ id, finished }) => finished && !this.accountedFor.has(id) && !isRunning(id));
    const missing = byOthers.length > 0 ? await missingFrom(site.git, await target.tip(), byOthers) : [];
    for (const { ticket } of missing) {
      const reason = `was finished elsewhere, and its work is not on ${target.branch}`;
      this.setAside.set(ticket.id, { kind: "dropped", reason });
    }
    for (const { id } of byOthers) this.accountedFor.add(id);
    return true;
  }

  /** Takes in a ticket as one of this launcher's attempts has left it. `outcome` is undefined if none was made. */
  update(ticket: IndexedTicket, outcome: AttemptOutcome | undefined): void {
    this.scope.tickets.set(ticket.id, ticket);
    if (outcome === "landed") this.accountedFor.add(ticket.id);
    else if (ticket.finished && outcome) {
      this.setAside.set(ticket.id, {
        kind: "failed",
        reason: "was closed by someone else, and its result here was refused",
      });
    } else if (ticket.finished) this.tip = undefined;
  }

  /** Whether others may build on it. Another clone's word that an item is finished does not put its work here. */
  isDone({ id, finished }: IndexedTicket): boolean {
    return finished && (this.accountedFor.has(id) || !this.scope.items.has(id));
  }

  /** The hand-made parents that are open although all their children are finished. */
  parentsToClose(isRunning: (id: string) => boolean): string[] {
    const { children, items } = this.scope;
    return [...children].flatMap(([id, members]) => {
      const parent = this.ticket(id ?? "");
      if (!parent || parent.group || parent.status === "closed" || items.has(parent.id) || this.setAside.has(parent.id))
        return [];
      return members.every((member) => this.ticket(member)?.finished && !isRunning(member)) ? parent.id : [];
    });
  }

  completesWave(snapshot: Snapshot, id: string): number | undefined {
    const wave = this.scope.items.get(id)?.wave;
    const others = (this.scope.waves[(wave ?? 0) - 1] ?? []).map(({ work }) => work.id).filter((other) => other !== id);
    return countRows(snapshot, { ids: others, statuses: "unfinished" }) === 0 ? wave : undefined;
  }

  /** A cycle made meanwhile leaves the old order in place. Each claim checks the item's own blockers anyway. */
  private replan(snapshot: Snapshot, root: IndexedTicket): ScopePlan {
    try {
      return planScope(snapshot, root);
    } catch (error) {
      if (!(error instanceof KeelsonError && error.code === "cycle")) throw error;
      const tickets = snapshot.tickets([...this.scope.tickets.keys()]);
      return { ...this.scope, tickets: new Map(tickets.map((ticket) => [ticket.id, ticket])) };
    }
  }
}
