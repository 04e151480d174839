import { type DataOf, type Event, type Fact, ofType } from "../events/event.js";
import type { Planning } from "../events/spec-events.js";
import { Fields, type Writes } from "./fields.js";

export type SpecNumber = DataOf<"spec.numbered">;
export type SpecLock = DataOf<"spec.locked">;

export interface Spec {
  id: string;
  name: string;
  /** The first is the spec's number. Clones that numbered it apart leave more, until it is numbered again. */
  numbers: SpecNumber[];
  lock: SpecLock | null;
  /** Ids. Clones that accepted it apart can leave more than one. */
  initiatives: string[];
  planning: Planning[];
}

export function specWrites(fact: Fact): Writes {
  switch (fact.type) {
    case "spec.drafted":
      return fact.data.planning ? {} : { name: fact.data.name };
    case "spec.numbered":
      return { number: fact.data };
    case "spec.locked":
      return { lock: fact.data };
    case "spec.accepted":
      return { initiative: fact.data.initiative };
    default:
      return {};
  }
}

/** `events` must be `inOrder`. */
export function reduceSpec(id: string, events: readonly Event[]): Spec | undefined {
  const fields = new Fields(events, specWrites);
  const name = fields.value<string>("name");
  if (name === undefined) return undefined;
  const newestFirst = <T>(field: string): T[] =>
    fields
      .live<T>(field)
      .map(({ value }) => value)
      .reverse();
  const numbers = newestFirst<SpecNumber>("number").sort((a, b) => Number(b.confirmed) - Number(a.confirmed));
  return {
    id,
    name,
    numbers: numbers.filter(({ number }, index) => numbers.findIndex((each) => each.number === number) === index),
    lock: fields.value<SpecLock>("lock") ?? null,
    initiatives: [...new Set(newestFirst<string>("initiative"))],
    planning: ofType(events, "spec.drafted").flatMap(({ data }) => data.planning ?? []),
  };
}
