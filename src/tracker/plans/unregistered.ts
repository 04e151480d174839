import { existsSync } from "node:fs";
import { relative, resolve, sep } from "node:path";
import { comparePlanNumbers, parsePlanRef, planNumberOf } from "../../documents/plan/plan-ref.js";
import { badInput } from "../../errors.js";
import { shellWord, someOf } from "../../text.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import { initiativeFinder } from "./initiative-names.js";
import { findPlanFiles, locate, usualPlanFolders, workTreeOf } from "./plan-files.js";

/** The plan file that a reference means when the tracker does not know it: a path, `01-02` or `app:01-02`. */
export async function unregisteredPath(session: Session, reference: string): Promise<string | undefined> {
  if (/\.md$/i.test(reference) && existsSync(resolve(session.cwd, reference))) return locate(session, reference);
  const [, initiative, number = ""] = /^(?:(.+):)?(.*)$/.exec(reference.toLowerCase()) ?? [];
  const wanted = parsePlanRef(number);
  if (!wanted) return undefined;
  const root = workTreeOf(session);
  const numbered = usualPlanFolders(root)
    .flatMap((folder) => findPlanFiles(root, folder))
    .filter((path) => {
      const own = planNumberOf(path);
      return own !== undefined && comparePlanNumbers(own, wanted) === 0;
    });
  const paths = await read(session, ({ snapshot }) => {
    const initiativeAt = initiativeFinder(snapshot);
    return numbered.filter((path) => initiative === undefined || initiativeAt(path) === initiative);
  });
  if (paths.length < 2) return paths[0];
  throw badInput("ambiguous_reference", `"${reference}" could mean ${someOf(paths, 10)}. Name one of them.`, {
    hint: "tiller init",
  });
}

/** The command that registers what is at a path from the root. */
export function initCommand(session: Session, path: string): string {
  const fromHere = relative(session.cwd, resolve(workTreeOf(session), path)).replaceAll(sep, "/");
  return `tiller init ${shellWord(fromHere || ".")}`;
}
