import { syncedOf } from "../../bridge/merge.js";
import type { Pairing } from "../../bridge/pairing.js";
import { landingOf } from "../../bridge/plan.js";
import { readRef } from "../../store/refs.js";
import { isAncestor } from "../../store/trees.js";
import type { Session } from "../../tracker/session.js";

/** Of the landings whose issues are still open, those that have reached the trunk. */
export async function mergedLandings(session: Session, pairing: Pairing): Promise<Set<string>> {
  const landings = pairing.all.flatMap((ticket) => {
    const link = pairing.linkOf(ticket);
    return link && !link.gone && syncedOf(link, "status").there !== "closed" ? (landingOf(ticket) ?? []) : [];
  });
  const { repository, store } = session;
  const remote = `refs/remotes/${store.branch.remote}`;
  const refs = ["main", "master"].flatMap((name) => [`refs/heads/${name}`, `${remote}/${name}`]);
  const trunks = new Set([...refs, `${remote}/HEAD`].flatMap((ref) => readRef(repository, ref) ?? []));
  const merged = new Set<string>();
  for (const commit of landings) {
    for (const trunk of trunks) if (await isAncestor(repository.git, commit, trunk)) merged.add(commit);
  }
  return merged;
}
