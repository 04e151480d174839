import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Plan } from "../../documents/plan/plan.js";
import { isPlanFileName } from "../../documents/plan/plan-ref.js";
import { readPlan } from "../../documents/plan/read-plan.js";
import { badInput } from "../../errors.js";
import { innerPath } from "../../events/scalars.js";
import { LIMITS, requireWithin } from "../../limits.js";
import { requireWorkTree } from "../../store/repository.js";
import { oneLine } from "../../text.js";
import type { Session } from "../session.js";
import { composedName, treePath } from "../tree-path.js";

const USUAL_FOLDERS = ["plans", ".planning"];
const NEVER_SEARCHED = new Set([".git", "node_modules"]);

/** The root of the checkout, where plans are read and checks run. */
export function workTreeOf({ repository }: Session): string {
  return requireWorkTree(repository);
}

/** Reads the plan at a path from the root. */
export function readPlanFile(root: string, path: string): Plan {
  requirePlanFile(root, path);
  return readPlan(readFileSync(join(root, path)), path);
}

/** The path may come from an event, so it is not followed out of the tree, nor to a file that is no plan. */
export function requirePlanFile(root: string, path: string): void {
  const file = join(root, path);
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) {
    throw badInput("plan_missing", `There is no plan file ${path} in this checkout.`, {
      hint: "Check out or pull the branch that has it. If it has moved, run tiller init on its new folder.",
    });
  }
  pathWithin(root, file, path);
  if (!isPlanFileName(path)) {
    throw badInput("invalid_plan_name", `${path} is not named like a plan.`, {
      hint: "Name it like 01-02-PLAN.md, for the second plan of the first phase.",
    });
  }
  requireWithin(path, stats.size, LIMITS.textBytes);
}

/** What a user's path to a plan or a folder is from the root. The root itself is the empty path. */
export function locate(session: Session, given: string): string {
  const place = resolve(session.cwd, given);
  if (existsSync(place)) return pathWithin(workTreeOf(session), place, given);
  throw badInput("no_such_path", `There is no file or folder ${oneLine(given, 200)}.`, { hint: "tiller init --help" });
}

/** The plan files at or under a path from the root. Other checkouts and links to folders are not searched. */
export function findPlanFiles(root: string, path: string): string[] {
  if (!statSync(join(root, path)).isDirectory()) return [path];
  return readdirSync(join(root, path), { withFileTypes: true })
    .flatMap((entry) => {
      const name = composedName(join(root, path), entry.name);
      const inner = path === "" ? name : `${path}/${name}`;
      if (!entry.isDirectory()) return isPlanFileName(entry.name) ? [inner] : [];
      return NEVER_SEARCHED.has(entry.name) || existsSync(join(root, inner, ".git")) ? [] : findPlanFiles(root, inner);
    })
    .sort();
}

/** The folders that hold plans by convention, as far as this checkout has them. */
export function usualPlanFolders(root: string): string[] {
  return USUAL_FOLDERS.filter((folder) => existsSync(join(root, folder)));
}

/** The real path of `place` from the root, which it must be under. */
function pathWithin(root: string, place: string, shown: string): string {
  const path = treePath(root, realpathSync(place));
  if (path === "" || innerPath.safeParse(path).success) return path;
  throw badInput("outside_repository", `${oneLine(shown, 200)} leads outside the repository's files.`, {
    hint: "Move the plans into the repository, such as under plans/.",
  });
}
