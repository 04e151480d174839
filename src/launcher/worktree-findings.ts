import { FIX, type Finding } from "../tracker/doctor/problem.js";
import type { Session } from "../tracker/session.js";
import { leftOverWorktrees } from "./control/left-overs.js";

/** The launcher's part of `doctor`. */
export async function worktreeFindings(session: Session): Promise<Finding[]> {
  return (await leftOverWorktrees(session)).map(({ path, remove }) => ({
    code: "left_over_worktree",
    message: `No launch uses the worktree ${path} any more.`,
    ids: [],
    hint: FIX,
    repair: remove,
  }));
}
