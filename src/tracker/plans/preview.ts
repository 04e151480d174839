import type { Plan } from "../../documents/plan/plan.js";
import { isByAgent } from "../../documents/spec/new-plan.js";
import { KeelsonError } from "../../errors.js";
import { groupBy } from "../../group-by.js";
import { handleOf } from "../../reducer/names.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import type { Reading } from "../read.js";
import { planScope } from "../waves/scope-plan.js";

/** The key of the comment on an initiative that holds what its planner and reviewer had to say. */
export const PLANNING_NOTES = "planning";
const MOST_CHARACTERS = 6000;

export interface PreviewItem {
  ref: string;
  title: string;
  files: string[];
  /** All that its approval lets Keelson run, whole. */
  commands: string[];
  /** The plans whose checks need no longer pass once it has landed, if there are any. */
  retires?: string[];
}

/** What a person is shown of plans that they approve. */
export interface Preview {
  /** A wave's number is null while the initiative has a cycle. */
  waves: { wave: number | null; items: PreviewItem[] }[];
  /** How many plans were left out to keep the answer short. */
  not_shown: number;
  notes: string | null;
}

export interface PlanOnDisk {
  ticket: IndexedTicket;
  plan: Plan;
}

/** An agent's plans are never left out, since nobody may have read their files. */
export function previewOf(reading: Reading, entries: readonly PlanOnDisk[], allRows: boolean = false): Preview {
  const tickets = entries.map(({ ticket }) => ticket);
  const waves = waveNumbers(reading, tickets);
  const waveOf = ({ ticket }: PlanOnDisk): number | null => waves.get(ticket.id) ?? null;
  const ordered = entries.toSorted(
    (a, b) => (waveOf(a) ?? 0) - (waveOf(b) ?? 0) || a.plan.ref.localeCompare(b.plan.ref, "en", { numeric: true }),
  );
  let characters = 0;
  const shown = ordered.filter((entry, index) => {
    characters += JSON.stringify(itemOf(entry)).length;
    return allRows || index === 0 || characters <= MOST_CHARACTERS || isByAgent(entry.plan);
  });
  return {
    waves: [...groupBy(shown, waveOf)].map(([wave, own]) => ({ wave, items: own.map(itemOf) })),
    not_shown: entries.length - shown.length,
    notes: tickets[0] ? planningNotes(reading, tickets[0]) : null,
  };
}

/** The wave of each of these plans within its initiative, by id. */
export function waveNumbers(reading: Reading, tickets: readonly IndexedTicket[]): Map<string, number> {
  const firstOfPhases = [...groupBy(tickets, ({ parent }) => parent).values()].flatMap((own) => own[0] ?? []);
  const tops = new Map(firstOfPhases.map((ticket) => topOf(reading, ticket)).map((top) => [top.id, top]));
  return new Map(
    [...tops.values()].flatMap((top) => {
      try {
        return [...planScope(reading, top).items].map(([id, { wave }]) => [id, wave] as const);
      } catch (cycle) {
        if (cycle instanceof KeelsonError) return [];
        throw cycle;
      }
    }),
  );
}

/** What the planner and the reviewer said of the plans of this one's initiative. */
export function planningNotes(reading: Reading, ticket: IndexedTicket): string | null {
  return topOf(reading, ticket).comments.find(({ key }) => key === PLANNING_NOTES)?.body ?? null;
}

function topOf({ snapshot }: Reading, ticket: IndexedTicket): IndexedTicket {
  return snapshot.ancestors(ticket).at(-1) ?? ticket;
}

function itemOf({ ticket, plan: { title, files, run, checks, retires } }: PlanOnDisk): PreviewItem {
  const commands = checks.flatMap((check) => (check.type === "command" ? check.command : []));
  return {
    ref: handleOf(ticket),
    title,
    files,
    commands: run === undefined ? commands : [run, ...commands],
    ...(retires.length > 0 && { retires }),
  };
}
