import type { JSX } from "preact";
import type { RunState, Status } from "../../../events/vocabulary.js";
import { type Meaning, OUTCOMES } from "../../../launch/outcomes.js";
import type { AttemptSpan } from "../../../tracker/overview/attempt-view.js";
import type { Card } from "../../../tracker/overview/cards.js";
import { label } from "../format.js";
import { Icon, type IconName } from "./icon.js";

export type Tone = "idle" | "ready" | "working" | "checking" | "attention" | "failed" | "done";

/** How a state looks. Each has a shape and a word as well, so that colour is never the only sign. */
export interface Look {
  label: string;
  tone: Tone;
  icon: IconName;
}

export const LOOKS: Record<RunState | Status, Look> = {
  open: { label: "Open", tone: "idle", icon: "ring" },
  in_progress: { label: "In progress", tone: "working", icon: "working" },
  blocked: { label: "Blocked", tone: "attention", icon: "attention" },
  closed: { label: "Closed", tone: "done", icon: "done" },
  proposed: { label: "To approve", tone: "attention", icon: "dashed" },
  approved: { label: "Waiting", tone: "idle", icon: "dashed" },
  ready: { label: "Ready", tone: "ready", icon: "play" },
  "active/executing": { label: "Running", tone: "working", icon: "working" },
  "active/paused": { label: "Paused", tone: "idle", icon: "paused" },
  "active/checkpoint": { label: "Needs you", tone: "attention", icon: "attention" },
  "verifying/testing": { label: "Checking", tone: "checking", icon: "checking" },
  "verifying/failed": { label: "Failed", tone: "failed", icon: "failed" },
  "verifying/fixing": { label: "Fixing", tone: "working", icon: "working" },
  "verifying/retesting": { label: "Rechecking", tone: "checking", icon: "checking" },
  "verifying/passed": { label: "Passed", tone: "checking", icon: "done" },
  complete: { label: "Complete", tone: "done", icon: "done" },
  abandoned: { label: "Abandoned", tone: "idle", icon: "dropped" },
};

export function lookOf({ state, status, ready, waiting, need }: Card): Look {
  if (need === "failure") return LOOKS["verifying/failed"];
  if (state) return LOOKS[state];
  if (ready) return LOOKS.ready;
  return status === "open" && waiting ? LOOKS.approved : LOOKS[status];
}

export function Standing({ look }: { look: Look }): JSX.Element {
  return (
    <span class={`standing ${look.tone}`}>
      <Icon name={look.icon} />
      {look.label}
    </span>
  );
}

/** The shape alone, where there is no room for the word. */
export function StandingMark({ look }: { look: Look }): JSX.Element {
  return (
    <span class={`standing ${look.tone}`} role="img" aria-label={look.label} title={look.label}>
      <Icon name={look.icon} />
    </span>
  );
}

const COUNTED_LOOKS: Record<Meaning["counts"], Look> = {
  failure: LOOKS["verifying/failed"],
  attempt: LOOKS.blocked,
  void: LOOKS["active/paused"],
};

export function attemptLook({ outcome, spared }: AttemptSpan): Look {
  if (outcome === null) return LOOKS["active/executing"];
  if (spared) return { ...COUNTED_LOOKS.failure, tone: "idle", label: `${label(outcome)}, not counted` };
  const { run, counts } = OUTCOMES[outcome];
  return { ...(run === "complete" ? LOOKS.complete : COUNTED_LOOKS[counts]), label: label(outcome) };
}
