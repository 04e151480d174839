import { launchDetached } from "../../launcher/control/detach.js";
import { launch, planLaunch } from "../../launcher/control/launch.js";
import type { LaunchOptions } from "../../launcher/prepare/options.js";
import { plainText } from "../../text.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { launchAnswer } from "../present/launch.js";
import { liveView } from "./live-view.js";
import { hideCredentials } from "./process-title.js";
import { withSignals } from "./signals.js";

type Flags = LaunchOptions & { dryRun?: boolean | undefined; detach?: boolean | undefined };

export async function runLaunch(flags: Flags, call: Call): Promise<Answer> {
  hideCredentials("tiller launch", flags.queue);
  const session = await call.session();
  if (flags.dryRun) return launchAnswer(await planLaunch(session, flags));
  if (flags.detach) return { ...launchAnswer(await launchDetached(session, flags, call.terminal.self)), exitCode: 0 };

  const view = call.format === "pretty" ? liveView(session, call.terminal) : undefined;
  // Even into a pipe, a launch that waits for a worker or for Redis must not do so in silence.
  const onQueueNote = (message: string): void =>
    view ? view.onNews({ kind: "note", message }) : call.terminal.writeError(`${plainText(message)}\n`);
  const onStop = (): void =>
    view?.onNews({ kind: "note", message: "Stopping the agents and keeping their work. Ctrl-C again quits at once." });
  return withSignals(onStop, async (signals) => {
    try {
      return launchAnswer(await launch(session, flags, { ...signals, onNews: view?.onNews, onQueueNote }));
    } finally {
      await view?.close();
    }
  });
}
