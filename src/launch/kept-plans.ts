import { covers, fileScope } from "../waves/file-scope.js";

// Which landed plans' checks must go on passing, and which of them a change could break.

export interface LandedPlan {
  /** Those that it declared, and those that it changed. */
  files: readonly string[];
  hasChecks: boolean;
  /** The tickets whose checks need not pass once it has landed. */
  retires: readonly string[];
  /** The names of its checks that are on record as broken. */
  broken: readonly string[];
}

type LandedPlans = ReadonlyMap<string, LandedPlan>;

/** `retiring` are retired by work that is about to land. */
export function keptPlans(landed: LandedPlans, retiring: readonly string[] = []): string[] {
  const retired = new Set([...retiring, ...[...landed.values()].flatMap(({ retires }) => retires)]);
  return [...landed].flatMap(([id, { hasChecks }]) => (hasChecks && !retired.has(id) ? id : []));
}

export function touchedPlans(
  landed: LandedPlans,
  paths: readonly string[],
  retiring: readonly string[] = [],
): string[] {
  return keptPlans(landed, retiring).filter((id) => {
    const files = landed.get(id)?.files ?? [];
    const scope = fileScope(files);
    // A changed file's own name may look like a glob, as `[id].tsx` does.
    return paths.some((path) => files.includes(path) || covers(scope, path));
  });
}

/** The plans to run in a full pass, and those whose breaks on record it must clear because they are retired. */
export function plansToVerify(landed: LandedPlans): string[] {
  const broken = [...landed].flatMap(([id, plan]) => (plan.broken.length > 0 ? id : []));
  return [...new Set([...keptPlans(landed), ...broken])];
}
