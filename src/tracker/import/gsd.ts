import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import type { Plan } from "../../documents/plan/plan.js";
import { companionPath } from "../../documents/plan/plan-ref.js";
import { KeelsonError } from "../../errors.js";
import { type Draft, draft } from "../../events/event.js";
import { Findings } from "../../interchange/findings.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Decision } from "../../store/append.js";
import { plural } from "../../text.js";
import { Checkout } from "../checkout.js";
import { approvesUnasked } from "../plans/approved-plan.js";
import { choosePlans, type PlanFiles, readPlanFiles } from "../plans/gather.js";
import { type RegisteredPlan, registrationDrafts } from "../plans/register.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import { write } from "../write.js";
import type { ImportRequest, ImportResult } from "./request.js";

const SUMMARY = /summary\.md$/i;
const STATED_STATUS = /^status:[ \t]*["']?([\w-]+)/im;

/** Each SUMMARY.md beside the plans, by its path in lower case. */
type Summaries = Map<string, { path: string; status: string | undefined }>;

interface Project {
  files: PlanFiles;
  summaries: Summaries;
  initiative: string | undefined;
  approve: boolean;
}

/** Registers a GSD project's plans where they are. One that has a summary is complete: imported, not verified. */
export async function importGsd(session: Session, { from, initiative, dryRun }: ImportRequest): Promise<ImportResult> {
  const files = readPlanFiles(session, [from]);
  const project = { files, summaries: findSummaries(files), initiative, approve: approvesUnasked(session) };
  if (!dryRun) return write(session, (turn) => decide(turn, project));
  return { ...(await read(session, (reading) => decide(reading, project).result)), dry_run: true };
}

function findSummaries({ root, plans }: PlanFiles): Summaries {
  const summaries: Summaries = new Map();
  for (const folder of new Set(plans.map(({ file }) => posix.dirname(file)))) {
    for (const name of readdirSync(join(root, folder)).filter((each) => SUMMARY.test(each))) {
      const path = posix.join(folder, name);
      summaries.set(path.toLowerCase(), { path, status: statedStatus(root, path) });
    }
  }
  return summaries;
}

/** It only feeds a warning, so a summary that cannot be read states nothing. */
function statedStatus(root: string, path: string): string | undefined {
  try {
    const [, frontmatter = ""] = new Checkout(root).read(path)?.split(/^---[ \t]*$/m, 2) ?? [];
    return STATED_STATUS.exec(frontmatter)?.[1];
  } catch (error) {
    if (error instanceof KeelsonError) return undefined;
    throw error;
  }
}

function decide({ snapshot }: Reading, { files, summaries, initiative, approve }: Project): Decision<ImportResult> {
  const { initiatives, skipped } = choosePlans(snapshot, files, initiative);
  if (initiatives.size === 0 && skipped[0]) throw skipped[0].error;
  const findings = new Findings();
  const counts = { imported: 0, updated: 0, unchanged: 0, skipped: skipped.length };
  const drafts: Draft[] = [];
  for (const [name, plans] of initiatives) {
    const registered = registrationDrafts(snapshot, { initiative: { name }, plans, approve });
    for (const each of registered.drafts) drafts.push(each);
    for (const { id, plan, change } of registered.plans) {
      const summary = summaries.get(summaryKey(plan));
      const completes = summary !== undefined && hasNeverEnded(snapshot.ticket(id));
      const note = `Imported from ${summary?.path}; not verified`;
      if (completes) drafts.push(draft("run.transitioned", { id }, { trigger: "import", state: "complete", note }));
      counts[change === "registered" ? "imported" : completes ? "updated" : change] += 1;
    }
    reportLeftBehind(registered.plans, summaries, findings);
  }
  reportSummaries(files.plans, summaries, findings);
  const warnings = [
    ...skipped.map(({ error }) => `Skipped: ${error.message} ${error.hint}`),
    ...findings.warnings(),
    ...[...initiatives.values()].flat().flatMap((plan) => plan.warnings),
  ];
  const headline = `Imported ${plural(counts.imported + counts.updated, "plan")} of ${[...initiatives.keys()].join(", ")}`;
  return { drafts, headline, result: { ...counts, warnings } };
}

/** A plan that was abandoned here, or sent back for rework, stays so although its summary is still there. */
function hasNeverEnded(ticket: Ticket | undefined): boolean {
  return !ticket?.run?.transitions.some(({ state }) => state === "complete" || state === "abandoned");
}

function summaryKey({ file }: Plan): string {
  return companionPath(file, "SUMMARY").toLowerCase();
}

/** Projects often finish a plan without its summary and move on. Here such a plan is open, and a launch would redo it. */
function reportLeftBehind(inOrder: readonly RegisteredPlan[], summaries: Summaries, findings: Findings): void {
  const last = inOrder.findLastIndex(({ plan }) => summaries.has(summaryKey(plan)));
  for (const { plan, state } of inOrder.slice(0, last + 1)) {
    if (summaries.has(summaryKey(plan)) || state === "complete") continue;
    findings.warn("Plans with no summary, and so still open, though later ones are done", plan.ref);
  }
}

function reportSummaries(plans: readonly Plan[], summaries: Summaries, findings: Findings): void {
  const expected = new Set(plans.map(summaryKey));
  for (const [key, { path, status = "complete" }] of summaries) {
    if (!expected.has(key)) findings.warn("Summaries that have no plan, left out", path);
    else if (!/^(?:complete|done)/i.test(status)) {
      findings.warn("Summaries that state another status, taken as complete", `${path} (${status})`);
    }
  }
}
