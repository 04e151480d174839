import { emptySections, readScope, type Scope, type ScopeSection } from "../../documents/spec/scope.js";
import { slugOf } from "../../documents/spec/spec-name.js";
import { handleOf } from "../../reducer/names.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import type { Checkout } from "../checkout.js";
import { pageOf } from "../page.js";
import { initiativeId } from "../plans/groups.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { Page } from "../shapes.js";
import { filesOf } from "./content-hash.js";
import { findPresentSpec, findSpec } from "./find-spec.js";
import { type PlanningCost, planningCostOf } from "./planning.js";
import { problemsOf, type SpecProblem } from "./problems.js";
import { checkoutOf, commandOn, isLocked, labelOf, loadShelf, type ShelvedSpec, scopeOf, shelfOf } from "./shelf.js";

export interface SpecView {
  id: string;
  name: string;
  /** What to call it in a command: `0001-dark-mode`. */
  ref: string;
  number: number | null;
  title: string;
  state: "draft" | "numbered" | "locked" | "accepted";
  /** Null if its folder is not in this checkout. */
  path: string | null;
  files: string[];
  empty_sections: ScopeSection[];
  locked: boolean;
  /** The content hash that was recorded when it was locked. */
  hash: string | null;
  initiative: string | null;
  /** Null unless an agent has worked on it. */
  planning: PlanningCost | null;
  problems: SpecProblem[];
  /** The command that moves it on. */
  next: string;
}

export interface SpecList {
  total: number;
  specs: SpecView[];
  /** Of all the specs, not just these. */
  problems: SpecProblem[];
}

export interface SpecContents {
  spec: SpecView;
  documents: { path: string; text: string }[];
}

export function specStatus(session: Session, reference: string): Promise<SpecView> {
  const checkout = checkoutOf(session);
  return read(session, ({ snapshot }) => {
    const shelf = shelfOf(checkout, snapshot);
    return viewOf(checkout, snapshot, shelf, findSpec(shelf, reference));
  });
}

export function listSpecs(session: Session, page: Page): Promise<SpecList> {
  const checkout = checkoutOf(session);
  return read(session, ({ snapshot }) => {
    const shelf = shelfOf(checkout, snapshot);
    const specs = shelf.map((spec) => viewOf(checkout, snapshot, shelf, spec));
    return { total: specs.length, specs: pageOf(specs, page), problems: specs.flatMap(({ problems }) => problems) };
  });
}

/** The spec with the text of its Markdown files, the scope first. */
export async function showSpec(session: Session, reference: string): Promise<SpecContents> {
  const checkout = checkoutOf(session);
  const { folder } = findPresentSpec(await loadShelf(session), reference);
  const documents = filesOf(checkout, folder)
    .filter(({ path }) => /^[^/]+\.md$/i.test(path))
    .sort((a, b) => Number(b.path === "scope.md") - Number(a.path === "scope.md"))
    .map(({ path }) => ({ path: `${folder.path}/${path}`, text: checkout.read(`${folder.path}/${path}`) ?? "" }));
  return { spec: await specStatus(session, reference), documents };
}

/** The initiative that the spec became. Deleting it frees the spec to be accepted again. */
export function initiativeOf(snapshot: Snapshot, { record }: ShelvedSpec): IndexedTicket | undefined {
  return record?.initiatives.map((id) => snapshot.ticket(id)).find((ticket) => ticket && !ticket.deleted);
}

/** The accept command, with a name for the initiative that nothing has yet. */
export function acceptCommand(snapshot: Snapshot, spec: ShelvedSpec, notThis?: string): string {
  return `${commandOn("tiller accept", spec)} --as-initiative ${freeInitiativeName(snapshot, spec, notThis)}`;
}

export function freeInitiativeName(snapshot: Snapshot, spec: ShelvedSpec, notThis?: string): string {
  const stem = slugOf(spec.name).replace(/^(?![a-z]).*/, (slug) => `spec-${slug || spec.id}`);
  let name = stem;
  for (let count = 2; name === notThis || snapshot.ticket(initiativeId(name)); count++) name = `${stem}-${count}`;
  return name;
}

function viewOf(checkout: Checkout, snapshot: Snapshot, shelf: readonly ShelvedSpec[], spec: ShelvedSpec): SpecView {
  const { id, name, number, folder, record } = spec;
  const { scope, files } = contentOf(checkout, spec);
  const initiative = initiativeOf(snapshot, spec);
  const state = initiative ? "accepted" : isLocked(spec) ? "locked" : number === null ? "draft" : "numbered";
  const problems = problemsOf(checkout, shelf, spec);
  const empty = folder ? emptySections(scope) : [];
  const onward = (): string => {
    if (initiative) return `tiller waves ${handleOf(initiative)}`;
    if (!folder) return "ahoy list";
    if (state !== "draft" || folder.keepsName) return acceptCommand(snapshot, spec);
    if (files.includes("research.md")) return commandOn("ahoy number", spec);
    return empty.length > 0 ? commandOn("ahoy discuss", spec) : commandOn("ahoy research", spec);
  };
  return {
    id,
    name,
    ref: labelOf(spec),
    number,
    title: scope.title,
    state,
    path: folder?.path ?? null,
    files,
    empty_sections: empty,
    locked: isLocked(spec),
    hash: record?.lock?.hash ?? null,
    initiative: initiative ? handleOf(initiative) : null,
    planning: planningCostOf(record?.planning),
    problems,
    next: problems.find(({ hint }) => hint.startsWith("ahoy "))?.hint ?? onward(),
  };
}

/** A spec that cannot be read is still listed. The cause is among its problems. */
function contentOf(checkout: Checkout, spec: ShelvedSpec): { scope: Scope; files: string[] } {
  const { folder } = spec;
  const nothing = { scope: readScope("", spec.name), files: [] };
  if (!folder) return nothing;
  try {
    return { scope: scopeOf(checkout, { ...spec, folder }), files: filesOf(checkout, folder).map(({ path }) => path) };
  } catch {
    return nothing;
  }
}
