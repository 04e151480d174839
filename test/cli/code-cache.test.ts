import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { newClone } from "../support/clone.js";
import { scratchFolder } from "../support/repository.js";

test("a command's code cache settles after two runs, and a damaged one changes no answer", async () => {
  const clone = newClone();
  const id = await clone.create("task", "First");
  const installed = scratchFolder();
  cpSync("dist", join(installed, "dist"), { recursive: true, filter: (path) => path !== "dist/cache" });
  symlinkSync(resolve("node_modules"), join(installed, "node_modules"));
  const argv = [join(installed, "dist/tiller.cjs"), "ready", "-q"];
  const ready = () => execFileSync(process.execPath, argv, { cwd: clone.dir, env: clone.env, encoding: "utf8" });

  expect([ready(), ready()]).toEqual([`${id}\n`, `${id}\n`]);
  const [name = "", ...others] = readdirSync(join(installed, "dist/cache"));
  const cache = join(installed, "dist/cache", name);
  const [settled, whole] = [statSync(cache).ino, readFileSync(cache)];
  expect([ready(), others, statSync(cache).ino]).toEqual([`${id}\n`, [], settled]);

  for (const damaged of [whole.subarray(0, whole.length >> 1), "", "not a cache"]) {
    writeFileSync(cache, damaged);
    expect(ready()).toBe(`${id}\n`);
  }
});
