import { spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { cpSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { type Clone, newClone, syncAll, TILLER, twoClones } from "../../support/clone.js";
import { type Repository, scratchFolder } from "../../support/repository.js";
import { eventPaths } from "../../support/tamper.js";

type How = "refuse" | "kill" | "lose";

/** A dead process's lock would make each round wait. Recovery from that is tested with the parallel writers. */
const configFor = (how: How) => ({ ".tiller/tiller.toml": `[store]\nlock = ${how !== "kill"}\n` });

/** Returns a function that puts the repositories back as they are now. */
function checkpoint(...repositories: Repository[]) {
  const copies = repositories.map(({ dir }) => [dir, scratchFolder()] as const);
  const options = { recursive: true, preserveTimestamps: true, filter: (path: string) => !path.endsWith(".sample") };
  for (const [dir, copy] of copies) cpSync(dir, copy, options);
  return () => {
    for (const [dir, copy] of copies) {
      rmSync(dir, { recursive: true });
      cpSync(copy, dir, options);
    }
  };
}

/** Runs the command once for each of its operations, failing that one. */
async function* failingEach(clone: Clone, how: How, argv: string[], reset: () => void) {
  for (let nth = 1; ; nth++) {
    reset();
    const child = spawn(process.execPath, ["--require", resolve("test/suites/soak/fail-nth.cjs"), TILLER, ...argv], {
      cwd: clone.dir,
      env: { ...clone.env, FAIL_NTH: String(nth), FAIL_HOW: how },
      stdio: ["ignore", "ignore", "pipe", "pipe"],
      detached: true,
    });
    const [stderr, struck] = [2, 3].map((descriptor) => text(child.stdio[descriptor] as Readable));
    const [exitCode] = await once(child, "close");
    if ((await struck) === "") return expect(exitCode, await stderr).toBe(0);
    const label = `${nth}: ${await struck}\n${await stderr}`;
    expect(await stderr, label).not.toMatch(/^\s+at /m);
    yield { ok: exitCode === 0, label };
  }
}

const HOWS = ["refuse", "kill", "lose"] as const;

test.each(HOWS)("an append is wholly there or wholly not, whichever operation fails (%s)", async (how) => {
  const clone = newClone(configFor(how));
  const id = await clone.create("task", "First");
  await clone.json("claim", id);
  const outcomes = new Set<string>();
  // Closing a claimed ticket writes two events.
  for await (const { ok, label } of failingEach(clone, how, ["ticket", "close", id], checkpoint(clone))) {
    const { status, claim } = await clone.show(id);
    const state = [eventPaths(clone).length, status, claim === null];
    expect(state, label).toEqual(ok || status === "closed" ? [4, "closed", true] : [2, "open", false]);
    outcomes.add(status);
    await clone.json("ticket", "close", id);
    expect(eventPaths(clone), label).toHaveLength(4);
    clone.git("fsck", "--strict");
  }
  expect([...outcomes].sort()).toEqual(how === "lose" ? ["closed"] : ["closed", "open"]);
});

test.each(HOWS)("a sync leaves each side wholly before or after, whichever operation fails (%s)", async (how) => {
  const [a, b, remote] = twoClones(configFor(how));
  const id = await a.create("task", "First");
  await syncAll(a, b);
  for (const [clone, name] of [
    [a, "a"],
    [b, "b"],
  ] as const)
    await clone.json("ticket", "tag", id, `${name}1`, `${name}2`);
  await b.json("sync");
  const [ours, theirs] = [eventPaths(a), eventPaths(remote)];
  const union = [...new Set([...ours, ...theirs])].sort();

  let rounds = 0;
  for await (const { ok, label } of failingEach(a, how, ["sync"], checkpoint(a, remote))) {
    const here = eventPaths(a);
    expect(ok ? [union] : [ours, union], label).toContainEqual(here);
    expect(ok ? [union] : [theirs, union], label).toContainEqual(eventPaths(remote));
    expect((await a.show(id)).tags, label).toHaveLength(here.length - 1);
    if (!ok) await a.json("sync");
    expect(eventPaths(remote), label).toEqual(union);
    a.git("fsck", "--strict");
    rounds++;
  }
  expect(rounds).toBeGreaterThan(4);
});

test("writes that the system cuts short, in Node, git or SQLite, leave the tracker whole", async () => {
  const clone = newClone();
  // A full disk sends no signal. This limit does, and proper-lockfile would die of it if nothing else listened.
  const node = [process.execPath, "--import", 'data:text/javascript,process.on("SIGXFSZ",()=>{})'];
  const id = await clone.create("task", "First");
  const reset = checkpoint(clone);
  const outcomes = new Set<boolean>();
  const longComment = ["ticket", "comment", id, randomBytes(9000).toString("hex")];
  const manyTags = ["ticket", "tag", id, ...Array.from({ length: 40 }, (_, n) => `tag-${n}`)];
  for (const [argv, events] of [
    [longComment, 1],
    [manyTags, 40],
  ] as const) {
    for (const blocks of [0, 1, 8, 32, 128, 256, 4096]) {
      reset();
      const script = `trap "" XFSZ; ulimit -f ${blocks}; exec "$@"`;
      const { status, stderr } = spawnSync("sh", ["-c", script, "sh", ...node, TILLER, ...argv], {
        cwd: clone.dir,
        env: clone.env,
        encoding: "utf8",
      });
      const written = status === 0 ? events : 0;
      const { tags, comments } = await clone.show(id);
      expect([eventPaths(clone).length - 1, tags.length + comments.length], `${blocks}: ${stderr}`).toEqual([
        written,
        written,
      ]);
      clone.git("fsck", "--strict");
      outcomes.add(status === 0);
    }
  }
  expect(outcomes.size).toBe(2);
});
