import { type DataOf, type Event, type Fact, ofType } from "../events/event.js";
import { Fields, type Writes } from "./fields.js";

export interface Launch extends DataOf<"launch.started"> {
  id: string;
  state: string;
  startedAt: string;
}

export function launchWrites(fact: Fact): Writes {
  return fact.type === "launch.finished" ? { state: fact.data.state } : {};
}

/** `events` must be `inOrder`. */
export function reduceLaunch(id: string, events: readonly Event[]): Launch | undefined {
  const [started] = ofType(events, "launch.started");
  if (!started) return undefined;
  const state = new Fields(events, launchWrites).value<string>("state") ?? "running";
  return { id, ...started.data, state, startedAt: started.at };
}
