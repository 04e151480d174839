import { STORED_RUN_STATES, type StoredRunState } from "../../events/vocabulary.js";
import { type Findings, Flaw, quoted } from "../findings.js";
import type { RecordTransition, TicketRecord } from "../record.js";
import type { Entry } from "./entry.js";
import { readEntries } from "./json-entries.js";
import type { Source } from "./source.js";
import { glossary, translate } from "./vocabulary.js";

/** States of older releases, and those that Keelson derives. */
const formerStateNamed = glossary<StoredRunState>([
  ["approved", "ready activeplanning"],
  ["active/executing", "active executing"],
  ["active/paused", "paused"],
  ["active/checkpoint", "checkpoint"],
  ["verifying/testing", "verifying"],
  ["complete", "completed done"],
]);

/** Reads `.tiller/runs.jsonl`: each run is a task with its history of states. */
export function readTiller(source: Source): TicketRecord[] {
  return readEntries(source, (entry, place) => {
    const isHeader = !entry.has("id") && ["version", "exported_at", "run_count"].some((key) => entry.has(key));
    return isHeader ? undefined : readRun(entry, place, source.findings);
  });
}

function readRun(run: Entry, place: string, findings: Findings): TicketRecord {
  const id = run.required("id");
  const path = run.peek("plan_path");
  const intent = run.word("intent") ?? (typeof path === "string" ? path : "");
  const [title = "", ...more] = intent.split("\n");
  const initiative = run.peek("initiative");
  const priority = run.word("priority");
  const transitions = readTransitions(run, id, findings);
  const record: TicketRecord = {
    key: id,
    ref: id,
    place,
    fields: { title, description: more.join("\n").trim(), files: run.words("files_touched") },
    tags: typeof initiative === "string" && initiative !== "" ? [initiative] : [],
    edges: run.words("depends_on").map((other) => ({ relation: "depends_on", other })),
    comments: [],
    run: transitions,
    createdAt: run.time("created") ?? transitions[0]?.at,
    updatedAt: run.time("updated") ?? transitions.findLast((transition) => transition.at)?.at,
    extra: run.rest(),
  };
  // tiller gives 99 to a run that has no priority.
  return translate(record, { priority: priority === "99" ? "2" : priority }, findings);
}

function readTransitions(run: Entry, id: string, findings: Findings): RecordTransition[] {
  const word = run.required("state");
  const state = stateNamed(word);
  if (state === undefined) throw new Flaw(`${quoted(word)} is not a state of a run`);
  const transitions = run.entries("transitions").flatMap((step): RecordTransition[] => {
    const to = step.required("to");
    const reached = stateNamed(to);
    if (reached) return [{ state: reached, note: step.word("reason"), actor: step.word("by"), at: step.time("at") }];
    findings.warn("Past transitions to unknown states, left out", `${id} ${quoted(to)}`);
    return [];
  });
  return transitions.at(-1)?.state === state ? transitions : [...transitions, { state }];
}

function stateNamed(word: string): StoredRunState | undefined {
  return STORED_RUN_STATES.find((state) => state === word.toLowerCase()) ?? formerStateNamed(word);
}
