import { OUTCOMES } from "../../launch/outcomes.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";

/** What a run waits for a person to do. */
export type Need = "answer" | "failure" | "verdict" | "approval";

export function needOf(snapshot: Snapshot, ticket: IndexedTicket): Need | null {
  const { run, plan } = ticket;
  if (!run || ticket.deleted || ticket.status === "closed") return null;
  if (run.state === "proposed" || plan?.approved === false) return "approval";
  const last = run.attempts.at(-1);
  const end = last?.forgiven ? undefined : last?.end;
  switch (run.state) {
    case "active/checkpoint":
      return "answer";
    case "active/paused": {
      const meaning = end && OUTCOMES[end.outcome];
      return meaning?.work === "waits" && meaning.point === "failed" ? "failure" : null;
    }
    case "verifying/failed": {
      const launchWillRetry = end && !end.exhausted && snapshot.launch(end.launch)?.state === "running";
      return launchWillRetry ? null : "failure";
    }
    case "verifying/testing":
    case "verifying/retesting": {
      const results = run.verification?.results ?? [];
      const isDecided =
        results.some(({ status }) => status === "failed") && results.every(({ kind }) => kind !== "manual");
      return isDecided ? "failure" : "verdict";
    }
    case "verifying/passed":
      return "verdict";
    default:
      return null;
  }
}
