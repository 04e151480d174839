import { draft } from "../../events/event.js";
import type { Session } from "../session.js";
import { write } from "../write.js";
import { contentHash, driftOf } from "./content-hash.js";
import { findPresentSpec } from "./find-spec.js";
import { driftError } from "./problems.js";
import { adoptionDrafts, checkoutOf, labelOf, loadShelf, shelfOf } from "./shelf.js";
import { type SpecView, specStatus } from "./status.js";

/** Marks the folder as locked and records its content hash. Only `force` records a new hash over a drift. */
export async function lockSpec(
  session: Session,
  reference: string,
  { force }: { force?: boolean | undefined } = {},
): Promise<SpecView> {
  const checkout = checkoutOf(session);
  const { name, number, folder } = findPresentSpec(await loadShelf(session), reference);
  const content = contentHash(checkout, folder);
  const path = folder.locked || folder.keepsName ? folder.path : `${folder.path}.lock`;

  await checkout.allOrNothing(async () => {
    checkout.rename(folder.path, path);
    await write(session, ({ snapshot }) => {
      const spec = findPresentSpec(shelfOf(checkout, snapshot), name);
      const drift = spec.record?.lock ? driftOf(spec.record.lock, content) : undefined;
      if (drift?.length && !force) throw driftError(spec, drift);
      const drafts = drift?.length === 0 ? [] : [...adoptionDrafts(spec), draft("spec.locked", spec, content)];
      return { drafts, headline: `${spec.id} spec locked: ${labelOf(spec)}`, result: undefined };
    });
  });

  if (number === null) session.notify({ message: `${name} has no number yet. ahoy number can still give it one.` });
  if ((await session.repository.git.run(["check-ignore", "--quiet", "--no-index", "--", path])).ok) {
    session.notify({ message: `git ignores ${path}. To commit it, add the line !specs/*.lock/ to .gitignore.` });
  }
  return specStatus(session, name);
}
