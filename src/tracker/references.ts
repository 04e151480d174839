import { existsSync, realpathSync } from "node:fs";
import { resolve, sep } from "node:path";
import { badInput, refused } from "../errors.js";
import { handleOf, normalName, planPathName } from "../reducer/names.js";
import type { IndexedTicket, Snapshot } from "../store/index/snapshot.js";
import { oneLine, shellWord, someOf } from "../text.js";
import { focusedInitiative } from "./focus.js";
import type { Session } from "./session.js";
import { treePath } from "./tree-path.js";

const ID_PREFIX = /^[a-z][a-z0-9]{3,9}$/;
const PLAN_FILE = /\.md$/i;

/** The one ticket that a reference names. An ambiguous reference is never guessed. */
export function findTicket(
  session: Session,
  snapshot: Snapshot,
  reference: string,
  evenDeleted: boolean,
): IndexedTicket {
  const [ticket, ...others] = narrowed(session, snapshot, candidates(session, snapshot, reference.trim()));
  const shown = oneLine(reference, 80);
  if (!ticket) {
    const unregistered = PLAN_FILE.test(reference) && existsSync(resolve(session.cwd, reference));
    const isIdStart = /^[a-z][a-z0-9]{2}$/.test(reference) && snapshot.withIdPrefix(reference).length > 0;
    const tooShort = isIdStart ? " The start of an id needs at least 4 characters." : "";
    throw badInput("unknown_reference", `No ticket, plan, phase or initiative is called "${shown}".${tooShort}`, {
      hint: unregistered ? `tiller init ${shellWord(reference)}` : "tiller ticket list --all",
    });
  }
  if (others.length > 0) {
    const listed = [ticket, ...others].map((each) => `${handleOf(each)} (${oneLine(each.title, 40)})`);
    throw badInput("ambiguous_reference", `"${shown}" could mean ${someOf(listed, 10)}. Name one of them.`, {
      hint: `tiller show ${handleOf(ticket)}`,
    });
  }
  if (ticket.deleted && !evenDeleted) {
    throw refused("deleted", `${handleOf(ticket)} has been deleted.`, { hint: `tiller ticket restore ${ticket.id}` });
  }
  return ticket;
}

/** A whole id comes before a name, and a name before the start of an id. */
function candidates(session: Session, snapshot: Snapshot, reference: string): IndexedTicket[] {
  const lower = reference.toLowerCase();
  const exact = snapshot.ticket(lower);
  if (exact) return [exact];
  const names = [normalName(reference), normalName(reference.replace(/^#/, ""))];
  if (PLAN_FILE.test(reference)) names.push(...planPaths(session, reference).map(planPathName));
  const named = snapshot.named(...names);
  // Old ids such as "A-1" and "a-1" may differ only in their spelling.
  const spelled = named.filter(({ ref }) => ref === reference);
  if (spelled.length > 0 && named.every(({ plan, group }) => !plan && !group)) return spelled;
  return named.length === 0 && ID_PREFIX.test(lower) ? snapshot.withIdPrefix(lower) : named;
}

function planPaths({ cwd, repository }: Session, path: string): string[] {
  const absolute = resolve(cwd, path);
  if (repository.workTree === null || !existsSync(absolute)) return [path.replaceAll(sep, "/")];
  return [treePath(repository.workTree, realpathSync(absolute))];
}

/** A deleted ticket yields to a living one, and a plan's short name means the one in the focused initiative. */
function narrowed(session: Session, snapshot: Snapshot, found: IndexedTicket[]): IndexedTicket[] {
  if (found.length < 2) return found;
  const living = found.filter(({ deleted }) => !deleted);
  const focus = focusedInitiative(session, snapshot)?.group?.name;
  const focused = living.filter(({ plan, ref }) => focus !== undefined && plan && ref?.startsWith(`${focus}:`));
  return [focused, living].find((list) => list.length > 0) ?? found;
}
