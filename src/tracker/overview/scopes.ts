import { topParents } from "../../store/index/facets.js";
import { oneLine } from "../../text.js";
import { launchesIn } from "../launches/launches.js";
import { read } from "../read.js";
import type { Session } from "../session.js";

const MOST_SCOPES = 100;

export interface Scopes {
  scopes: { id: string; title: string }[];
  /** The one asked for, or else where the work is. Null if there is none. */
  chosen: string | null;
}

/** What has waves worth looking at: what was launched, the focus, and the initiatives and other parents. */
export function listScopes(session: Session, reference: string | undefined): Promise<Scopes> {
  return read(session, ({ snapshot, scope, find }) => {
    const launches = launchesIn(snapshot).slice(0, MOST_SCOPES);
    const running = launches.filter(({ state }) => state === "running").map((launch) => launch.scope);
    const asked = reference === undefined ? undefined : find(reference).id;
    const likeliest = [running, scope(undefined)?.id ?? [], launches.map((launch) => launch.scope)].flat();
    const ids = [...new Set([...likeliest, ...topParents(snapshot, MOST_SCOPES), ...(asked ? [asked] : [])])];
    const titles = new Map(snapshot.tickets(ids).flatMap(({ id, title, deleted }) => (deleted ? [] : [[id, title]])));
    const scopes = ids.filter((id) => titles.has(id)).map((id) => ({ id, title: oneLine(titles.get(id) ?? "", 80) }));
    return { scopes, chosen: asked ?? scopes[0]?.id ?? null };
  });
}
