import { scopeTemplate } from "../../documents/spec/scope.js";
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
  shelfOf,
  specId,
} from "./shelf.js";
import { type SpecView, specStatus } from "./status.js";

/** Creates a spec's scope.md. One that exists is left as it is. */
export async function draftSpec(session: Session, name: string): Promise<{ spec: SpecView; created: boolean }> {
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
  const created = await checkout.allOrNothing(async () => {
    const result = checkout.create(`${folder}/scope.md`, scopeTemplate(name));
    return write(session, ({ snapshot }) => ({
      drafts: adoptionDrafts(findSpec(shelfOf(checkout, snapshot), name)),
      result,
    }));
  });
  if (!created) session.notify({ message: `${folder}/scope.md already exists, and was left as it is.` });
  return { spec: await specStatus(session, name), created };
}
