import type { KeelsonError } from "../errors.js";
import { onMoved, onTrialFailed } from "./landing.js";
import { afterSymptom } from "./pacing.js";
import type { Effect } from "./protocol.js";
import { conclude, type Turn, withAttempt } from "./state.js";

type EffectOf<K> = Effect & { kind: K };

/** What it means when an effect throws. None of it is a fault of the work, so none costs an attempt. */
const FAILURES: { [K in Effect["kind"]]: (turn: Turn, error: KeelsonError, effect: EffectOf<K>) => void } = {
  claim(turn, error, { requests }): void {
    const { state, scope, now } = turn;
    for (const { ticket } of requests) scope.attempts.delete(ticket);
    // A remote that is out of reach for a moment should not end a night's work.
    if (error.kind === "remote")
      state.pacing = afterSymptom(state.pacing, { systemic: "likely", detail: error.message }, now);
    if (error.kind !== "remote" || state.pacing.tripped) halt(turn, error);
  },
  run_agent: leaveOpen,
  collect: leaveOpen,
  record: leaveOpen,
  commit: keepForLater,
  review: keepForLater,
  merge: endTrial,
  stack: endTrial,
  check: endTrial,
  prove: endTrial,
  recheck: endTrial,
  confirm: (turn, { message }) => onMoved(turn, { kind: "moved", result: "obstructed", detail: message }),
  // Whether the target moved is unknown, so no end can be recorded.
  move(turn, error, { landings }): void {
    turn.scope.move = undefined;
    turn.scope.passed = [];
    for (const landing of landings) leaveOpen(turn, error, landing);
    halt(turn, error);
  },
  grant: endWrite,
  close_parent: endWrite,
  look(turn, error): void {
    turn.scope.look = "fresh";
    turn.scope.mustLook = false;
    halt(turn, error);
  },
  renew: halt,
  stop_attempt: halt,
  cancel_check: halt,
  note: halt,
  end: halt,
};

export function onFailed<K extends Effect["kind"]>(
  turn: Turn,
  kind: K,
  effect: EffectOf<K>,
  error: KeelsonError,
): void {
  FAILURES[kind](turn, error, effect);
}

/** Nothing more starts. What is under way goes on. */
function halt({ scope }: Turn, error: KeelsonError): void {
  if (!scope.halt?.error) scope.halt = { reason: error.message, error };
}

/** The attempt stays open in the tracker, for the next launcher to take up. */
function leaveOpen(turn: Turn, error: KeelsonError, { ticket }: { ticket: string }): void {
  turn.scope.attempts.delete(ticket);
  halt(turn, error);
}

function keepForLater(turn: Turn, { message }: KeelsonError, { ticket }: { ticket: string }): void {
  withAttempt(turn, ticket, (attempt) =>
    conclude(turn, attempt, attempt.isStopping ? { outcome: "stopped" } : { outcome: "unlanded", detail: message }),
  );
}

function endTrial(turn: Turn, { message }: KeelsonError): void {
  onTrialFailed(turn, message);
}

function endWrite(turn: Turn, error: KeelsonError): void {
  turn.scope.writes--;
  halt(turn, error);
}
