import type { Phase } from "./phases.js";
import type { Scope } from "./scope.js";
import { termsOf } from "./terms.js";

/** A phase with its share of the spec. */
export interface Share extends Phase {
  work: string[];
  criteria: string[];
}

/**
 * Gives each point in scope and each success criterion to exactly one phase: the one that it names, or else the one
 * with which it shares the most words. Failing both, work is spread in order, and a criterion falls to the last phase.
 */
export function divide(scope: Scope, count: number): Share[] {
  const shares = Array.from({ length: count }, (_, index): Share => {
    const unnamed = { name: count === 1 ? scope.title : `${scope.title}, part ${index + 1}`, detail: "" };
    return { ...(scope.phases[index] ?? unnamed), work: [], criteria: [] };
  });
  const vocabularies = shares.map((_, index) => {
    const { name = "", detail = "" } = scope.phases[index] ?? {};
    return new Set(termsOf(`${name} ${detail}`));
  });

  scope.inScope.forEach((point, index) => {
    const inOrder = Math.floor((index * count) / Math.max(count, scope.inScope.length));
    shares[bestPhase(point, vocabularies) ?? inOrder]?.work.push(point);
  });
  shares.forEach(({ work }, index) => {
    for (const term of work.flatMap(termsOf)) vocabularies[index]?.add(term);
  });
  for (const point of scope.criteria) shares[bestPhase(point, vocabularies) ?? count - 1]?.criteria.push(point);
  return shares;
}

/** A tie goes to the later phase, by when the earlier one's work is there too. */
function bestPhase(point: string, vocabularies: readonly Set<string>[]): number | undefined {
  const named = Number(/\bphase (\d{1,2})\b/i.exec(point)?.[1]);
  if (named >= 1 && named <= vocabularies.length) return named - 1;
  const terms = [...new Set(termsOf(point))];
  const scores = vocabularies.map((vocabulary) => terms.filter((term) => vocabulary.has(term)).length);
  const best = Math.max(...scores);
  return best > 0 ? scores.lastIndexOf(best) : undefined;
}
