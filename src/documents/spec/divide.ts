import { filesInProse } from "../../interchange/lists/named-files.js";
import { leadingCommand } from "../plan/read-checks.js";
import type { Phase } from "./phases.js";
import type { Scope } from "./scope.js";
import { termsOf } from "./terms.js";

/** A phase with its share of the spec. */
export interface Share extends Phase {
  work: string[];
  criteria: string[];
  /** Those that its work names. */
  files: string[];
}

/** A command that tests, lints or builds the whole project, and so should pass after any phase. */
const WHOLE_PROJECT =
  /^(?:(?:npm|pnpm|yarn|bun|make|cargo|go|deno|mvn|dotnet|\.\/gradlew)(?: run)? (?:test|lint|build|check|typecheck|vet|clippy)|(?:\S+ (?:-m|run) )?pytest|node --test|(?:npx )?tsc)(?: \.\/\.\.\.| --?[a-z][\w-]*)*$/i;

/**
 * Gives each point in scope and each success criterion to one phase: the one that it names, or else the one with which
 * it shares the most words. Failing both, work is spread in order, and a criterion falls to the last phase.
 * A criterion that is a command also goes to the other phases that it concerns. `tracked` are the repository's files.
 */
export function divide(scope: Scope, count: number, tracked: readonly string[] = []): Share[] {
  const shares = Array.from({ length: count }, (_, index): Share => {
    const unnamed = { name: count === 1 ? scope.title : `${scope.title}, part ${index + 1}`, detail: "" };
    return { ...(scope.phases[index] ?? unnamed), work: [], criteria: [], files: [] };
  });
  const vocabularies = shares.map((_, index) => {
    const { name = "", detail = "" } = scope.phases[index] ?? {};
    return new Set(termsOf(`${name} ${detail}`));
  });

  scope.inScope.forEach((point, index) => {
    const inOrder = Math.floor((index * count) / Math.max(count, scope.inScope.length));
    shares[namedPhase(point, count) ?? closestPhase(point, vocabularies) ?? inOrder]?.work.push(point);
  });
  shares.forEach((share, index) => {
    for (const term of share.work.flatMap(termsOf)) vocabularies[index]?.add(term);
    share.files = filesNamed([share.name, share.detail, ...share.work], tracked);
  });
  for (const point of scope.criteria) {
    for (const share of concerned(point, shares, vocabularies, tracked)) share.criteria.push(point);
  }
  return shares;
}

/** A command that tests one piece cannot pass before that piece is done, so no earlier phase is given it. */
function concerned(
  criterion: string,
  shares: readonly Share[],
  vocabularies: readonly Set<string>[],
  tracked: readonly string[],
): readonly Share[] {
  const named = namedPhase(criterion, shares.length);
  const command = named === undefined ? leadingCommand(criterion) : undefined;
  const isOfOnePart = (text: string): boolean => closestPhase(criterion.replace(text, ""), vocabularies) !== undefined;
  if (command !== undefined && WHOLE_PROJECT.test(command) && !isOfOnePart(command)) return shares;
  const first = named ?? closestPhase(criterion, vocabularies) ?? shares.length - 1;
  if (command === undefined) return shares.slice(first, first + 1);
  const files = [...filesNamed([command], tracked), ...(shares[first]?.files ?? [])];
  const mayBreakIt = (share: Share): boolean => share.files.some((file) => files.includes(file));
  return shares.slice(first).filter((share, index) => index === 0 || WHOLE_PROJECT.test(command) || mayBreakIt(share));
}

function namedPhase(point: string, count: number): number | undefined {
  const named = Number(/\bphase (\d{1,2})\b/i.exec(point)?.[1]);
  return named >= 1 && named <= count ? named - 1 : undefined;
}

/** A tie goes to the later phase, by when the earlier one's work is there too. */
function closestPhase(point: string, vocabularies: readonly Set<string>[]): number | undefined {
  const terms = [...new Set(termsOf(point))];
  const scores = vocabularies.map((vocabulary) => terms.filter((term) => vocabulary.has(term)).length);
  const best = Math.max(...scores);
  return best > 0 ? scores.lastIndexOf(best) : undefined;
}

/** People write `cli.ts` for `src/cli.ts`, which is understood where only one file ends so. */
function filesNamed(texts: readonly string[], tracked: readonly string[]): string[] {
  const paths = texts.flatMap((text) => filesInProse(text, true)).filter((path) => !path.split("/").includes(".."));
  const whole = (path: string): string => {
    const [only = path, ...others] = tracked.filter((file) => file === path || file.endsWith(`/${path}`));
    return others.length === 0 ? only : path;
  };
  return [...new Set(paths.map(whole))];
}
