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

  const zeroedAt = (share: number) => {
    const start = Math.floor(whole.length * share);
    return Buffer.from(whole).fill(0, start, start + 4096);
  };
  const blocks = [0.1, 0.4, 0.49, 0.9].map(zeroedAt);
  for (const damaged of [
    ...blocks,
    whole.subarray(0, whole.length >> 1),
    Buffer.from(""),
    Buffer.from("not a cache"),
  ]) {
    writeFileSync(cache, damaged);
    expect(ready()).toBe(`${id}\n`);
    expect(readFileSync(cache).equals(damaged), "the damaged cache is still there").toBe(false);
  }
});

test.each(["status", "prime", "ready"])(
  "%s loads none of Node's slow modules, though it holds a claim",
  async (name) => {
    const clone = newClone();
    await clone.json("claim", await clone.create("task", "First"));
    const probe = join(scratchFolder(), "probe.cjs");
    writeFileSync(probe, 'process.on("exit", () => console.error(process.moduleLoadList.join("\\n")));');
    const { stderr } = await clone.start([name], { NODE_OPTIONS: `--require ${probe}` }).done;
    const loaded = stderr.split("\n").map((line) => line.replace("NativeModule ", ""));
    expect(loaded).toContain("vm");
    expect(loaded.filter((each) => ["crypto", "zlib", "child_process"].includes(each))).toEqual([]);
  },
);
