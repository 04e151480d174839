import { groupBy } from "../../group-by.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { oneLine, someOf } from "../../text.js";

/** A warning for each number that clones gave to more than one spec. It reads no file, so quick commands can ask. */
export function sharedNumberWarnings(snapshot: Snapshot): string[] {
  const numbered = snapshot.specs().filter(({ numbers }) => numbers.length > 0);
  return [...groupBy(numbered, ({ numbers }) => String(numbers[0]?.number))]
    .filter(([, specs]) => specs.length > 1)
    .map(([number, specs]) => {
      const names = someOf(specs.map(({ name }) => oneLine(name, 60)).sort());
      return `More than one spec has the number ${number}: ${names}. ahoy status shows the way out.`;
    });
}
