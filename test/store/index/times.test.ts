import { statSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { newClone } from "../../support/clone.js";

const disk = vi.hoisted(() => ({ keep: (seconds: number): number | undefined => seconds }));
vi.mock("node:fs", async (original) => {
  const fs = await original<typeof import("node:fs")>();
  const utimesSync = (path: string, _accessed: number, modified: number) => {
    const kept = disk.keep(modified);
    if (kept !== undefined) fs.utimesSync(path, kept, kept);
  };
  return { ...fs, utimesSync };
});

test("where times are rounded to two seconds, the index is updated and not rebuilt", async () => {
  disk.keep = (seconds) => seconds - (seconds % 2);
  const clone = newClone();
  await clone.create("bug", "One");
  const { path } = (await clone.session()).store.index;
  const { ino } = statSync(path);
  await clone.create("bug", "Two");
  expect((await clone.json("ticket", "list")).total).toBe(2);
  expect(statSync(path).ino).toBe(ino);
});

test("where setting a time is ignored, reads and writes still answer", async () => {
  disk.keep = () => undefined;
  const clone = newClone();
  for (const title of ["One", "Two"]) await clone.create("bug", title);
  expect((await clone.json("ticket", "list")).total).toBe(2);
  expect((await clone.json("log")).entries).toHaveLength(2);
});
