import type { Event, Fact } from "../events/event.js";
import { Fields, type Writes } from "./fields.js";

export interface Spec {
  id: string;
  name: string;
}

export function specWrites(fact: Fact): Writes {
  return fact.type === "spec.drafted" ? { name: fact.data.name } : {};
}

/** `events` must be `inOrder`. */
export function reduceSpec(id: string, events: readonly Event[]): Spec | undefined {
  const name = new Fields(events, specWrites).value<string>("name");
  return name === undefined ? undefined : { id, name };
}
