import { checkedSpecName, nameKey, parseFolderName } from "../../documents/spec/spec-name.js";
import { badInput, type KeelsonError, refused } from "../../errors.js";
import { oneLine, someOf } from "../../text.js";
import { commandOn, isLocked, labelOf, type PresentSpec, type ShelvedSpec } from "./shelf.js";

/** The spec that a name, a number, a folder's name or its path under specs/ refers to. It is never guessed. */
export function findSpec(shelf: readonly ShelvedSpec[], reference: string): ShelvedSpec {
  const path = reference.trim().replace(/^\.\/|\/(?:(?:spec|requirements|proposal)\.md)?$/g, "");
  const exact = shelf.find(
    (spec) => spec.folder?.path === path || (spec.folder?.keepsName && [spec.name, labelOf(spec)].includes(path)),
  );
  if (exact) return exact;
  const wanted = parseFolderName(reference.trim().replace(/^(\.\/)?specs\/|\/(scope\.md)?$/g, ""));
  const shown = oneLine(reference, 80);
  if (!wanted) throw badInput("bad_name", `"${shown}" is not the name of a spec.`, { hint: "ahoy list" });

  const hasNumber = ({ number, folder, twins }: ShelvedSpec, wanted: number | null): boolean =>
    wanted === null || number === wanted || [folder, ...twins].some((each) => each?.number === wanted);
  const namesake = shelf.find(({ name }) => nameKey(name) === nameKey(wanted.name));
  if (namesake && hasNumber(namesake, wanted.number)) return namesake;

  const isNumber = wanted.number === null && /^\d+$/.test(wanted.name);
  const [spec, ...others] = isNumber ? shelf.filter((each) => hasNumber(each, Number(wanted.name))) : [];
  if (!spec) {
    throw badInput("unknown_spec", `No spec is called "${shown}".`, {
      hint: namesake ? commandOn("ahoy status", namesake) : shelf.length > 0 ? "ahoy list" : draftHint(wanted.name),
    });
  }
  if (others.length === 0) return spec;
  const labels = someOf([spec, ...others].map(labelOf), 10);
  throw badInput("ambiguous_reference", `"${shown}" could mean ${labels}. Name one of them.`, { hint: "ahoy status" });
}

/** For a command that needs the spec's files. */
export function findPresentSpec(shelf: readonly ShelvedSpec[], reference: string): PresentSpec {
  const spec = findSpec(shelf, reference);
  const { folder } = spec;
  if (spec.twins.length > 0) throw twinFolders(spec);
  if (folder) return { ...spec, folder };
  throw absentSpec(spec);
}

export function requireUnlocked(spec: ShelvedSpec): void {
  if (!isLocked(spec)) return;
  throw refused("spec_locked", `${labelOf(spec)} is locked.`, {
    hint: `To change it anyway, edit its files yourself, then run: ${commandOn("ahoy lock", spec)} --force`,
  });
}

function absentSpec(spec: ShelvedSpec): KeelsonError {
  return refused("spec_absent", `The tracker knows ${labelOf(spec)}, but its folder is not in this checkout.`, {
    hint: "Check out or pull the branch that has it.",
  });
}

export function twinFolders({ folder, twins }: ShelvedSpec): KeelsonError {
  const paths = [folder, ...twins].map((each) => each?.path).join(" and ");
  return refused("twin_folders", `${paths} have the same name, and a name is what tells specs apart.`, {
    hint: "Move their files into one folder, or rename one of them.",
  });
}

function draftHint(name: string): string {
  try {
    return `ahoy draft ${checkedSpecName(name)}`;
  } catch {
    return "ahoy --help";
  }
}
