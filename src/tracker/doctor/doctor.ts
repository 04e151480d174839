import { asKeelsonError, messageOf } from "../../errors.js";
import { discardCaches, misindexed, withReplay } from "../../store/health/index-check.js";
import { lostEvents } from "../../store/health/lost-events.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { someOf } from "../../text.js";
import { pageOf, windowOf } from "../page.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { Page } from "../shapes.js";
import { checkedChoice } from "../tickets/input.js";
import { requirePresent } from "../write.js";
import { eventFindings } from "./events.js";
import { claimFindings, debrisFindings } from "./leftovers.js";
import { type Examination, FIX, type Finding, PROBLEM_CODES, type Problem } from "./problem.js";
import { specFindings } from "./specs.js";
import { structureFindings } from "./structure.js";

export interface DoctorOptions extends Page {
  fix?: boolean | undefined;
  /** Codes of problems to leave out. */
  ignore?: readonly string[] | undefined;
  /** Checks that belong to a higher layer. */
  more?: readonly Examination[] | undefined;
}

export interface Diagnosis {
  ok: boolean;
  total: number;
  problems: Problem[];
  /** How many of each kind were there before `fix`, and are gone. */
  fixed: Partial<Record<Problem["code"], number>>;
}

/** While these stand, other findings may be mere symptoms, such as a link to a ticket whose events were deleted. */
const CAUSES: readonly Problem["code"][] = ["deleted_event", "altered_event", "wrong_index"];
const PROBLEMS_PER_PAGE = 20;

export async function examine(session: Session, options: DoctorOptions = {}): Promise<Diagnosis> {
  requirePresent(session);
  const page = { ...options, limit: options.limit ?? PROBLEMS_PER_PAGE };
  windowOf(page);
  const ignored = (options.ignore ?? []).map((code) => checkedChoice("kind of problem", code, PROBLEM_CODES));
  const look = async (): Promise<Finding[]> => {
    const found: Finding[][] = [];
    for (const examination of [trackerFindings, specFindings, debrisFindings, ...(options.more ?? [])]) {
      found.push(await examination(session).catch(unreadable));
    }
    // Several examinations may trip over the same cause.
    const distinct = new Map(found.flat().map((finding) => [finding.message, finding]));
    return [...distinct.values()].filter(({ code }) => !ignored.includes(code));
  };

  const before = await look();
  let findings = before;
  for (const causesOnly of options.fix ? [true, false] : []) {
    const repairs = new Set(
      findings.flatMap(({ code, repair }) => (causesOnly && !CAUSES.includes(code) ? [] : (repair ?? []))),
    );
    for (const repair of repairs) await attempt(session, repair);
    if (repairs.size > 0) findings = await look();
  }
  const problems = pageOf(findings, page).map(({ code, message, ids, hint }) => ({ code, message, ids, hint }));
  return { ok: findings.length === 0, total: findings.length, problems, fixed: countGone(before, findings) };
}

async function trackerFindings(session: Session): Promise<Finding[]> {
  const { store, repository } = session;
  const tip = await read(session, ({ snapshot }) => snapshot.tip);
  if (tip === null) return [];
  const lost = await lostEvents(repository.git, tip);
  return withReplay(store, tip, async (replayed) => [
    ...eventFindings(session, replayed, lost),
    ...(await indexFindings(session, replayed)),
    ...structureFindings(session, replayed),
    ...claimFindings(session, replayed),
  ]);
}

async function indexFindings({ store }: Session, replayed: Snapshot): Promise<Finding[]> {
  const ids = await misindexed(store, replayed);
  if (ids.length === 0) return [];
  const message = `The index disagrees with the events about ${someOf(ids)}.`;
  return [{ code: "wrong_index", message, ids: ids.slice(0, 5), hint: FIX, repair: () => discardCaches(store) }];
}

function unreadable(thrown: unknown): Finding[] {
  const { code, message, hint } = asKeelsonError(thrown);
  // The usual hint for an unexpected failure is to run this very command.
  return [{ code: "unreadable_tracker", message, ids: [], hint: code === "unexpected" ? "git fsck" : hint }];
}

/** One repair that fails does not stop the others. Its problem is simply still there afterwards. */
async function attempt({ notify }: Session, repair: () => unknown): Promise<void> {
  try {
    await repair();
  } catch (error) {
    notify({ message: `A repair failed: ${messageOf(error)}` });
  }
}

function countGone(before: readonly Finding[], after: readonly Finding[]): Diagnosis["fixed"] {
  const remaining = new Set(after.map(({ message }) => message));
  const counts: Diagnosis["fixed"] = {};
  for (const { code, message } of before) if (!remaining.has(message)) counts[code] = (counts[code] ?? 0) + 1;
  return counts;
}
