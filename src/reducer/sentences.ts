import type { Fact } from "../events/event.js";
import type { RunCause } from "../events/vocabulary.js";
import { oneLine } from "../text.js";

const RUN_VERBS: Record<RunCause, string> = {
  propose: "proposed",
  approve: "approved",
  activate: "started",
  pause: "paused",
  checkpoint: "stopped at a checkpoint",
  verify: "went to verification",
  resume: "resumed",
  resolve: "continued from its checkpoint",
  pass: "passed",
  fail: "failed",
  fix: "went back for a fix",
  complete: "completed",
  rework: "went back for rework",
  abandon: "abandoned",
  invalidate: "changed and needs approval again",
  import: "imported as",
  settle: "settled as",
};

/** What an event did, in words that follow the subject's name: "k3f9a2mq7x closed". Always one safe line. */
export function sentenceOf(fact: Fact): string {
  return oneLine(words(fact), 80);
}

function words(fact: Fact): string {
  switch (fact.type) {
    case "ticket.edited": {
      const changed = Object.entries(fact.data).filter(([, value]) => value !== undefined);
      return `edited (${changed.map(([field]) => field).join(", ")})`;
    }
    case "ticket.transitioned":
      return `moved to ${fact.data.status}`;
    case "ticket.imported":
      if (fact.data.bridge) return `synced with ${fact.data.bridge.host}`;
      return fact.data.untrusted === false ? "had its text accepted" : verbOf(fact);
    case "ticket.commented":
      return "commented on";
    case "ticket.tagged":
    case "ticket.untagged":
      return `${verbOf(fact)} ${fact.data.tag}`;
    case "ticket.linked":
    case "ticket.unlinked":
      return `${verbOf(fact)} (${fact.data.relation} ${fact.data.target})`;
    case "plan.registered":
      return "registered its plan";
    case "plan.approved":
      return "had its plan's text approved";
    case "run.transitioned": {
      const { trigger, state, override } = fact.data;
      if (override) return `moved to ${state} by override`;
      return trigger === "import" || trigger === "settle" ? `${RUN_VERBS[trigger]} ${state}` : RUN_VERBS[trigger];
    }
    case "checks.recorded": {
      const { results, breaks } = fact.data;
      if (breaks) return breaks.length > 0 ? "no longer passes its checks" : "is no longer broken";
      return `checked (${results.filter(({ status }) => status === "passed").length} of ${results.length} passed)`;
    }
    case "claim.taken":
      return fact.data.taken_from ? `taken over from ${fact.data.taken_from.actor}` : "claimed";
    case "claim.renewed":
      return "had its claim renewed";
    case "attempt.started":
      return `began attempt ${fact.data.number} with ${fact.data.agent}`;
    case "attempt.finished":
      return fact.data.outcome === "landed" ? "landed" : `ended an attempt (${fact.data.outcome})`;
    case "launch.started":
      return `launched onto ${fact.data.branch}`;
    case "launch.finished":
      return `ended its launch (${fact.data.state})`;
    case "launch.delivered":
      return `has pull request #${fact.data.number} (${fact.data.state})`;
    case "spec.drafted": {
      const { planning } = fact.data;
      return planning ? `had ${planning.agent} work on its ${planning.step} (${planning.outcome})` : "spec drafted";
    }
    case "attempt.granted":
      return "was granted fresh attempts";
    default:
      return /^(ticket|claim)\./.test(fact.type) ? verbOf(fact) : fact.type.replace(/[._]/g, " ");
  }
}

function verbOf({ type }: Fact): string {
  return type.slice(type.indexOf(".") + 1);
}
