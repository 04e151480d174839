import { useEffect, useState } from "preact/hooks";
import type { ActionName, InputOf } from "../../actions.js";
import type { Done, Failure } from "../../replies.js";
import { useCell } from "../cell.js";
import { route } from "../route.js";
import { announce } from "../shell/toasts.js";
import { outage, refresh } from "./pulse.js";
import { callServer, isOutage } from "./server.js";
import { isExport } from "./source.js";

export interface Action {
  busy: boolean;
  error: Failure | undefined;
  /** Gives undefined if it was refused; `error` then says why. */
  run<Name extends ActionName>(name: Name, input: InputOf<Name>): Promise<Done | undefined>;
}

/** An export and the past can only be read. */
export function useCanAct(): boolean {
  return !useCell(route).params.at && !isExport;
}

/** By the second click of a double click, the next item's button may have moved up under the pointer. */
export function dropSecondClick(event: MouseEvent): void {
  if (event.detail < 2 || !(event.target as Element).closest(".case button, .decision button, .tags button")) return;
  event.preventDefault();
  event.stopPropagation();
}

export function useAction(): Action {
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<Failure>();
  useEffect(
    () => outage.listen((still) => still || setError((last) => (last && isOutage(last) ? undefined : last))),
    [],
  );
  return {
    busy,
    error,
    async run(name, input): Promise<Done | undefined> {
      if (busy) return undefined;
      setBusy(true);
      const reply = await callServer<Done>(name, input);
      setBusy(false);
      setError("error" in reply ? reply.error : undefined);
      refresh();
      if ("error" in reply) return undefined;
      announce(reply.data.message, reply.warnings);
      return reply.data;
    },
  };
}
