import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Plan } from "../../documents/plan/plan.js";
import { formatPlanRef, isQuickTask, planNumberOf } from "../../documents/plan/plan-ref.js";
import { asKeelsonError, badInput, type KeelsonError } from "../../errors.js";
import { groupBy } from "../../group-by.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import type { Session } from "../session.js";
import { planId } from "./groups.js";
import { checkedInitiativeName, initiativeFinder, registeredAt } from "./initiative-names.js";
import { findPlanFiles, locate, readPlanFile, usualPlanFolders, workTreeOf } from "./plan-files.js";

export interface Skipped {
  file: string;
  /** Names the file. */
  error: KeelsonError;
}

export interface PlanFiles {
  root: string;
  /** The files and folders that were searched, from the root. */
  searched: string[];
  plans: Plan[];
  skipped: Skipped[];
}

/** Reads the plans at the user's paths, or else in the usual folders. A file that cannot be read stops no other. */
export function readPlanFiles(session: Session, given: readonly string[]): PlanFiles {
  const root = workTreeOf(session);
  const searched = given.length > 0 ? given.map((path) => locate(session, path)) : usualPlanFolders(root);
  const files = [...new Set(searched.flatMap((path) => findPlanFiles(root, path)))];
  requireSome(files, given);
  return readPlansAt(session, files, searched);
}

export function requireSome(files: readonly string[], given: readonly string[]): void {
  if (files.length > 0) return;
  const where = given.join(", ") || "plans/ or .planning/";
  const message = `There is no file named like 01-01-PLAN.md in ${where}.`;
  // In other trackers, a bare `init` is how one begins.
  throw given.length > 0
    ? badInput("no_plans", message, { hint: "tiller init --help" })
    : badInput("no_plans", `${message} Only plans need init: tickets work without it.`, { hint: "tiller status" });
}

/** Reads the plans at these paths from the root. */
export function readPlansAt(session: Session, files: readonly string[], searched: string[]): PlanFiles {
  const root = workTreeOf(session);
  const found: PlanFiles = { root, searched, plans: [], skipped: [] };
  for (const [index, file] of files.entries()) {
    session.progress("Reading plans", index + 1, files.length);
    try {
      found.plans.push(readPlanFile(root, file));
    } catch (error) {
      found.skipped.push({ file, error: asKeelsonError(error) });
    }
  }
  return found;
}

/** Sorts plans into their initiatives, and sets aside those that cannot be registered. */
export function choosePlans(
  snapshot: Snapshot,
  files: PlanFiles,
  initiative: string | undefined,
): { initiatives: Map<string, Plan[]>; skipped: Skipped[]; quick: string[] } {
  const initiativeOf = initiative === undefined ? initiativeFinder(snapshot) : () => checkedInitiativeName(initiative);
  // One that is registered already stays a plan.
  const isQuick = ({ file }: { file: string }): boolean => isQuickTask(file) && !registeredAt(snapshot, file);
  const quick = [...files.plans, ...files.skipped].filter(isQuick).map(({ file }) => file);
  const skipped = files.skipped.filter((each) => !isQuick(each));
  const skip = ({ file }: { file: string }, cause: string, hint: string): void =>
    void skipped.push({ file, error: badInput("plan_skipped", `${file} ${cause}.`, { hint }) });

  for (const file of quick) skip({ file }, "is a quick task, which belongs to no phase", "tiller import gsd .planning");
  const initiatives = new Map<string, Plan[]>();
  for (const [name, candidates] of groupBy(
    files.plans.filter((plan) => !isQuick(plan)),
    ({ file }) => initiativeOf(file),
  )) {
    const chosen = new Map<string, Plan>();
    // An archived copy lies deeper than the plan itself.
    for (const plan of candidates.toSorted((a, b) => a.file.split("/").length - b.file.split("/").length)) {
      const ticket = snapshot.ticket(planId(name, plan.ref));
      const registered = ticket?.plan && existsSync(join(files.root, ticket.plan.path)) ? ticket.plan.path : undefined;
      const holder = registered ?? chosen.get(plan.ref)?.file ?? plan.file;
      if (ticket?.deleted) skip(plan, "belongs to a deleted ticket", `tiller ticket restore ${ticket.id}`);
      else if (holder !== plan.file) skip(plan, `has the same number as ${holder}`, "Give it a number of its own.");
      else chosen.set(plan.ref, plan);
    }

    const absent = new Set(
      files.skipped
        .flatMap(({ file }) => planNumberOf(file) ?? [])
        .map(formatPlanRef)
        .filter((ref) => !chosen.has(ref) && !snapshot.ticket(planId(name, ref))),
    );
    // Registering a plan without one of its dependencies would let it start too early.
    for (const ref of absent) {
      for (const plan of [...chosen.values()].filter(({ dependsOn }) => dependsOn.includes(ref))) {
        skip(plan, `depends on ${ref}, which was skipped`, `Correct ${ref} first.`);
        chosen.delete(plan.ref);
        if (!snapshot.ticket(planId(name, plan.ref))) absent.add(plan.ref);
      }
    }
    if (chosen.size > 0) initiatives.set(name, [...chosen.values()]);
  }
  return { initiatives, skipped, quick };
}
