import { KeelsonError } from "../errors.js";
import { spendOf } from "../launch/outcomes.js";
import { attemptsOf } from "../launch/recording.js";
import { launchStatus } from "../launcher/control/status.js";
import { dollars, type LaunchRun, type LaunchView } from "../tracker/launches/report.js";
import type { AttemptSpan, AttemptView } from "../tracker/overview/attempt-view.js";
import { type Dossier, showDossier } from "../tracker/overview/dossier.js";
import { read } from "../tracker/read.js";
import type { Session } from "../tracker/session.js";

// Events name an attempt's worker, agent and cost only once it has ended. Until then the launch's status does.

interface LiveRun extends LaunchRun {
  /** What it has cost beyond what is on record. */
  unrecordedUsd: number;
}

interface LiveLaunch {
  launch: LaunchView;
  /** By the id of the attempt that is under way. */
  running: Map<string | null, LiveRun>;
}

/** Undefined in the past, and for a scope that can no longer be planned, as with a cycle. The events then stand alone. */
export async function liveLaunch(session: Session, id: string): Promise<LiveLaunch | undefined> {
  if ("moment" in session) return undefined;
  const status = await launchStatus(session, id).catch((error) =>
    error instanceof KeelsonError ? undefined : Promise.reject(error),
  );
  if (!status) return undefined;
  const { launch } = status;
  const runs = status.runs.filter(({ attempt, outcome }) => launch.state === "running" && attempt && !outcome);
  const running = await read(session, ({ findEvenDeleted }) =>
    runs.map((run): [string | null, LiveRun] => {
      const recorded = spendOf(attemptsOf(findEvenDeleted(run.id))).costUsd;
      return [run.attempt, { ...run, unrecordedUsd: Math.max(0, dollars(run.cost_usd - recorded)) }];
    }),
  );
  return { launch, running: new Map(running) };
}

export function addProgress(attempt: AttemptSpan, { agent, worker, unrecordedUsd }: LiveRun): void {
  attempt.agent = agent ?? attempt.agent;
  attempt.worker = worker;
  attempt.cost_usd += unrecordedUsd;
}

export async function liveAttempt(session: Session, attempt: AttemptView): Promise<AttemptView> {
  const run = attempt.outcome === null && (await liveLaunch(session, attempt.launch))?.running.get(attempt.id);
  if (!run) return attempt;
  const live = { ...attempt, activity: run.activity };
  addProgress(live, run);
  return live;
}

export async function liveDossier(session: Session, reference: string): Promise<Dossier> {
  const dossier = await showDossier(session, reference);
  const last = dossier.attempts.at(-1);
  return last ? { ...dossier, attempts: dossier.attempts.with(-1, await liveAttempt(session, last)) } : dossier;
}
