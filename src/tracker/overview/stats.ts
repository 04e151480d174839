import { badInput, KeelsonError } from "../../errors.js";
import type { Launch } from "../../reducer/launch.js";
import { handleOf } from "../../reducer/names.js";
import { MOST_ITEMS } from "../../stats/forecast.js";
import type { PastRun } from "../../stats/history.js";
import type { Pace } from "../../stats/replay.js";
import { type TrackRecord, trackRecord } from "../../stats/track-record.js";
import { latestRuns, oneChildOfEach, unfinishedIds } from "../../store/index/attempted.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { DEFAULT_BATCH, DEFAULT_JOBS } from "../config/launch-settings.js";
import { launcherOf } from "../launcher-record.js";
import { launchesIn } from "../launches/launches.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import { type IndexedScope, planScope } from "../waves/scope-plan.js";
import { type AgentOf, type Forecast, forecastScope, MOST_RUNS, noForecast, tooLarge } from "./forecast.js";

const MOST_ROWS = 15;

export interface StatsQuery {
  scope?: string | undefined;
  /** With no scope, look at the whole tracker and not at the focus. */
  ignoresFocus?: boolean | undefined;
  agent?: string | undefined;
  jobs?: number | undefined;
}

export interface Stats extends TrackRecord {
  scope: string | null;
  /** How many tickets' attempts are counted. */
  tickets: number;
  /** What is not shown, as sentences. */
  left_out: string[];
  /** Without `flaky_retries` a failed check is not run again, so none can be found flaky. */
  finds_flaky: boolean;
  forecast: Forecast;
}

/** What has been done in a scope, the focus or the whole tracker, and a forecast of the rest. */
export function showStats(session: Session, query: StatsQuery = {}): Promise<Stats> {
  if (query.jobs === 0) {
    throw badInput("usage", "--jobs must be a whole number, 1 or more.", { hint: "For example: --jobs 3" });
  }
  return read(session, (reading) => {
    const { snapshot, config } = reading;
    const root = query.ignoresFocus && query.scope === undefined ? undefined : reading.scope(query.scope);
    const found = latestRuns(snapshot, root?.id, MOST_RUNS + 1);
    const runs = found.slice(0, MOST_RUNS);
    const attempts = runs.map((run) => run.attempts);
    const used = new Set(attempts.flat().map(({ launch }) => launch));
    const launches = launchesIn(snapshot).filter(({ id }) => used.has(id));
    // What a launch spent on its base belongs to its own scope, and to none of the parts.
    const around = new Set(root ? snapshot.ancestors(root).map(({ id }) => id) : []);
    const { agents, flaky, times } = trackRecord(
      attempts,
      launches.filter(({ scope }) => !around.has(scope)),
    );
    const leftOut = [
      found.length > MOST_RUNS &&
        `Only the latest ${MOST_RUNS.toLocaleString("en")} tickets with attempts are counted.`,
      agents.length > MOST_ROWS && `Only the ${MOST_ROWS} busiest of ${agents.length} agents are shown.`,
      flaky.length > MOST_ROWS && `Only the ${MOST_ROWS} flakiest of ${flaky.length} checks are shown.`,
    ];
    return {
      scope: root ? handleOf(root) : null,
      tickets: runs.length,
      agents: agents.slice(0, MOST_ROWS),
      flaky: flaky.slice(0, MOST_ROWS),
      finds_flaky: (config.flaky_retries ?? 0) > 0,
      times,
      left_out: leftOut.filter((sentence) => sentence !== false),
      forecast: withPlanOfRest(reading, root, (scope) => {
        const history = root ? latestRuns(snapshot, undefined, MOST_RUNS) : runs;
        const pace = paceOf(session, root && launches[0], query.jobs);
        return forecastScope(
          reading,
          scope,
          history,
          pace,
          likelyAgent(session, query.agent, root ? runs : [], history),
        );
      }),
    };
  });
}

/** Plans the unfinished tickets alone, so that a long past costs nothing. */
function withPlanOfRest(
  reading: Reading,
  root: IndexedTicket | undefined,
  use: (scope: IndexedScope) => Forecast,
): Forecast {
  const { snapshot } = reading;
  // Parents are among them, and are not items.
  const ids = unfinishedIds(snapshot, root?.id, 3 * MOST_ITEMS);
  if (ids.length === 3 * MOST_ITEMS) return tooLarge();
  try {
    // Without a child, a parent would pass for an item.
    return use(planScope(reading, root, snapshot.tickets([...ids, ...oneChildOfEach(snapshot, ids)])));
  } catch (error) {
    if (error instanceof KeelsonError && error.code === "cycle") return noForecast("cycle", error.message);
    throw error;
  }
}

/** A launch's flags are in no event, but the clone that ran it has them. */
function paceOf(session: Session, launch: Launch | undefined, jobs: number | undefined): Pace {
  const words = (launch && launch.state !== "complete" && launcherOf(session, launch)?.words) || [];
  const launched = words.includes("--jobs") ? Number(words[words.indexOf("--jobs") + 1]) : 0;
  const { config } = session;
  return {
    jobs: jobs ?? (launched || config.jobs || DEFAULT_JOBS),
    barrier: words.includes("--barrier"),
    batch: config.batch ?? DEFAULT_BATCH,
  };
}

/** The one asked for, else the scope's last, the config's, or the tracker's last. Its model is the one it last used. */
function likelyAgent({ config }: Session, asked: string | undefined, own: PastRun[], all: PastRun[]): AgentOf {
  // A later attempt may be a fallback's or an escalation's, so only first attempts tell what was chosen.
  const [ours = [], any = []] = [own, all].map((runs) =>
    runs.flatMap(({ attempts }) => attempts[0] ?? []).sort((a, b) => Date.parse(b.startedAt) - Date.parse(a.startedAt)),
  );
  const name = asked ?? ours[0]?.agent ?? config.agent ?? any[0]?.agent;
  const model = [...ours, ...any].find(({ agent }) => agent === name)?.model;
  return () => (name === undefined ? undefined : { name, model });
}
