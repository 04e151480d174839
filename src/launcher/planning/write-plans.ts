import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Plan } from "../../documents/plan/plan.js";
import { planNumberOf } from "../../documents/plan/plan-ref.js";
import { readPlan } from "../../documents/plan/read-plan.js";
import { bullets } from "../../documents/reports/markdown.js";
import { signedPlan } from "../../documents/spec/new-plan.js";
import { codeOf, KeelsonError } from "../../errors.js";
import { challengePrompt, plansPrompt, type SpecBriefing } from "../../launch/planning-prompts.js";
import { plural } from "../../text.js";
import { lintDraft } from "../../tracker/lint/draft.js";
import { phaseTitleAt } from "../../tracker/plans/initiative-names.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import {
  type Acceptance,
  type AgentPlans,
  acceptSpec,
  type PlansRequest,
  requireNoOtherPlans,
} from "../../tracker/specs/accept.js";
import { hashOf } from "../../tracker/specs/content-hash.js";
import { initiativeFolder, phaseFolder } from "../../tracker/specs/new-work.js";
import { commandOn, isLocked } from "../../tracker/specs/shelf.js";
import { readAgentFile } from "../attempt/result-file.js";
import { readRecord, writeRecord } from "../local-files.js";
import { draftFiles } from "./draft-files.js";
import {
  type Assignment,
  type Drafted,
  type Judged,
  type Planner,
  type PlannerChoice,
  type PlanningControl,
  planningFolder,
  withPlanner,
} from "./planner.js";

/** A person has to read them all. */
const MOST_PLANS = 50;

interface Draft {
  plans: Plan[];
  waves: string[][];
}

/** Finished plans wait on disk until they are accepted, so that a failure or a kill in between costs no second run. */
interface Saved extends AgentPlans {
  /** Of the initiative's name and the scope. */
  hash: string;
}

/** Accepts a spec with plans that an agent writes. They are proposed, and none of their commands is run. */
export async function acceptWithAgent(
  session: Session,
  reference: string,
  options: PlannerChoice & { initiative?: string | undefined },
  control: PlanningControl,
): Promise<Acceptance> {
  let savedAt: string | undefined;
  const acceptance = await acceptSpec(session, reference, options, async (request) => {
    const { spec, scope, initiative } = request;
    const path = join(planningFolder(session, spec.name), "plans.json");
    const hash = hashOf(`${initiative}\n${scope.text}`);
    const relock = isLocked(spec) ? `, run ${commandOn("ahoy lock", spec)} --force` : "";
    const howToAnswer = `Answer it in ${spec.folder.path}/scope.md${relock}, and run the command again.`;
    savedAt = path;
    return withPlanner(
      session,
      { ...options, spec: spec.name, step: "plans", howToAnswer },
      control,
      async (planner) => {
        const saved = readRecord<Saved>(path);
        if (saved?.hash === hash) {
          session.notify({ message: "An interrupted run had finished these plans, so the agent was not asked again." });
          return saved;
        }
        requireNoOtherPlans(session, request);
        const plans = await plan(session, planner, request);
        writeRecord(path, { ...plans, hash } satisfies Saved);
        return plans;
      },
    );
  });
  if (savedAt) rmSync(savedAt, { force: true });
  return acceptance;
}

/** The planner drafts, the reviewer challenges, and the planner may answer once. What is left open is for a person. */
async function plan(session: Session, planner: Planner, request: PlansRequest): Promise<AgentPlans> {
  const { spec, scope, research } = request;
  const brief: SpecBriefing = {
    name: spec.name,
    scope: scope.text,
    criteria: scope.criteria,
    research,
    project: planner.project,
  };
  const assignment: Assignment<Draft> = {
    prompt: (place) => plansPrompt(brief, place),
    judge: (folder) => judgePlans(session, planner, request, folder),
  };
  const challenge = ({ draft, summary }: Drafted<Draft>, findings: readonly string[]): ReturnType<Planner["review"]> =>
    planner.review(({ roleText }) => challengePrompt({ ...brief, ...draft, summary, roleText, findings }));

  let drafted = await planner.draft(assignment);
  let review = await challenge(drafted, []);
  if (review?.verdict?.approved === false) {
    const { findings } = review.verdict;
    const objections = (findings.length > 0 ? findings : ["It gave no reason."]).map((each) => `The reviewer: ${each}`);
    const mended = await planner.draft(assignment, objections).catch((error: unknown) => {
      // The draft that was challenged can at least be run, and a person may think better of it.
      if (codeOf(error) !== "bad_draft") throw error;
    });
    if (mended) [drafted, review] = [mended, await challenge(mended, findings)];
  }

  const { verdict, setback } = review ?? {};
  const remarks = verdict && `${verdict.reviewer} ${verdict.approved ? "approved" : "still rejects"} the plans`;
  if (verdict?.approved === false)
    session.notify({ message: `${remarks}. Read its findings before you approve them.` });
  if (setback) session.notify({ message: planner.publishable(setback.detail ?? "") });
  const notes = [
    `Planned by ${planner.name}${drafted.summary ? `: ${drafted.summary.slice(0, 2000)}` : "."}`,
    drafted.problems.length > 0 && `Not mended:\n${bullets(drafted.problems.map(({ message }) => message))}`,
    verdict &&
      (verdict.findings.length > 0 ? `${remarks}:\n${bullets(verdict.findings).slice(0, 4000)}` : `${remarks}.`),
    setback && "The reviewer gave no verdict.",
  ];
  return {
    files: drafted.draft.plans.map(({ file, text }) => ({ file, text })),
    notes: planner.publishable(notes.filter(Boolean).join("\n\n")),
  };
}

async function judgePlans(
  session: Session,
  planner: Planner,
  request: PlansRequest,
  folder: string,
): Promise<Judged<Draft>> {
  const { spec, scope, initiative } = request;
  const paths = draftFiles(folder).filter((path) => /plan/i.test(path.slice(path.lastIndexOf("/") + 1)));
  const plans = new Map<string, Plan>();
  const unread: string[] = [];
  if (paths.length === 0) unread.push("No file named like 01-01-PLAN.md was written.");
  if (paths.length > MOST_PLANS) unread.push(`There are ${plural(paths.length, "plan")}. Write ${MOST_PLANS} at most.`);
  for (const path of paths.slice(0, MOST_PLANS)) {
    const written = readDrafted(folder, path, planner);
    if (typeof written === "string") unread.push(written);
    else if (plans.has(written.ref)) unread.push(`${path} has the same number as another plan.`);
    else {
      const { phase } = written.number;
      const home = phaseFolder(initiativeFolder(initiative), phase, phaseTitleAt(path, phase) ?? spec.name);
      const text = signedPlan(written, spec.name, planner.name);
      plans.set(written.ref, readPlan(Buffer.from(text), `${home}/${written.ref}-PLAN.md`));
    }
  }
  // With a plan missing, what lint says of the whole would mislead.
  if (unread.length > 0) {
    return { draft: { plans: [], waves: [] }, problems: unread.map((message) => ({ message, isFatal: true })) };
  }
  const all = [...plans.values()];
  const { problems, waves } = await read(session, (reading) => lintDraft(reading, initiative, all, scope.criteria));
  return { draft: { plans: all, waves }, problems };
}

/** The plan, or why it cannot be read. */
function readDrafted(folder: string, path: string, { publishable }: Planner): Plan | string {
  if (!planNumberOf(path)) return `${path} is not named like 01-02-PLAN.md.`;
  const file = readAgentFile(join(folder, path)) ?? { problem: "it is empty" };
  if ("problem" in file) return `${path} cannot be read: ${file.problem}.`;
  try {
    return readPlan(Buffer.from(publishable(file.value)), path);
  } catch (error) {
    if (error instanceof KeelsonError) return `${error.message} ${error.hint}`;
    throw error;
  }
}
