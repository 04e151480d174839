import { asKeelsonError } from "../../errors.js";
import type { Session } from "../../tracker/session.js";
import { LocalRunner } from "../attempt/local-runner.js";
import type { AttemptRunner } from "../attempt/runner.js";
import type { Clone } from "../git/clone.js";
import { type LaunchOptions, settingsOf } from "../prepare/options.js";
import { GitTransport } from "../queue/git-transport.js";
import { sweepRefs, warnOfLeftRefs } from "../queue/sweep.js";
import type { WorktreePool } from "../worktrees/pool.js";

/** This machine, or the workers of the queue that the options name. Only a queue loads BullMQ. */
export async function openRunner(
  session: Session,
  pool: WorktreePool,
  options: LaunchOptions,
  onNote: (message: string) => void,
): Promise<AttemptRunner> {
  const { clone } = pool;
  const settings = settingsOf(session.config, options);
  const local = new LocalRunner(clone, pool);
  if (options.queue === undefined) return local;
  const { QueueRunner } = await import("../queue/queue-runner.js");
  return QueueRunner.open({ session, clone, url: options.queue, local, settings, jobs: options.jobs, onNote });
}

/** Finds what `openRunner` would, for a dry run and before a launch detaches. */
export async function probeRunner(session: Session, clone: Clone, { queue }: LaunchOptions): Promise<void> {
  if (queue !== undefined) await (await import("../queue/roster.js")).probeQueue(session, clone, queue);
}

/** For ending the attempts of a launcher that died. A Redis that has gone for good must not make that impossible. */
export async function runnerToStop(
  session: Session,
  pool: WorktreePool,
  queue: string | undefined,
  hasOpenAttempts: boolean,
): Promise<AttemptRunner> {
  const { clone } = pool;
  const local = new LocalRunner(clone);
  if (queue === undefined) return local;
  try {
    if (hasOpenAttempts) return await openRunner(session, pool, { queue }, (message) => session.notify({ message }));
  } catch (thrown) {
    const { kind, message } = asKeelsonError(thrown);
    if (kind !== "remote") throw thrown;
    session.notify({ message: `${message} Its workers were not told to stop, and their results will be ignored.` });
  }
  const close = async (): Promise<void> => {
    await sweepRefs(session, await GitTransport.open(session, clone)).catch((error) => warnOfLeftRefs(session, error));
  };
  return Object.assign(local, { close });
}
