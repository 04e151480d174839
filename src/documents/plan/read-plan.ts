import { badInput } from "../../errors.js";
import { LIMITS, requireWithin } from "../../limits.js";
import { oneLine } from "../../text.js";
import { decodeText } from "../decode-text.js";
import { withPlainLayout } from "../outline.js";
import { declaredFiles } from "./declared-files.js";
import { Frontmatter } from "./frontmatter.js";
import type { Plan } from "./plan.js";
import { planHash } from "./plan-hash.js";
import { formatPlanRef, type PlanNumber, parsePlanRef, planNumberOf } from "./plan-ref.js";
import { type PlanBody, readBody } from "./read-body.js";
import { artifactChecks, distinctChecks } from "./read-checks.js";

const DERIVED_TITLE_LENGTH = 100;

/** Reads a PLAN.md. `file` names it in errors and warnings, and gives it its number unless that is given. */
export function readPlan(bytes: Uint8Array, file: string, given?: PlanNumber): Plan {
  requireWithin(file, bytes.length, LIMITS.textBytes);
  const warnings: string[] = [];
  const text = decodeText(bytes, file, { warn: (message) => warnings.push(message) });
  if (text.trim() === "") {
    throw badInput("invalid_plan", `${file} is empty.`, { hint: "Write the plan, or remove the file." });
  }
  const warn = (message: string): void => void warnings.push(`${file}: ${message}.`);
  const keys = new Frontmatter(text, file, warn);
  const number = given ?? numberOf(file, keys);
  const ref = formatPlanRef(number);
  const body = readBody(withPlainLayout(keys.body), { file, warn });
  const checks = distinctChecks([...body.checks, ...artifactChecks(keys.value("must_haves"), { file, warn })]);
  const plansIn = (key: string): string[] => {
    const refs = keys.list(key).map((entry) => {
      const other = parsePlanRef(entry, number.phase);
      return other ? formatPlanRef(other) : entry;
    });
    return [...new Set(refs)];
  };
  warnOfNearMisses(keys, warn);
  if (/^<{7} /m.test(text) && /^>{7} /m.test(text)) warn("it holds git conflict markers, so both sides were read");

  return {
    file,
    number,
    ref,
    title: titleOf(keys, body, file) || `Plan ${ref}`,
    objective: body.objective,
    tasks: body.tasks,
    dependsOn: plansIn("depends_on"),
    retires: plansIn("retires"),
    files: declaredFiles(keys.list("files_modified"), warn),
    autonomous: keys.flag("autonomous") ?? !body.tasks.some((task) => task.type.startsWith("checkpoint")),
    declaredWave: waveOf(keys, warn),
    agent: keys.text("agent"),
    model: keys.text("model"),
    role: keys.text("role"),
    run: keys.text("run"),
    changesNothing: keys.flag("changes_nothing") ?? false,
    checks,
    requirements: keys.list("requirements"),
    successCriteria: body.successCriteria,
    frontmatter: keys.written,
    text,
    hash: planHash(text),
    warnings,
  };
}

function numberOf(file: string, keys: Frontmatter): PlanNumber {
  const named = planNumberOf(file);
  // Letters in a name, as in v2-01-PLAN.md, need not be a phase, so the frontmatter comes first.
  if (named && /^\d/.test(named.phase)) return named;
  const phase = /^[\d.]+/.exec(keys.text("phase") ?? "")?.[0];
  const plan = keys.text("plan") ?? "";
  const declared = parsePlanRef(plan) ?? parsePlanRef(`${phase}-${plan}`) ?? named;
  if (declared) return declared;
  throw badInput("invalid_plan_name", `${file} has no phase and plan number in its name.`, {
    hint: "Name it like 01-02-PLAN.md, for the second plan of the first phase.",
  });
}

function titleOf(keys: Frontmatter, body: PlanBody, file: string): string {
  const title = oneLine(keys.text("title") ?? "");
  if (title.length > LIMITS.titleCharacters) {
    const message = `${file}: the title has ${title.length} characters; the limit is ${LIMITS.titleCharacters}.`;
    throw badInput("too_large", message, { hint: "Shorten it, and move the rest into the objective." });
  }
  const [sentence = ""] = body.objective.split(/\n\n|\.(?:\s|$)/, 1);
  return title || oneLine(body.heading?.replace(/^plan[\d. -]{0,20}:/i, "") ?? sentence, DERIVED_TITLE_LENGTH);
}

function waveOf(keys: Frontmatter, warn: (message: string) => void): number | undefined {
  const wave = keys.text("wave");
  if (wave === undefined) return undefined;
  if (/^\d{1,6}$/.test(wave)) return Number(wave);
  warn(`the wave "${oneLine(wave, 40)}" is not a number, so it is ignored`);
  return undefined;
}

const NEAR_MISSES = {
  depends_on: ["depends", "dependson", "depend_on", "dependencies", "blocked_by"],
  retires: ["retire", "retired"],
  files_modified: ["files", "file_modified", "modified_files", "files_changed"],
};

/** Unknown keys are kept in silence, but one of these would let a plan run too early. */
function warnOfNearMisses(keys: Frontmatter, warn: (message: string) => void): void {
  for (const [meant, misses] of Object.entries(NEAR_MISSES)) {
    const miss = misses.find((key) => keys.value(key) !== undefined);
    if (miss && keys.value(meant) === undefined) warn(`the key ${miss} has no effect; write ${meant}`);
    if (Object.keys(keys.written).length === 0 && new RegExp(`^${meant}:`, "im").test(keys.body)) {
      warn(`${meant} has no effect, since the file does not start with its frontmatter`);
    }
  }
}
