import { emptySections, filledIn, readScope, scopeTemplate, withSection } from "../../documents/spec/scope.js";
import { checkedSpecName } from "../../documents/spec/spec-name.js";
import { refused } from "../../errors.js";
import type { Session } from "../session.js";
import { write } from "../write.js";
import { findSpec } from "./find-spec.js";
import {
  adoptionDrafts,
  checkoutOf,
  commandOn,
  isLocked,
  labelOf,
  loadShelf,
  pathOf,
  scopeOf,
  shelfOf,
  specId,
} from "./shelf.js";
import { type SpecView, specStatus } from "./status.js";

export interface DraftedSpec {
  spec: SpecView;
  created: boolean;
  /** What a person should look at first in a scope that an agent has just written. */
  written?: { success_criteria: string[]; assumptions: string };
}

/**
 * Creates a spec's scope.md. One that exists is left as it is, except that an agent fills its empty sections.
 * `askAgent` is given what a person has written there, and answers with a whole scope.
 */
export async function draftSpec(
  session: Session,
  name: string,
  idea?: string,
  askAgent?: (notes: string | undefined) => Promise<string>,
): Promise<DraftedSpec> {
  const id = specId(checkedSpecName(name));
  const checkout = checkoutOf(session);
  const known = (await loadShelf(session)).find((spec) => spec.id === id);
  if (
    known &&
    (known.number !== null ||
      known.folder?.keepsName ||
      isLocked(known) ||
      (!known.folder && known.record?.initiatives.length))
  ) {
    throw refused("spec_exists", `There is already a spec ${labelOf(known)}. A new one needs another name.`, {
      hint: commandOn("ahoy status", known),
    });
  }
  if (known && !known.folder) {
    session.notify({ message: `${name} was drafted before. Its text may be on another branch or in another clone.` });
  }

  const folder = known?.folder?.path ?? pathOf({ name, number: null, locked: false });
  const path = `${folder}/scope.md`;
  const template = scopeTemplate(name);
  // The folder may hold another tool's spec, which a scope.md hides.
  const notesNow = (): string | undefined => {
    const text = known?.folder ? scopeOf(checkout, { ...known, folder: known.folder }).text : checkout.read(path);
    return text?.trim() && text !== template ? text : undefined;
  };
  const notes = askAgent && notesNow();
  const hasGaps = notes === undefined || emptySections(readScope(notes, name)).length > 0;
  const drafted = hasGaps ? await askAgent?.(notes) : undefined;
  // A person may have written more while the agent worked.
  const filled = drafted && filledIn(notesNow(), drafted);

  const created = await checkout.allOrNothing(async () => {
    const result = checkout.create(
      path,
      filled ?? notes ?? (idea ? withSection(template, "desired_state", idea) : template),
    );
    return write(session, ({ snapshot }) => ({
      drafts: adoptionDrafts(findSpec(shelfOf(checkout, snapshot), name)),
      result,
    }));
  });
  if (!created && filled) checkout.replace(path, filled);
  else if (!created) session.notify({ message: `${path} already exists, and was left as it is.` });
  const spec = await specStatus(session, name);
  if (!filled) return { spec, created };
  const { criteria, assumptions } = readScope(filled, name);
  return { spec, created, written: { success_criteria: criteria, assumptions } };
}
