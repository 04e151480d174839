import { DEFAULT_TIMEOUT_SECONDS, type Plan } from "../../documents/plan/plan.js";
import { leadingCommand } from "../../documents/plan/read-checks.js";
import { uncovered } from "../../documents/spec/new-plan.js";
import { KeelsonError } from "../../errors.js";
import { oneLine } from "../../text.js";
import type { WavePlan } from "../../waves/waves.js";
import type { Config } from "../config/schema.js";
import { draftedGraph } from "../plans/drafted-graph.js";
import { registrationDrafts } from "../plans/register.js";
import type { Reading } from "../read.js";
import { wavesOf } from "./lint.js";
import { checkFindings, type Finding, planFindings } from "./rules.js";

export interface DraftProblem {
  message: string;
  /** A draft that still has it after the last round is not kept. */
  isFatal: boolean;
}

export interface LintedDraft {
  problems: DraftProblem[];
  /** The refs in each wave. Empty if the plans cannot be ordered. */
  waves: string[][];
}

/** A launch can do with these, so a planner is only asked to mend them. */
const BEARABLE = ["format", "hides_failure", "only_gates"];

/** What a terminal or a page would drop or not draw, so that a command read differently from how it ran. */
const UNSEEN = /(?![\t\n])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u;

/** Lints the plans that an agent has drafted for a new initiative. More is asked of them than of a person's. */
export function lintDraft(
  { snapshot, config }: Reading,
  name: string,
  plans: readonly Plan[],
  criteria: readonly string[],
): LintedDraft {
  const gates = config.gates ?? [];
  const problems = [
    ...plans.flatMap((plan) =>
      [...planFindings(plan), ...draftFindings(plan, plans, config)].map(({ rule, message }) => ({
        message: `${plan.ref}: ${message}`,
        isFatal: !BEARABLE.includes(rule),
      })),
    ),
    ...criteriaProblems(criteria, plans, gates),
  ];
  try {
    const { drafts } = registrationDrafts(snapshot, { initiative: { name }, plans, approve: false });
    const { waves } = wavesOf([...draftedGraph(snapshot, drafts, []).values()], config);
    const short = (handle: string): string => handle.slice(name.length + 1);
    return {
      problems: [...problems, ...overlaps(waves, short)],
      waves: waves.map((wave) => wave.map(({ work }) => short(work.name))),
    };
  } catch (error) {
    if (!(error instanceof KeelsonError)) throw error;
    return { problems: [...problems, { message: `${error.message} Correct depends_on.`, isFatal: true }], waves: [] };
  }
}

/** Lints the commands among a scope's success criteria, which will become checks. */
export function lintCriteria(criteria: readonly string[]): DraftProblem[] {
  return criteria
    .flatMap((criterion) => leadingCommand(criterion) ?? [])
    .flatMap((command) =>
      checkFindings({ type: "command", name: command, command, timeoutSeconds: DEFAULT_TIMEOUT_SECONDS }),
    )
    .map(({ message }) => ({ message: `The success criterion ${message}`, isFatal: false }));
}

function commandsOf({ checks }: Plan): string[] {
  return checks.flatMap((check) => (check.type === "command" ? check.command : []));
}

function draftFindings(plan: Plan, all: readonly Plan[], { gates = [], roles = {} }: Config): Finding[] {
  const commands = commandsOf(plan);
  const hasOnlyGates = commands.length > 0 && commands.every((command) => gates.includes(command));
  const hidden = [plan.run ?? "", ...commands].join("\n").match(UNSEEN)?.[0].codePointAt(0);
  const retired = plan.retires.find((ref) => ref === plan.ref || !all.some((other) => other.ref === ref));
  return [
    plan.files.length === 0 &&
      !plan.changesNothing && { rule: "no_files", message: "It lists no file under files_modified." },
    hasOnlyGates && {
      rule: "only_gates",
      message: "Its only checks are gates, which pass without its work. Add one that fails until the work is done.",
    },
    hidden !== undefined && {
      rule: "hidden_character",
      message: `A command holds U+${hidden.toString(16).toUpperCase().padStart(4, "0")}, which the person who approves it could not see. Write it as an escape.`,
    },
    retired !== undefined && {
      rule: "unknown_retired",
      message: `It retires ${oneLine(retired, 60)}, which is no other plan of this draft.`,
    },
    plan.role !== undefined &&
      !Object.hasOwn(roles, plan.role) && {
        rule: "unknown_role",
        message: `The project has no role "${oneLine(plan.role, 60)}". Leave role out.`,
      },
  ].flatMap((finding) => finding || []);
}

function criteriaProblems(
  criteria: readonly string[],
  plans: readonly Plan[],
  gates: readonly string[],
): DraftProblem[] {
  const missing = uncovered(criteria, plans);
  const run = [...gates, ...plans.flatMap(commandsOf)];
  return criteria.flatMap((criterion): DraftProblem[] => {
    if (missing.includes(criterion)) {
      return [{ message: `No plan has this under <success_criteria>, word for word: ${criterion}`, isFatal: true }];
    }
    const command = leadingCommand(criterion);
    if (command === undefined || run.some((each) => each.includes(command))) return [];
    return [{ message: `No check runs the command of this success criterion: ${criterion}`, isFatal: false }];
  });
}

function overlaps(waves: WavePlan["waves"], short: (handle: string) => string): DraftProblem[] {
  return waves.flat().flatMap(({ work, follows }) => {
    if (follows?.file === undefined) return [];
    const pair = `${short(follows.item.work.name)} and ${short(work.name)}`;
    const remedy = "Give the file to one of them, or make one depend on the other.";
    return [{ message: `${pair} both change ${follows.file}, so they cannot run together. ${remedy}`, isFatal: false }];
  });
}
