import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { scopeOfKiro, scopeOfOpenSpec, scopeOfSpecKit } from "../../documents/spec/other-tools.js";
import { readScope, type Scope } from "../../documents/spec/scope.js";
import { type FolderName, formatFolderName, nameKey, parseFolderName } from "../../documents/spec/spec-name.js";
import { type Draft, draft } from "../../events/event.js";
import { derivedId } from "../../events/ids.js";
import { groupBy } from "../../group-by.js";
import type { Spec } from "../../reducer/spec.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { shellWord } from "../../text.js";
import { Checkout } from "../checkout.js";
import { workTreeOf } from "../plans/plan-files.js";
import { read } from "../read.js";
import type { Session } from "../session.js";

const SPECS_FOLDER = "specs";
const OTHER_TOOLS_FOLDERS = [".kiro/specs", "openspec/changes"];

export interface SpecFolder extends FolderName {
  /** From the root. */
  path: string;
  /** Kiro and OpenSpec find a spec by its folder's name, so a number or a lock does not rename it. */
  keepsName?: true;
}

/** One spec as both sides know it. A folder written by hand has no record; a colleague's may have no folder yet. */
export interface ShelvedSpec {
  id: string;
  name: string;
  /** The record outranks the folder's name, which may lag behind it. */
  number: number | null;
  record: Spec | undefined;
  folder: SpecFolder | undefined;
  /** Other folders with the same name. */
  twins: SpecFolder[];
}

export type PresentSpec = ShelvedSpec & { folder: SpecFolder };

export function checkoutOf(session: Session): Checkout {
  return new Checkout(workTreeOf(session), (message) => session.notify({ message }));
}

export function specId(name: string): string {
  return derivedId("spec", nameKey(name));
}

export function loadShelf(session: Session): Promise<ShelvedSpec[]> {
  return read(session, ({ snapshot }) => shelfOf(checkoutOf(session), snapshot));
}

/** Every spec, numbered ones first. It only reads, so a decision may call it. */
export function shelfOf(checkout: Checkout, snapshot: Snapshot): ShelvedSpec[] {
  const records = new Map(snapshot.specs().map((spec) => [spec.id, spec]));
  const folders = groupBy(specFolders(checkout), ({ name }) => specId(name));
  const order = ({ number }: ShelvedSpec): number => number ?? Number.MAX_SAFE_INTEGER;
  return [...new Set([...folders.keys(), ...records.keys()])]
    .map((id) => {
      const record = records.get(id);
      const [folder, ...twins] = folders.get(id) ?? [];
      const number = record?.numbers[0]?.number ?? folder?.number ?? null;
      return { id, name: folder?.name ?? record?.name ?? id, number, record, folder, twins };
    })
    .sort((a, b) => order(a) - order(b) || (a.name < b.name ? -1 : 1));
}

/** `0001-dark-mode`, which stays the same when the spec is locked. */
export function labelOf({ name, number }: Pick<ShelvedSpec, "name" | "number">): string {
  return formatFolderName({ name, number, locked: false });
}

/** A command that acts on the spec, such as `ahoy lock 0001-dark-mode`. */
export function commandOn(command: string, spec: Pick<ShelvedSpec, "name" | "number">): string {
  return `${command} ${shellWord(labelOf(spec))}`;
}

export function pathOf(name: FolderName): string {
  return `${SPECS_FOLDER}/${formatFolderName(name)}`;
}

export function isLocked({ record, folder }: ShelvedSpec): boolean {
  return Boolean(record?.lock || folder?.locked);
}

/** A folder with no scope.md is read from another tool's spec, or from its PROPOSAL.md. */
export function scopeOf(checkout: Checkout, spec: PresentSpec): Scope {
  const { name, folder } = spec;
  const own = (file: string): string | undefined => checkout.read(`${folder.path}/${file}`);
  return readScope(own("scope.md") ?? otherToolsScope(checkout, spec) ?? own("PROPOSAL.md") ?? "", name);
}

/** The spec of spec-kit, Kiro or OpenSpec that the folder holds, in the form of a scope. */
export function otherToolsScope(checkout: Checkout, { name, folder }: PresentSpec): string | undefined {
  const files = readdirSync(checkout.place(folder.path));
  const named = (wanted: string): string | undefined => {
    const file = files.find((each) => each.toLowerCase() === wanted);
    return file && checkout.read(`${folder.path}/${file}`);
  };
  if (folder.path.startsWith("openspec/")) {
    const capabilities = foldersIn(checkout, `${folder.path}/specs`);
    const deltas = capabilities.flatMap((each) => checkout.read(`${folder.path}/specs/${each}/spec.md`) ?? []);
    return scopeOfOpenSpec(named("proposal.md") ?? "", deltas, name);
  }
  // A proposal that someone wrote outranks other documents that happen to lie beside it.
  if (files.includes("PROPOSAL.md") && readScope(named("proposal.md") ?? "", name).criteria.length > 0)
    return undefined;
  const specKit = named("spec.md");
  if (specKit !== undefined) return scopeOfSpecKit(specKit, name);
  const kiro = named("requirements.md");
  return kiro === undefined ? undefined : scopeOfKiro(kiro, name);
}

export function researchOf(checkout: Checkout, { folder }: PresentSpec): string | undefined {
  return checkout.read(`${folder.path}/research.md`);
}

/** What the tracker must first be told about a folder that was made by hand. Its number is reserved with it. */
export function adoptionDrafts({ id, name, number, record }: ShelvedSpec): Draft[] {
  return [
    ...(record ? [] : [draft("spec.drafted", { id }, { name })]),
    ...(number === null || record?.numbers.length
      ? []
      : [draft("spec.numbered", { id }, { number, confirmed: false })]),
  ];
}

/** Of two folders with one name, that under specs/ hides another tool's. */
function specFolders(checkout: Checkout): SpecFolder[] {
  const folders = foldersIn(checkout, SPECS_FOLDER).flatMap((entry): SpecFolder[] => {
    const name = parseFolderName(entry);
    return name ? [{ ...name, path: `${SPECS_FOLDER}/${entry}` }] : [];
  });
  const taken = new Set(folders.map(({ name }) => nameKey(name)));
  for (const home of OTHER_TOOLS_FOLDERS) {
    for (const name of existsSync(join(checkout.root, home)) ? foldersIn(checkout, home) : []) {
      if (name === "archive" || !parseFolderName(name) || taken.has(nameKey(name))) continue;
      folders.push({ name, number: null, locked: false, path: `${home}/${name}`, keepsName: true });
    }
  }
  return folders;
}

function foldersIn(checkout: Checkout, path: string): string[] {
  const place = checkout.place(path);
  const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();
  return (isFolder(place) ? readdirSync(place).sort() : []).filter((entry) => isFolder(join(place, entry)));
}
