import { cpSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import picomatch from "picomatch";
import { expect, test } from "vitest";
import { readPlan } from "../../../src/documents/plan/read-plan.js";
import { newClone } from "../../support/clone.js";
import { corpusPath } from "../../support/corpus.js";

// The commands in these plans belong to other people's machines. Nothing here runs them.

const planPaths = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith("-PLAN.md"))
    .map((path) => join(folder, path));
const phaseOf = (ref: string) => Number(/:([\d.]+)-/.exec(ref)?.[1]);
const within = (entry: string, other: string) =>
  entry === other || entry.startsWith(other.replace(/\/?$/, "/")) || picomatch.isMatch(entry, other);

test("all 320 plans give an objective, every task, and every automated element as a command", () => {
  const paths = planPaths(corpusPath("gsd"));
  expect(paths).toHaveLength(320);
  for (const path of paths) {
    const { text, objective, tasks, checks } = readPlan(readFileSync(path), basename(path));
    const automated = new Set([...text.matchAll(/<automated>(.*?)<\/automated>/gs)].map((match) => match[1].trim()));
    expect(objective, path).not.toBe("");
    expect(tasks.length, path).toBe(text.match(/^\s*<task[ >]/gm)?.length ?? 0);
    expect(checks.filter(({ type }) => type === "command").length, path).toBeGreaterThanOrEqual(automated.size);
  }
});

test.each(readdirSync(corpusPath("gsd")))(
  "every plan of %s registers, nothing precedes a dependency, and no wave shares a file",
  async (project) => {
    const source = corpusPath("gsd", project, ".planning");
    const clone = newClone();
    cpSync(source, join(clone.dir, ".planning"), { recursive: true });
    const count = planPaths(source).length;
    expect(await clone.json("init", "--initiative", project)).toMatchObject({ registered: count, skipped: 0 });
    expect(await clone.json("init")).toMatchObject({ unchanged: count });
    expect(await clone.json("lint")).toMatchObject({ checked: count, errors: 0 });

    const { waves } = await clone.json("waves", project, "--all-rows");
    const items = waves.flatMap(({ wave, items }) => items.map((item) => ({ ...item, wave })));
    expect(items).toHaveLength(count);
    expect(items.some((item) => item.depends_on.length > 0)).toBe(true);
    const faults = items.flatMap((item) =>
      items
        .filter((other) => {
          if (item.depends_on.includes(other.id) || phaseOf(other.ref) < phaseOf(item.ref))
            return other.wave >= item.wave;
          const shares = () => item.files.some((file) => other.files.some((entry) => within(file, entry)));
          return other !== item && other.wave === item.wave && shares();
        })
        .map((other) => `${item.ref} and ${other.ref}`),
    );
    expect(faults).toEqual([]);
  },
);
