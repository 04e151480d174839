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
