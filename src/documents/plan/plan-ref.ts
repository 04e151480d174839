/** Where a plan stands in its initiative. Both parts are in their usual spelling: `06.1` and `02`, or `12a`. */
export interface PlanNumber {
  phase: string;
  plan: string;
}

const PHASE = String.raw`[a-z]{0,4}\d{1,6}[a-z]?(?:\.\d{1,6}){0,4}`;
const PLAN = String.raw`\d{1,6}[a-z]?`;
const FULL = new RegExp(`^(${PHASE})-(${PLAN})(?:(?:-.*)?-plan(?:\\.md)?)?$`, "i");
/** In a `plans` folder inside its phase's folder. Only in capitals: many a project has a `plan-01-notes.md`. */
const NESTED = /(?<=^|\/)PLAN-(\d{1,6}[a-z]?)((?:-[^/]*)?\.md)$/;

/** `6.1` gives `06.1`. Undefined if the text is no phase number. */
export function parsePhase(text: string): string | undefined {
  return new RegExp(`^${PHASE}$`, "i").test(text) ? padded(text) : undefined;
}

/** Reads `01-02`, `1-2` or `06.1-02`, and within a phase also the short forms `02`, `2` and `12a`. */
export function parsePlanRef(text: string, withinPhase?: string): PlanNumber | undefined {
  const [, phase, plan] = FULL.exec(text) ?? [];
  if (phase && plan) return { phase: padded(phase), plan: padded(plan) };
  if (withinPhase && new RegExp(`^${PLAN}$`, "i").test(text)) return { phase: withinPhase, plan: padded(text) };
  return undefined;
}

export function formatPlanRef({ phase, plan }: PlanNumber): string {
  return `${phase}-${plan}`;
}

/** Whether a file is meant as a plan, whatever its number. A FIX-PLAN belongs to a plan and is not one. */
export function isPlanFileName(path: string): boolean {
  const name = baseName(path);
  if (NESTED.test(name)) return true;
  return /(^|[-_. ])plan\.md$/i.test(name) && !/(^|\d[a-z]?-)fix-plan\.md$/i.test(name);
}

/** GSD keeps small jobs that belong to no phase in `.planning/quick`. */
export function isQuickTask(path: string): boolean {
  return /(?:^|\/)\.planning\/(?:[^/]+\/){0,2}(?:v[^/]*-)?quick\/[^/]+\/[^/]+$/i.test(path);
}

/** The number that a plan's path gives it. */
export function planNumberOf(path: string): PlanNumber | undefined {
  const nested = NESTED.exec(path)?.[1];
  const phaseFolder = path
    .split("/")
    .slice(-3, -1)
    .findLast((folder) => folder !== "plans");
  if (nested) return parsePlanRef(`${phaseFolder?.split("-", 1)}-${nested}`);
  return isPlanFileName(path) ? parsePlanRef(baseName(path)) : undefined;
}

/** The file that sits beside a plan: `01-02-PLAN.md` has `01-02-SUMMARY.md`. */
export function companionPath(planPath: string, kind: "SUMMARY" | "FIX-PLAN"): string {
  if (NESTED.test(planPath)) return planPath.replace(NESTED, `${kind}-$1$2`);
  return planPath.replace(/plan\.md$/i, `${kind}.md`);
}

/** Orders phase numbers, or plan numbers: 6, 6.1, 6.2, 6.10, 6a, 7, and then those that start with letters. */
export function compareNumbers(a: string, b: string): number {
  const [prefix = "", otherPrefix = ""] = [a, b].map((number) => /^[a-z]*/.exec(number)?.[0]);
  if (prefix !== otherPrefix) return prefix < otherPrefix ? -1 : 1;
  const [left, right] = [a.slice(prefix.length).split("."), b.slice(prefix.length).split(".")];
  for (const [index, part] of left.entries()) {
    const other = right[index];
    if (other === undefined) return 1;
    const order = Number.parseInt(part, 10) - Number.parseInt(other, 10) || letterOf(part) - letterOf(other);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}

export function comparePlanNumbers(a: PlanNumber, b: PlanNumber): number {
  return compareNumbers(a.phase, b.phase) || compareNumbers(a.plan, b.plan);
}

function letterOf(part: string): number {
  return /[a-z]$/.test(part) ? part.charCodeAt(part.length - 1) : 0;
}

function padded(number: string): string {
  return number.toLowerCase().replace(/\d+/g, (digits, at) => String(Number(digits)).padStart(at === 0 ? 2 : 1, "0"));
}

function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}
