/** Whether some path matches both globs, each given as its segments. It may say yes wrongly, and never says no wrongly. */
export function globsIntersect(a: readonly string[], b: readonly string[]): boolean {
  return sequencesMeet(a, b, "**", segmentsMeet);
}

function segmentsMeet(a: string, b: string): boolean {
  return a === b || sequencesMeet(characters(a), characters(b), "*", (x, y) => x === y || x === "?" || y === "?");
}

/** A class such as `[a-c]` is widened to any character. An escaped character stands for itself. */
function characters(segment: string): string[] {
  const tokens = segment.match(/\\.|\[[^\]]+\]|./gsu) ?? [];
  return tokens.map((token) => (token.startsWith("\\") ? token.slice(1) : /^\[.+\]$/s.test(token) ? "?" : token));
}

/** Walks both patterns together. `reached[j]` says that the first i of `a` and the first j of `b` can match one text. */
function sequencesMeet(
  a: readonly string[],
  b: readonly string[],
  wildcard: string,
  meet: (x: string, y: string) => boolean,
): boolean {
  let reached: boolean[] = [true];
  for (let i = 0; ; i++) {
    const next: boolean[] = [];
    for (let j = 0; j <= b.length; j++) {
      if (!reached[j]) continue;
      const [x, y] = [a[i], b[j]];
      if (x === wildcard || y === wildcard) reached[j + 1] = next[j] = true;
      else if (x !== undefined && y !== undefined && meet(x, y)) next[j + 1] = true;
    }
    if (i === a.length) return reached[b.length] === true;
    reached = next;
  }
}
