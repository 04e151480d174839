import { accessSync, constants } from "node:fs";
import { posix } from "node:path";
import { proposalOf } from "../../documents/spec/proposal.js";
import { asKeelsonError, refused } from "../../errors.js";
import { draft } from "../../events/event.js";
import type { Session } from "../session.js";
import { write } from "../write.js";
import { findPresentSpec } from "./find-spec.js";
import { mustYield } from "./problems.js";
import {
  adoptionDrafts,
  checkoutOf,
  commandOn,
  isLocked,
  labelOf,
  loadShelf,
  otherToolsScope,
  pathOf,
  researchOf,
  type ShelvedSpec,
  scopeOf,
  shelfOf,
} from "./shelf.js";
import { type SpecView, specStatus } from "./status.js";

/**
 * Gives a spec the next number, or a new one if another spec has its own. Only the remote can tell which number that
 * is, so the event comes first and the files follow it. Running it again finishes what a crash left undone.
 */
export async function numberSpec(
  session: Session,
  reference: string,
  { offline }: { offline?: boolean | undefined } = {},
): Promise<{ spec: SpecView; confirmed: boolean }> {
  const checkout = checkoutOf(session);
  const found = findPresentSpec(await loadShelf(session), reference);
  const proposal = proposalOf(found.name, scopeOf(checkout, found), researchOf(checkout, found) ?? "");
  for (const path of [posix.dirname(found.folder.path), found.folder.path])
    accessSync(checkout.place(path), constants.W_OK);

  const { spec, path, confirmed } = await write(
    session,
    ({ snapshot, confirmed, warn }) => {
      const shelf = shelfOf(checkout, snapshot);
      const before = findPresentSpec(shelf, found.name);
      const number = before.number === null || mustYield(shelf, before) ? nextNumber(shelf) : before.number;
      const spec = { ...before, number };
      const path =
        spec.folder.number === number || spec.folder.keepsName ? spec.folder.path : pathOf({ ...spec.folder, number });
      if (path !== spec.folder.path) checkout.requireFree(path);
      if (before.number !== null && before.number !== number)
        warn(`Another spec has the number of ${labelOf(before)}.`);

      const [recorded, ...others] = spec.record?.numbers ?? [];
      if (recorded?.number === number && others.length === 0) {
        return { drafts: [], result: { spec, path, confirmed: recorded.confirmed } };
      }
      const drafts = [
        ...adoptionDrafts({ ...spec, number: null }),
        draft("spec.numbered", spec, { number, confirmed }),
      ];
      return { drafts, headline: `${spec.id} spec numbered: ${labelOf(spec)}`, result: { spec, path, confirmed } };
    },
    { confirm: "preferred", offline },
  );

  try {
    const hasOwnProposal =
      otherToolsScope(checkout, spec) !== undefined && checkout.read(`${spec.folder.path}/scope.md`) === undefined;
    if (!isLocked(spec) && !hasOwnProposal && !spec.folder.keepsName)
      checkout.create(`${spec.folder.path}/PROPOSAL.md`, proposal);
    checkout.rename(spec.folder.path, path);
  } catch (error) {
    const message = `${labelOf(spec)} has its number, but its folder does not yet. ${asKeelsonError(error).message}`;
    throw refused("not_renamed", message, { hint: commandOn("ahoy number", spec), cause: error });
  }
  return { spec: await specStatus(session, spec.name), confirmed };
}

/** Past every number in use, also those that only a folder's name holds. */
function nextNumber(shelf: readonly ShelvedSpec[]): number {
  const used = shelf.flatMap(({ record, folder, twins }) => [...(record?.numbers ?? []), folder, ...twins]);
  return 1 + used.reduce((highest, each) => Math.max(highest, each?.number ?? 0), 0);
}
