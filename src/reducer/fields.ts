import type { Event, Fact } from "../events/event.js";

/** The fields that one event writes, with their new values. `undefined` writes nothing. */
export type Writes = Record<string, unknown>;

export interface Write<T> {
  event: Event;
  value: T;
}

/** Concurrent writes that disagree. It lasts until the next write to the field. */
export interface Conflict {
  field: string;
  shown: unknown;
  others: { value: unknown; actor: string; at: string }[];
}

/** One subject's events without duplicates, lowest (`seq`, id) first. */
export function inOrder(events: readonly Event[]): Event[] {
  const sorted = events.toSorted((a, b) => a.seq - b.seq || (a.id < b.id ? -1 : Number(a.id > b.id)));
  return sorted.filter((event, index) => event.id !== sorted[index - 1]?.id);
}

/** A subject's fields as multi-value registers: each holds the writes that no other write to it replaces. */
export class Fields {
  private readonly writes = new Map<string, Write<unknown>[]>();

  /** `events` must be `inOrder`. */
  constructor(
    events: readonly Event[],
    private readonly writesOf: (fact: Fact) => Writes,
  ) {
    for (const event of events) this.add(event);
  }

  add(event: Event): void {
    const written = this.writesOf(event);
    for (const field in written) {
      const value = written[field];
      if (value === undefined) continue;
      const earlier = this.writes.get(field);
      if (earlier) earlier.push({ event, value });
      else this.writes.set(field, [{ event, value }]);
    }
  }

  /** The writes that nothing replaces, highest (`seq`, id) last. */
  live<T>(field: string): Write<T>[] {
    const writes = (this.writes.get(field) ?? []) as Write<T>[];
    if (writes.length < 2) return writes;
    const replaced = new Set(writes.flatMap((write) => write.event.replaces));
    return writes.filter((write) => !replaced.has(write.event.id));
  }

  value<T>(field: string): T | undefined {
    return this.live<T>(field).at(-1)?.value;
  }

  /** A flag that one concurrent `true` is enough to set. */
  isSet(field: string): boolean {
    return this.live(field).some((write) => write.value === true);
  }

  /** The members of a set that is stored as one flag per member, so that an addition beats a concurrent removal. */
  members(prefix: string): string[] {
    const members: string[] = [];
    for (const field of this.writes.keys()) {
      if (field.startsWith(prefix) && this.isSet(field)) members.push(field.slice(prefix.length));
    }
    return members.sort();
  }

  conflict(field: string): Conflict | undefined {
    const live = this.live(field);
    return live.length < 2 ? undefined : conflictOf(field, live.at(-1)?.value, live);
  }

  /** The ids that a new event must name in `replaces` to supersede every write that it sees. */
  replacedBy(fact: Fact): string[] {
    if (this.writes.size === 0) return [];
    const written = Object.entries(this.writesOf(fact)).filter(([, value]) => value !== undefined);
    return [...new Set(written.flatMap(([field]) => this.live(field).map((write) => write.event.id)))].sort();
  }
}

export function conflictOf(field: string, shown: unknown, writes: readonly Write<unknown>[]): Conflict | undefined {
  const others = writes
    .filter((write) => JSON.stringify(write.value) !== JSON.stringify(shown))
    .map(({ value, event }) => ({ value, actor: event.actor, at: event.at }));
  return others.length > 0 ? { field, shown, others } : undefined;
}
