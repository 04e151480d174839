import { lstatSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { refused } from "../../errors.js";
import type { StoredRunState } from "../../events/vocabulary.js";
import { replaceFile } from "../../store/replace-file.js";
import { workTreeOf } from "../plans/plan-files.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import { checkoutMask } from "./checkout-mask.js";

/** The SUMMARY.md or FIX-PLAN.md at a path from the root, if there is one. A link is refused: it could lead anywhere. */
export function readCompanionFile(root: string, path: string): Buffer | undefined {
  const stats = lstatSync(join(root, path), { throwIfNoEntry: false });
  if (!stats) return undefined;
  if (stats.isFile()) return readFileSync(join(root, path));
  throw refused("not_a_file", `${path} cannot be written: it is a link or a folder.`, {
    hint: "Move it away, then run the command again.",
  });
}

/** A file beside a plan, and the state of the plan's run that it goes with. */
interface CompanionFile {
  ticket: string;
  state: StoredRunState;
  path: string;
  text: string;
}

/** Writes the file, masked, then stores the events. If the run does not reach its state, the file is put back as it was. */
export async function withCompanionFile<T>(
  session: Session,
  { ticket, state, path, text }: CompanionFile,
  store: () => Promise<T>,
): Promise<T> {
  const root = workTreeOf(session);
  const file = join(root, path);
  const previous = readCompanionFile(root, path);
  replaceFile(file, (await checkoutMask(session))(text));
  try {
    return await store();
  } catch (error) {
    // A second command may have got there first, or this one may have failed after its commit.
    const reached = await read(session, ({ find }) => find(ticket).run?.state).catch(() => undefined);
    if (reached === state) throw error;
    if (previous) writeFileSync(file, previous);
    else rmSync(file, { force: true });
    throw error;
  }
}
