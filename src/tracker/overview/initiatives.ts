import { badInput } from "../../errors.js";
import type { Status } from "../../events/vocabulary.js";
import { handleOf } from "../../reducer/names.js";
import { countByRunState } from "../../store/index/listing.js";
import { focusedInitiative, storeFocus } from "../focus.js";
import { pageOf } from "../page.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { Page } from "../shapes.js";

export interface InitiativeRow {
  id: string;
  name: string;
  status: Status;
  plans: number;
  complete: number;
  focused: boolean;
}

export function listInitiatives(
  session: Session,
  page: Page = {},
): Promise<{ total: number; initiatives: InitiativeRow[] }> {
  return read(session, ({ snapshot }) => {
    const all = snapshot.initiatives();
    const focus = focusedInitiative(session, snapshot)?.id;
    const initiatives = pageOf(all, page).map((initiative) => {
      const { id, status } = initiative;
      const runs = countByRunState(snapshot, { scope: id });
      const plans = Object.values(runs).reduce((sum, count) => sum + count, 0);
      return { id, name: handleOf(initiative), status, plans, complete: runs.complete ?? 0, focused: id === focus };
    });
    return { total: all.length, initiatives };
  });
}

export interface FocusAnswer {
  focus: { id: string; name: string; title: string } | null;
}

/** Makes an initiative, or any epic, the default scope in this worktree. Without a name it only tells the focus. */
export async function focusOn(session: Session, reference: string | undefined): Promise<FocusAnswer> {
  const ticket = await read(session, ({ scope }) => scope(reference));
  if (ticket && reference !== undefined) {
    if (ticket.type !== "epic") {
      throw badInput("not_an_initiative", `${handleOf(ticket)} is not an initiative or an epic.`, {
        hint: "tiller initiative list",
      });
    }
    storeFocus(session, ticket.id);
  }
  return { focus: ticket ? { id: ticket.id, name: handleOf(ticket), title: ticket.title } : null };
}

export function unfocus(session: Session): FocusAnswer {
  storeFocus(session, null);
  return { focus: null };
}
