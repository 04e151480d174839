import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { requireShimsFit } from "../../scripts/shims.mjs";

const importing = (...libraries: string[]) => ({ imports: libraries.map((original) => ({ original })) });
const INPUTS = {
  "src/cli/output/style.ts": importing("picocolors"),
  "node_modules/isomorphic-git/index.js": importing("pako"),
  "node_modules/libsql/index.js": importing("@neon-rs/load", "detect-libc"),
  "node_modules/cliui/index.mjs": importing("string-width"),
  "node_modules/proper-lockfile/lib/lockfile.js": importing("graceful-fs"),
  "node_modules/signal-exit/index.js": importing("assert"),
};
const BUNDLE = "picocolors_default.createColors(); pako_default.deflate();";

test.each([
  ["{ familySync, GLIBC", "{ versionSync, familySync, GLIBC", "uses versionSync, which the shim lacks"],
  ['{ load, currentTarget } = require("@neon', 'neon = require("@neon', "uses it in a new way"],
  ['target = "linux-x64-gnu"', "", "does not do what node_modules/libsql/index.js expects"],
  ["assert.equal(", "assert.deepEqual(", "uses deepEqual, which the shim lacks"],
  ["fs.mkdir(", "fs.open(", "does not do what node_modules/proper-lockfile/lib/lockfile.js expects"],
])("the build fails if a library changes %s to %s", async (before, after, cause) => {
  const read = (path: string) => readFileSync(path, "utf8").replace(before, after);
  await expect(requireShimsFit(INPUTS, BUNDLE, read)).rejects.toThrow(cause);
});

test("the build fails if the bundle needs more of a shim, or another library comes to use one", async () => {
  await requireShimsFit(INPUTS, BUNDLE);
  await expect(requireShimsFit(INPUTS, `${BUNDLE} new pako_default.Inflate()`)).rejects.toThrow("uses Inflate");
  const more = { ...INPUTS, "node_modules/tables/index.js": importing("string-width") };
  await expect(requireShimsFit(more, BUNDLE)).rejects.toThrow("node_modules/tables/index.js now imports it");
});
