import { launchDetached } from "../../launcher/control/detach.js";
import { launch, planLaunch } from "../../launcher/launch.js";
import type { LaunchOptions } from "../../launcher/options.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { launchAnswer } from "../present/launch.js";
import { liveView } from "./live-view.js";

const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;
/** What a shell reports for a command that Ctrl-C ended. */
const INTERRUPTED = 130;

type Flags = LaunchOptions & { dryRun?: boolean | undefined; detach?: boolean | undefined };

export async function runLaunch(flags: Flags, call: Call): Promise<Answer> {
  const session = await call.session();
  if (flags.dryRun) return launchAnswer(await planLaunch(session, flags));
  if (flags.detach) return { ...launchAnswer(await launchDetached(session, flags, call.terminal.self)), exitCode: 0 };

  const view = call.format === "pretty" ? liveView(session, call.terminal) : undefined;
  const [stop, kill] = [new AbortController(), new AbortController()];
  const onSignal = (): void => {
    if (stop.signal.aborted) {
      kill.abort();
      process.exit(INTERRUPTED);
    }
    view?.onNews({ kind: "note", message: "Stopping the agents and keeping their work. Ctrl-C again quits at once." });
    stop.abort();
  };
  // A terminal that closes is someone walking away, which is no reason to stop.
  const onHangUp = (): void => {};
  for (const name of STOP_SIGNALS) process.on(name, onSignal);
  process.on("SIGHUP", onHangUp);
  try {
    return launchAnswer(await launch(session, flags, { stop: stop.signal, kill: kill.signal, onNews: view?.onNews }));
  } finally {
    await view?.close();
    for (const name of STOP_SIGNALS) process.off(name, onSignal);
    process.off("SIGHUP", onHangUp);
  }
}
