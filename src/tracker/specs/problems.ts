import { formatNumber } from "../../documents/spec/spec-name.js";
import { asKeelsonError, type KeelsonError, refused } from "../../errors.js";
import { someOf } from "../../text.js";
import type { Checkout } from "../checkout.js";
import type { Session } from "../session.js";
import { contentHash, driftOf } from "./content-hash.js";
import { twinFolders } from "./find-spec.js";
import { checkoutOf, commandOn, labelOf, loadShelf, type PresentSpec, type ShelvedSpec, scopeOf } from "./shelf.js";

export interface SpecProblem {
  /** Such as `0001-dark-mode`. */
  spec: string;
  code: string;
  message: string;
  hint: string;
}

/** Everything that is wrong with the specs of this checkout. */
export async function specProblems(session: Session): Promise<SpecProblem[]> {
  if (session.repository.workTree === null) return [];
  const shelf = await loadShelf(session);
  return shelf.flatMap((spec) => problemsOf(checkoutOf(session), shelf, spec));
}

/** Where the spec's folder, its record and the other specs disagree. */
export function problemsOf(checkout: Checkout, shelf: readonly ShelvedSpec[], spec: ShelvedSpec): SpecProblem[] {
  const { folder } = spec;
  const errors = [
    spec.twins.length > 0 && twinFolders(spec),
    sharedNumber(shelf, spec),
    ...(folder && spec.twins.length === 0 ? folderProblems(checkout, { ...spec, folder }) : []),
  ];
  return errors.flatMap((error) =>
    error ? [{ spec: labelOf(spec), code: error.code, message: error.message, hint: error.hint }] : [],
  );
}

function rivalsOf(shelf: readonly ShelvedSpec[], { id, number }: ShelvedSpec): ShelvedSpec[] {
  return number === null ? [] : shelf.filter((other) => other.number === number && other.id !== id);
}

/** A number that the remote confirmed outranks a provisional one, and that outranks one that is only a folder's name. */
export function mustYield(shelf: readonly ShelvedSpec[], spec: ShelvedSpec): boolean {
  const rank = ({ record }: ShelvedSpec): number => (record?.numbers[0] ? 1 + Number(record.numbers[0].confirmed) : 0);
  return rivalsOf(shelf, spec).some((rival) => rank(rival) >= rank(spec));
}

export function driftError(spec: ShelvedSpec, drift: readonly string[]): KeelsonError {
  return refused("drift", `${labelOf(spec)} has drifted since it was locked: ${someOf(drift)}.`, {
    hint: `${commandOn("ahoy lock", spec)} --force`,
  });
}

function sharedNumber(shelf: readonly ShelvedSpec[], spec: ShelvedSpec): KeelsonError | undefined {
  const rivals = rivalsOf(shelf, spec);
  if (rivals.length === 0) return undefined;
  const yielding = [spec, ...rivals].filter((each) => mustYield(shelf, each));
  const mine = yielding.find(({ folder }) => folder);
  const elsewhere = `In a checkout that has its folder, run: ${commandOn("ahoy number", yielding[0] ?? spec)}`;
  return refused("number_conflict", `${labelOf(spec)} has the same number as ${someOf(rivals.map(labelOf))}.`, {
    hint: mine ? commandOn("ahoy number", mine) : elsewhere,
  });
}

function folderProblems(checkout: Checkout, spec: PresentSpec): (KeelsonError | false)[] {
  const { folder, record, number } = spec;
  const label = labelOf(spec);
  const renumber = { hint: commandOn("ahoy number", spec) };
  const relock = { hint: commandOn("ahoy lock", spec) };
  const numbers = record?.numbers.map((each) => formatNumber(each.number)) ?? [];
  const lock = record?.lock;
  try {
    scopeOf(checkout, spec);
    const drift = lock ? driftOf(lock, contentHash(checkout, folder)) : [];
    return [
      numbers.length > 1 && refused("numbered_twice", `${spec.name} was numbered ${numbers.join(" and ")}.`, renumber),
      !folder.keepsName &&
        folder.number !== number &&
        refused("not_renamed", `The folder of ${label} is still ${folder.path}.`, renumber),
      drift.length > 0 && driftError(spec, drift),
      Boolean(lock) &&
        !folder.keepsName &&
        !folder.locked &&
        refused("not_renamed", `${label} is locked, but not its folder.`, relock),
      !lock && folder.locked && refused("no_hash", `No hash was recorded when ${label} was locked.`, relock),
    ];
  } catch (error) {
    return [asKeelsonError(error)];
  }
}
