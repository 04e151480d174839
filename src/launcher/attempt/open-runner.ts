import { asKeelsonError } from "../../errors.js";
import type { Session } from "../../tracker/session.js";
import type { Site } from "../git/site.js";
import { type LaunchOptions, settingsOf } from "../prepare/options.js";
import { Courier } from "../queue/courier.js";
import { sweepRefs, warnOfLeftRefs } from "../queue/sweep.js";
import { LocalRunner } from "./local-runner.js";
import type { AttemptRunner } from "./runner.js";

/** This machine, or the workers of the queue that the options name. Only a queue loads BullMQ. */
export async function openRunner(
  session: Session,
  site: Site,
  options: LaunchOptions,
  onNote: (message: string) => void,
): Promise<AttemptRunner> {
  const { setup, budgetUsd } = settingsOf(session.config, options);
  const local = new LocalRunner(site, setup);
  if (options.queue === undefined) return local;
  const { QueueRunner } = await import("../queue/queue-runner.js");
  const limits = { jobs: options.jobs, budgetUsd };
  return QueueRunner.open({ session, site, url: options.queue, local, limits, onNote });
}

/** Finds what `openRunner` would, for a dry run and before a launch detaches. */
export async function probeRunner(session: Session, site: Site, { queue }: LaunchOptions): Promise<void> {
  if (queue !== undefined) await (await import("../queue/roster.js")).probeQueue(session, site, queue);
}

/** For ending the attempts of a launcher that died. A Redis that has gone for good must not make that impossible. */
export async function runnerToStop(
  session: Session,
  site: Site,
  queue: string | undefined,
  hasOpenAttempts: boolean,
): Promise<AttemptRunner> {
  const local = new LocalRunner(site, undefined);
  if (queue === undefined) return local;
  try {
    if (hasOpenAttempts) return await openRunner(session, site, { queue }, (message) => session.notify({ message }));
  } catch (thrown) {
    const { kind, message } = asKeelsonError(thrown);
    if (kind !== "remote") throw thrown;
    session.notify({ message: `${message} Its workers were not told to stop, and their results will be ignored.` });
  }
  const close = async (): Promise<void> => {
    await sweepRefs(session, await Courier.open(session, site)).catch((error) => warnOfLeftRefs(session, error));
  };
  return Object.assign(local, { close });
}
