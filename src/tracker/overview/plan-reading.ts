import type { Check, PlanTask } from "../../documents/plan/plan.js";
import { planHash } from "../../documents/plan/plan-hash.js";
import { asKeelsonError, KeelsonError } from "../../errors.js";
import type { Plan as Registration } from "../../reducer/run.js";
import { Checkout } from "../checkout.js";
import { readPlanFile, requirePlanFile, workTreeOf } from "../plans/plan-files.js";
import type { Session } from "../session.js";

/** What a plan's file says now. */
export interface PlanContent {
  hash: string;
  objective: string;
  tasks: PlanTask[];
  checks: Check[];
  /** The command that `--agent shell` runs. */
  run: string | null;
  retires: string[];
  text: string;
}

export type PlanReading = { path: string } & ({ content: PlanContent; changed: boolean } | { problem: string });

/** A file that cannot be read is a fact to show, and no reason to hide the ticket. */
export function planReadingOf(session: Session, registration: Registration | null): PlanReading | null {
  if (!registration) return null;
  const { path } = registration;
  try {
    const { hash, objective, tasks, checks, run = null, retires, text } = readPlanFile(workTreeOf(session), path);
    return {
      path,
      changed: hash !== registration.hash,
      content: { hash, objective, tasks, checks, run, retires, text },
    };
  } catch (error) {
    return { path, problem: asKeelsonError(error).message };
  }
}

/** It only hashes the file, which is far quicker than reading the plan. One that is absent or unreadable is not an edit. */
export function isEditedOnDisk(session: Session, { path, hash }: Registration): boolean {
  try {
    const root = workTreeOf(session);
    requirePlanFile(root, path);
    return planHash(new Checkout(root).read(path) ?? "") !== hash;
  } catch (error) {
    if (error instanceof KeelsonError) return false;
    throw error;
  }
}
