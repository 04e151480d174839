import { expect, test } from "vitest";
import { coverage, SHAPES } from "../../stats/trials.js";

// Over 400 trials, chance moves a share of 90% by up to four points. A short history may cost a few more.
const TRIALS = Number(process.env.TRIALS ?? 400);

test.each(Object.keys(SHAPES))(
  "the cautious forecast covers about nine in ten of the real finishes: %s",
  { tags: ["long"] },
  (shape) => {
    const covered = coverage(shape, TRIALS);
    if (process.env.TRIALS) console.log(shape, JSON.stringify(covered));
    for (const cautious of [covered.cautiousTime, covered.cautiousCost]) {
      expect(cautious).toBeGreaterThanOrEqual(80);
      expect(cautious).toBeLessThanOrEqual(97);
    }
    for (const likely of [covered.likelyTime, covered.likelyCost]) {
      expect(likely).toBeGreaterThanOrEqual(38);
      expect(likely).toBeLessThanOrEqual(70);
    }
  },
);
