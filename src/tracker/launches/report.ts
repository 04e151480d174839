import type { AttemptOutcome, Proof, Times } from "../../events/launch-events.js";
import type { RunState } from "../../events/vocabulary.js";
import { addTimes } from "../../launch/attempt.js";
import { attemptCount, spendOf } from "../../launch/outcomes.js";
import { attemptsOf } from "../../launch/recording.js";
import { type Attempt, endsOf } from "../../reducer/attempts.js";
import type { Launch, LaunchState } from "../../reducer/launch.js";
import { handleOf } from "../../reducer/names.js";
import { selectRows } from "../../store/index/listing.js";
import type { Reading } from "../read.js";
import { runStateOf } from "../tickets/view.js";
import { type ItemStanding, type ItemState, itemStandings } from "../waves/item-states.js";
import { planScope } from "../waves/scope-plan.js";
import { followUpsOf } from "./follow-ups.js";
import { workRef } from "./launches.js";
import { type Regression, regressionsOf } from "./regressions.js";

export interface LaunchView {
  /** Null for a dry run, and where there was nothing to do. */
  id: string | null;
  scope: string;
  branch: string;
  /** `interrupted`: its launcher was killed. `planned`: a dry run. */
  state: LaunchState | "interrupted" | "planned";
  /** Why it ended early. */
  reason: string | null;
  over_budget: boolean;
  started_at: string | null;
  ended_at: string | null;
  input_tokens: number;
  output_tokens: number;
  cost_usd: number;
  /** Some agent reported no cost, so the true figure may be higher. */
  unmetered: boolean;
  /** What happened that belongs to no item. */
  warnings: string[];
  /** Milliseconds, summed over all that ran side by side. */
  times: Times;
  /** What it is doing that belongs to no item, such as trying the base. */
  activity: string | null;
}

export interface LaunchRun {
  id: string;
  ref: string | null;
  name: string;
  title: string;
  wave: number;
  state: RunState;
  standing: ItemState;
  attempts: number;
  /** Why it is not running, and the command that moves it on. */
  reason: string | null;
  hint: string | null;
  cost_usd: number;
  /** The rest describes its last attempt. */
  attempt: string | null;
  agent: string | null;
  started_at: string | null;
  ended_at: string | null;
  outcome: AttemptOutcome | null;
  detail: string | null;
  unverified: boolean;
  /** For a plan that has landed: whether one of its own checks failed without its work. */
  proof: Proof | null;
  /** How many manual checks nobody has made. */
  not_checked: number;
  warnings: string[];
  /** The ref that keeps work which has not landed. */
  kept: string | null;
  /** What it is doing now, and where if not on this machine. */
  activity: string | null;
  worker: string | null;
  /** The items that it is being checked together with. */
  checked_with: string[];
  /** What the reviewer said of work that it approved. */
  remarks: string[];
}

export interface LaunchReport {
  launch: LaunchView;
  runs: LaunchRun[];
  /** Those of all the plans under the scope's top ticket. */
  regressions: Regression[];
  /** The open tickets that were filed for what its agents left for later. */
  follow_ups: { id: string; title: string; from: string }[];
}

type Unrecorded = Pick<Launch, "scope" | "branch" | "max_attempts"> & { state: LaunchView["state"] };

/** A launch as its events tell it. `launchStatus` in the launcher adds what only this machine knows. */
export function launchReport(reading: Reading, launch: Launch | Unrecorded): LaunchReport {
  const { now, findEvenDeleted, snapshot } = reading;
  const recorded = "id" in launch ? launch : undefined;
  const root = findEvenDeleted(launch.scope);
  const scope = planScope(reading, root);
  const standings = itemStandings(scope, { now, launch: { id: "", position: 0, ...launch } }).flat();
  const attempts = standings.flatMap(({ ticket }) => attemptsOf(ticket));
  const spend = spendOf(attempts.filter((attempt) => attempt.launch === recorded?.id));
  const end = launch.state === "running" ? undefined : recorded?.ends.at(-1);
  const top = snapshot.ancestors(root).at(-1) ?? root;
  const broken = snapshot.tickets(selectRows(snapshot, { scope: top.id, broken: true }).map(({ id }) => id));
  return {
    launch: {
      id: recorded?.id ?? null,
      scope: handleOf(root),
      branch: launch.branch,
      state: launch.state,
      reason: end?.reason ?? null,
      over_budget: end?.over_budget ?? false,
      started_at: recorded?.resumedAt ?? null,
      ended_at: end?.at ?? null,
      input_tokens: spend.inputTokens,
      output_tokens: spend.outputTokens,
      cost_usd: dollars(spend.costUsd),
      unmetered: spend.unmetered,
      warnings: end?.warnings ?? [],
      times: recorded ? timesOf(recorded, attempts) : {},
      activity: null,
    },
    runs: standings.map(runOf),
    regressions: broken.flatMap((ticket) => regressionsOf(snapshot, ticket)),
    follow_ups: standings.flatMap(({ ticket }) =>
      followUpsOf(snapshot, ticket).flatMap(({ id, title, finished }) =>
        finished ? [] : { id, title, from: handleOf(ticket) },
      ),
    ),
  };
}

/** Where a launch's time went: on its share of these attempts, and on no item. */
export function timesOf(launch: Launch, attempts: readonly Attempt[]): Times {
  const ends = attempts.flatMap(endsOf).filter((end) => end.launch === launch.id);
  return [...ends, ...launch.ends].map(({ times }) => times ?? {}).reduce(addTimes, {});
}

function runOf({ item, ticket, state, reason, hold }: ItemStanding): LaunchRun {
  const { id, ref, title, run, finished } = ticket;
  const attempts = attemptsOf(ticket);
  const last = attempts.at(-1);
  const end = last?.end;
  const isLanded = end?.outcome === "landed";
  const keeping = isLanded ? undefined : attempts.findLast((attempt) => attempt.end?.work);
  const results = finished ? (run?.verification?.results ?? []) : [];
  return {
    id,
    ref,
    name: item.work.name,
    title,
    wave: item.wave,
    state: finished && !run ? "complete" : runStateOf(ticket),
    standing: state,
    attempts: attemptCount(attempts),
    reason,
    hint: hold?.hint ?? null,
    cost_usd: dollars(spendOf(attempts).costUsd),
    attempt: last?.attempt ?? null,
    agent: end?.agent ?? last?.agent ?? null,
    started_at: last?.startedAt ?? null,
    ended_at: end?.at ?? null,
    outcome: end?.outcome ?? null,
    detail: end?.detail ?? null,
    unverified: end?.unverified ?? false,
    proof: (finished && end?.proof) || null,
    not_checked: results.filter(({ status }) => status === "not_checked").length,
    warnings: end?.warnings ?? [],
    kept: keeping ? workRef({ ticket: id, attempt: keeping.attempt }) : null,
    activity: null,
    worker: end?.worker ?? null,
    checked_with: [],
    remarks: end?.review?.approved ? end.review.findings : [],
  };
}

/** Without the noise of adding binary fractions. */
export function dollars(amount: number): number {
  return Math.round(amount * 1e6) / 1e6;
}
