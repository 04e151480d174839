import { existsSync } from "node:fs";
import { comparePlanNumbers, type PlanNumber, parsePlanRef } from "../../documents/plan/plan-ref.js";
import { slugOf } from "../../documents/spec/spec-name.js";
import type { RunState } from "../../events/vocabulary.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import type { Checkout } from "../checkout.js";
import { nextCommand } from "../next-command.js";
import { findPlanFiles } from "../plans/plan-files.js";
import type { Reading } from "../read.js";
import { runStateOf, viewOf } from "../tickets/view.js";

export interface PlanRow {
  id: string;
  ref: string | null;
  title: string;
  /** Null in a dry run. */
  state: RunState | null;
  path: string;
}

export function initiativeFolder(initiative: string): string {
  return `plans/${initiative}`;
}

export function phaseFolder(home: string, phase: string, title: string): string {
  return `${home}/${phase}-${slugOf(title) || "phase"}`;
}

/** The plan files under a folder that may not exist yet. */
export function planFilesIn(checkout: Checkout, folder: string): string[] {
  return existsSync(checkout.place(folder)) ? findPlanFiles(checkout.root, folder) : [];
}

export function planRowOf(ticket: IndexedTicket): PlanRow {
  const { id, ref, title, run, plan } = ticket;
  return { id, ref, title, state: run && runStateOf(ticket), path: plan?.path ?? "" };
}

/** The command that moves the first unfinished plan on. */
export function firstStep(reading: Reading, plans: readonly IndexedTicket[]): string {
  const plan = plans.find(({ status }) => status !== "closed");
  return plan ? nextCommand(viewOf(reading, plan)) : "tiller status";
}

/** The plans under an initiative or a phase, in the order of their numbers. */
export function plansOf(snapshot: Snapshot, id: string): IndexedTicket[] {
  return snapshot
    .tree(id)
    .filter(({ plan }) => plan)
    .sort((a, b) => comparePlanNumbers(planNumberIn(a), planNumberIn(b)));
}

export function planNumberIn({ ref }: IndexedTicket): PlanNumber {
  return parsePlanRef(ref?.split(":").at(-1) ?? "") ?? { phase: "00", plan: "00" };
}
