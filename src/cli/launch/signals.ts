import { refused } from "../../errors.js";
import { oneLine } from "../../text.js";
import type { Call } from "../command.js";

const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;
/** What a shell reports for a command that Ctrl-C ended. */
const INTERRUPTED = 130;

export interface Signals {
  stop: AbortSignal;
  kill: AbortSignal;
}

/** While `work` runs, a first Ctrl-C asks it to stop, and a second has it kill its agents and ends the process. */
export async function withSignals<T>(onStop: () => void, work: (signals: Signals) => Promise<T>): Promise<T> {
  const [stop, kill] = [new AbortController(), new AbortController()];
  const onSignal = (): void => {
    if (stop.signal.aborted) {
      kill.abort();
      process.exit(INTERRUPTED);
    }
    onStop();
    stop.abort();
  };
  // A terminal that closes is someone walking away, which is no reason to stop.
  const onHangUp = (): void => {};
  for (const name of STOP_SIGNALS) process.on(name, onSignal);
  process.on("SIGHUP", onHangUp);
  try {
    return await work({ stop: stop.signal, kill: kill.signal });
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, onSignal);
    process.off("SIGHUP", onHangUp);
  }
}

/** For a command that runs the gates. It names each step on a terminal, and a Ctrl-C ends it with `stopped`. */
export function whileGatesRun<T>(
  call: Call,
  stopped: { message: string; hint: string },
  work: (stop: AbortSignal, onStep: (step: string) => void) => Promise<T>,
): Promise<T> {
  const onStep = (step: string): void => {
    if (call.format === "pretty") call.terminal.writeError(`Running ${oneLine(step, 200)}\n`);
  };
  return withSignals(
    () => {},
    ({ stop }) =>
      work(stop, onStep).catch((error) => {
        throw stop.aborted ? refused("stopped", stopped.message, { hint: stopped.hint }) : error;
      }),
  );
}
