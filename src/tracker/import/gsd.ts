import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { companionPath, isQuickTask } from "../../documents/plan/plan-ref.js";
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
import { compareWithTracker } from "./compare.js";
import { quickTask } from "./gsd-quick.js";
import type { ImportRequest, ImportResult } from "./request.js";

const SUMMARY = /summary\.md$|^summary-\d.*\.md$/i;
/** A summary with one of these tells of work that stopped before its end. */
const STOPPED = /^(?:halted|blocked|failed|aborted|paused|stopped)/i;
const STATED_STATUS = /^status:[ \t]*["']?([\w-]+)/im;

interface Summary {
  path: string;
  status: string | undefined;
}

/** Each SUMMARY.md beside the plans, by its path in lower case. */
type Summaries = Map<string, Summary>;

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

function findSummaries({ root, plans, skipped }: PlanFiles): Summaries {
  const summaries: Summaries = new Map();
  for (const folder of new Set(
    [...plans, ...skipped.filter(({ file }) => isQuickTask(file))].map(({ file }) => posix.dirname(file)),
  )) {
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

function decide(reading: Reading, { files, summaries, initiative, approve }: Project): Decision<ImportResult> {
  const { snapshot } = reading;
  const { initiatives, quick, ...chosen } = choosePlans(snapshot, files, initiative);
  const skipped = chosen.skipped.filter(({ file }) => !quick.includes(file));
  if (initiatives.size + quick.length === 0 && skipped[0]) throw skipped[0].error;
  const findings = new Findings();
  const quickTasks = quick.flatMap((file) => {
    const summary = summaryOf(file, summaries);
    const status = !summary ? "open" : STOPPED.test(summary.status ?? "") ? "blocked" : "closed";
    return quickTask(files.root, file, status, findings) ?? [];
  });
  const context = { source: "gsd", isNamed: true, linksFromEitherEnd: false, progress: (): void => {} };
  const { drafts, counts } = compareWithTracker(reading, quickTasks, context);
  counts.skipped = skipped.length + findings.skipped;
  for (const [name, plans] of initiatives) {
    const registered = registrationDrafts(snapshot, { initiative: { name }, plans, approve });
    for (const each of registered.drafts) drafts.push(each);
    for (const each of registered.plans) {
      const step = summaryDraft(each, snapshot.ticket(each.id), summaryOf(each.plan.file, summaries));
      if (step) drafts.push(step);
      counts[each.change === "registered" ? "imported" : step ? "updated" : each.change] += 1;
    }
    reportLeftBehind(registered.plans, summaries, findings);
  }
  reportSummaries([...files.plans.map(({ file }) => file), ...quick], summaries, findings);
  const warnings = [
    ...skipped.map(({ error }) => `Skipped: ${error.message} ${error.hint}`),
    ...findings.warnings(),
    ...[...initiatives.values()].flat().flatMap((plan) => plan.warnings),
  ];
  const names = [...initiatives.keys()].join(", ") || "GSD";
  const headline = `Imported ${plural(counts.imported + counts.updated, "plan")} of ${names}`;
  return { drafts, headline, result: { ...counts, warnings } };
}

/** A summary completes its plan. One that says the work stopped pauses it, unless it has been started here since. */
function summaryDraft({ id, state }: RegisteredPlan, ticket: Ticket | undefined, summary?: Summary): Draft | undefined {
  if (!summary || !hasNeverEnded(ticket)) return undefined;
  const { path, status = "" } = summary;
  if (!STOPPED.test(status)) {
    return draft(
      "run.transitioned",
      { id },
      { trigger: "import", state: "complete", note: `Imported from ${path}; not verified` },
    );
  }
  if (state !== "approved" || ticket?.run?.transitions.some(({ trigger }) => trigger === "import")) return undefined;
  return draft(
    "run.transitioned",
    { id },
    { trigger: "import", state: "active/paused", note: `${path} says ${status}` },
  );
}

/** A plan that was abandoned here, or sent back for rework, stays so although its summary is still there. */
function hasNeverEnded(ticket: Ticket | undefined): boolean {
  return !ticket?.run?.transitions.some(({ state }) => state === "complete" || state === "abandoned");
}

/** A summary's name may lack the words of its plan's: 01-02-SUMMARY.md for 01-02-login-PLAN.md. */
function summaryOf(plan: string, summaries: Summaries): Summary | undefined {
  const path = companionPath(plan, "SUMMARY").toLowerCase();
  const bare = path
    .replace(/(?<=\/summary-\w+)-[^/]*\.md$/, ".md")
    .replace(/(?<=\/[\w.]+-\d+[a-z]?)-[^/]*(?=-summary\.md$)/, "");
  return summaries.get(path) ?? summaries.get(bare);
}

/** Projects often finish a plan without its summary and move on. Here such a plan is open, and a launch would redo it. */
function reportLeftBehind(inOrder: readonly RegisteredPlan[], summaries: Summaries, findings: Findings): void {
  const last = inOrder.findLastIndex(({ plan }) => summaryOf(plan.file, summaries));
  for (const { plan, state } of inOrder.slice(0, last + 1)) {
    if (summaryOf(plan.file, summaries) || state === "complete") continue;
    findings.warn("Plans with no summary, and so still open, though later ones are done", plan.ref);
  }
}

function reportSummaries(plans: readonly string[], summaries: Summaries, findings: Findings): void {
  const expected = new Set(plans.map((plan) => summaryOf(plan, summaries)));
  for (const summary of summaries.values()) {
    const { path, status = "complete" } = summary;
    if (!expected.has(summary)) findings.warn("Summaries that have no plan, left out", path);
    else if (STOPPED.test(status))
      findings.warn("Summaries of work that stopped, so not complete", `${path} (${status})`);
    else if (!/^(?:complete|done)/i.test(status)) {
      findings.warn("Summaries that state another status, taken as complete", `${path} (${status})`);
    }
  }
}
