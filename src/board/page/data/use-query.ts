import { useEffect, useState } from "preact/hooks";
import type { AnswerOf, QueryName } from "../../queries.js";
import type { Failure, Reply } from "../../replies.js";
import { useCell } from "../cell.js";
import { type Params, queryString, route } from "../route.js";
import { pulse } from "./pulse.js";
import { isOutage } from "./server.js";
import { ask, isExport } from "./source.js";

const TICK_MS = 700;

export interface Query<T> {
  /** While the next answer is on its way, this is still the last one. */
  data: T | undefined;
  error: Failure | undefined;
}

/**
 * An answer that stays current, with at most one request under way. Logs and heartbeats change without an event,
 * so the question is also repeated for as long as `isMoving` holds.
 */
export function useQuery<Name extends QueryName>(
  name: Name,
  params: Params = {},
  isMoving?: (data: AnswerOf<Name>) => boolean,
): Query<AnswerOf<Name>> {
  const { at } = useCell(route).params;
  const [query, setQuery] = useState<Query<AnswerOf<Name>>>({ data: undefined, error: undefined });

  useEffect(() => {
    let [wanted, asking, stale, isFinal] = [true, false, false, false];
    let tick: ReturnType<typeof setTimeout> | undefined;
    const load = async (): Promise<void> => {
      clearTimeout(tick);
      stale = asking;
      if (asking || !wanted || isFinal) return;
      asking = true;
      const reply = await ask(name, { at, ...params });
      asking = false;
      if (!wanted) return;
      // A diff is asked for by its commit, so it never changes.
      isFinal = name === "diff" && "data" in reply;
      setQuery((last) => settled(last, reply));
      if (stale) void load();
      else if ("data" in reply && !at && !isExport && !document.hidden && isMoving?.(reply.data)) {
        tick = setTimeout(load, TICK_MS);
      }
    };
    void load();
    const stopListening = at ? undefined : pulse.listen(load);
    return () => {
      wanted = false;
      stopListening?.();
    };
  }, [name, at, queryString(params)]);

  return query;
}

/** What was on screen stays there through an outage, and with it anything that the person was typing. */
function settled<T>(last: Query<T>, reply: Reply<T>): Query<T> {
  if ("data" in reply) return { data: reply.data, error: undefined };
  return isOutage(reply.error) && last.data !== undefined ? last : { data: undefined, error: reply.error };
}
