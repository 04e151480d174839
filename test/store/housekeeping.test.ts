import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isRunning } from "../../src/store/processes.js";
import { type Clone, newClone } from "../support/clone.js";
import { until } from "../support/until.js";

const count = (clone: Clone, what: "count" | "packs") =>
  Number(new RegExp(`^${what}: (\\d+)`, "m").exec(clone.git("count-objects", "-v"))?.[1]);

function repackPid(clone: Clone) {
  const stamp = join(clone.dir, ".git/keelson/repack.pid");
  return existsSync(stamp) ? Number(readFileSync(stamp, "utf8")) : 0;
}

function fastImport({ dir, env }: Clone, unpackLimit: number, input: string) {
  const args = ["-c", `fastimport.unpackLimit=${unpackLimit}`, "fast-import", "--quiet", "--date-format=now"];
  execFileSync("git", args, { cwd: dir, env, input });
}

test("loose objects are packed after the write that finds too many, unless git's own packing is off", async () => {
  const clone = newClone();
  const id = await clone.create("task", "First");
  expect(repackPid(clone)).toBe(0);
  const files = Array.from({ length: 3000 }, (_, n) => `M 100644 inline ${n}\ndata ${String(n).length}\n${n}\n`);
  fastImport(clone, 9999, `commit refs/heads/big\ncommitter t <t@example.com> now\ndata 0\n${files.join("")}`);
  const unreachable = clone.git("commit-tree", "-m", "Unreachable", "main^{tree}");

  clone.git("config", "gc.auto", "0");
  await clone.json("ticket", "comment", id, "One");
  expect(repackPid(clone)).toBe(0);

  clone.git("config", "--unset", "gc.auto");
  utimesSync(join(clone.dir, ".git/keelson/repack.pid"), 1e9, 1e9);
  await clone.json("ticket", "comment", id, "Two");
  await until(() => !isRunning(repackPid(clone)));
  expect(count(clone, "count")).toBe(1);
  expect(clone.git("cat-file", "-t", unreachable)).toBe("commit");
});

test("small packs are merged, even after the command has exited, and nothing unreachable is dropped", async () => {
  const clone = newClone();
  const blobs = Array.from({ length: 35 }, (_, n) => `blob\ndata ${String(n).length}\n${n}\ncheckpoint\n`);
  fastImport(clone, 0, blobs.join(""));
  const objects = () => clone.git("cat-file", "--batch-all-objects", "--batch-check").split("\n");
  const before = objects();
  expect(count(clone, "packs")).toBe(35);

  expect((await clone.start(["ticket", "create", "task", "First"]).done).exitCode).toBe(0);
  await until(() => count(clone, "packs") === 1 && count(clone, "count") === 0);
  expect(objects()).toEqual(expect.arrayContaining(before));
  clone.git("fsck", "--strict");
});
