import { type DataOf, type Event, type Fact, ofType } from "../events/event.js";
import type { LaunchEnd } from "../events/launch-events.js";
import { Fields, type Writes } from "./fields.js";

export type LaunchState = LaunchEnd | "running";

export interface Launch extends DataOf<"launch.started"> {
  id: string;
  /** `running` is also what a launcher that was killed leaves behind. */
  state: LaunchState;
  startedAt: string;
  /** When it was last started or resumed. */
  resumedAt: string;
  /** Each time that it came to rest. */
  ends: (DataOf<"launch.finished"> & { at: string })[];
  /** Only once its target has a pull request. `pull-request.ts` reads them. */
  deliveries?: (DataOf<"launch.delivered"> & { at: string })[];
}

export function launchWrites(fact: Fact): Writes {
  if (fact.type === "launch.started") return { state: "running" };
  return fact.type === "launch.finished" ? { state: fact.data.state } : {};
}

/** `events` must be `inOrder`. */
export function reduceLaunch(id: string, events: readonly Event[]): Launch | undefined {
  const starts = ofType(events, "launch.started");
  const [first, last] = [starts[0], starts.at(-1)];
  if (!first || !last) return undefined;
  const deliveries = ofType(events, "launch.delivered").map(({ data, at }) => ({ ...data, at }));
  return {
    id,
    ...last.data,
    state: new Fields(events, launchWrites).value<LaunchState>("state") ?? "running",
    startedAt: first.at,
    resumedAt: last.at,
    ends: ofType(events, "launch.finished").map(({ data, at }) => ({ ...data, at })),
    ...(deliveries.length > 0 && { deliveries }),
  };
}
