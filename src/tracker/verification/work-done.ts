import { lstatSync } from "node:fs";
import { join } from "node:path";
import type { Summary } from "../../documents/reports/summary.js";
import type { Run } from "../../reducer/run.js";
import type { Git } from "../../store/git.js";
import { workTreeOf } from "../plans/plan-files.js";
import type { Session } from "../session.js";

const OWN_REPORTS = /-(SUMMARY|FIX-PLAN)\.md$/;
/** File times come from a coarser clock than ours. */
const CLOCK_TICK_MS = 10;

/** The commits made, and the files changed, in this checkout since the run began. */
export async function workDone(
  session: Session,
  run: Run,
  head: string | undefined,
): Promise<Pick<Summary, "commits" | "files">> {
  const { git } = session.repository;
  const began = run.transitions.find(({ trigger }) => trigger === "activate") ?? run.transitions[0] ?? run.entered;
  const isKnown = began.commit !== undefined && (await git.run(["cat-file", "-e", `${began.commit}^{commit}`])).ok;
  const range = head && [head, isKnown ? `^${began.commit}` : `--since=${began.at}`, "--"];
  const log = (...flags: string[]): Promise<string[]> | string[] =>
    range ? fields(git, "log", ...flags, ...range) : [];

  const commits = (await log("--reverse", "--no-show-signature", "--format=%H %s")).map((line) => {
    const [id = "", ...subject] = line.split(" ");
    return { id, subject: subject.join(" ") };
  });
  const committed = await log("--no-show-signature", "--format=", "--name-only", "--no-renames");
  const status = await fields(git, "status", "--porcelain", "--no-renames", "--untracked-files=all");
  // A file that lay uncommitted before the run began is not its work.
  const uncommitted = status
    .map((entry) => entry.slice(3))
    .filter((path) => {
      const stats = lstatSync(join(workTreeOf(session), path), { throwIfNoEntry: false });
      return !stats || stats.ctimeMs + CLOCK_TICK_MS >= Date.parse(began.at);
    });
  return {
    commits,
    files: [...new Set([...committed, ...uncommitted])].filter((path) => !OWN_REPORTS.test(path)).sort(),
  };
}

async function fields(git: Git, command: string, ...args: string[]): Promise<string[]> {
  const output = await git.text([command, "-z", ...args], { env: { GIT_OPTIONAL_LOCKS: "0" } });
  return output.split("\0").filter(Boolean);
}
