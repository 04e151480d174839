import { execFile, execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { newClone } from "../../support/clone.js";
import { writeScript } from "../../support/git-servers.js";
import { Repository } from "../../support/repository.js";
import { until } from "../../support/until.js";

const WRITERS = 16;
const ROUNDS = 4;

test.each([true, false])("16 writers, some killed at random, lose no acknowledged write (lock = %s)", async (lock) => {
  const clone = newClone({ ".tiller/tiller.toml": `[store]\nlock = ${lock}\n` });
  const id = await clone.create("task", "Shared");
  const acknowledged: string[] = [];
  let killed = 0;
  let usualMs = 0;

  const writer = async (_: unknown, number: number) => {
    for (let round = 0; round < ROUNDS; round++) {
      const text = `w${number}-r${round}`;
      const began = Date.now();
      const { child, done } = clone.start(
        round % 2 ? ["ticket", "comment", id, text] : ["ticket", "create", "bug", text],
      );
      const [dice = 0, moment = 0] = clone.random(2);
      if (round > 0 && dice < 96) {
        // Half the kills spare the process's git, which then finishes alone.
        const target = Number(child.pid) * (dice % 2 ? 1 : -1);
        const ended = await Promise.race([once(child, "exit"), sleep((usualMs * moment) / 256)]);
        if (!ended) process.kill(target, "SIGKILL");
      }
      const { exitCode, stderr } = await done;
      if (child.signalCode) killed++;
      else {
        expect(exitCode, stderr).toBe(0);
        acknowledged.push(text);
        usualMs = Date.now() - began;
      }
    }
  };
  await Promise.all(Array.from({ length: WRITERS }, writer));

  expect(killed).toBeGreaterThan(0);
  expect((await clone.start(["ticket", "comment", id, "Afterwards"]).done).exitCode).toBe(0);
  const stored = [
    ...(await clone.json("ticket", "list", "--all-rows")).tickets.map(({ title }: { title: string }) => title),
    ...(await clone.show(id)).comments.map(({ body }: { body: string }) => body),
  ];
  expect(stored).toEqual(expect.arrayContaining(acknowledged));
  expect(new Set(stored).size).toBe(stored.length);
  clone.git("fsck", "--strict");
  expect(await clone.json("doctor", "--ignore", "stale_lock")).toMatchObject({ ok: true });
});

test("the next write succeeds unaided after a writer died holding both locks", async () => {
  const clone = newClone();
  const id = await clone.create("task", "Shared");
  const hung = new Repository();
  const realGit = execFileSync("sh", ["-c", "command -v git"], { encoding: "utf8" }).trim();
  const refLock = join(clone.dir, ".git/refs/heads/tickets.lock");
  writeScript(hung, "git", `case "$*" in *update-ref*) : > '${refLock}'; exec sleep 600;; esac; exec ${realGit} "$@"`);
  const { child, done } = clone.start(["ticket", "close", id], { PATH: `${hung.dir}:${clone.env.PATH}` });
  await until(() => existsSync(refLock));
  process.kill(-Number(child.pid), "SIGKILL");
  await done;

  expect(readdirSync(join(clone.dir, ".git/keelson"))).toContain("write.lock");
  expect((await clone.start(["ticket", "comment", id, "Afterwards"]).done).exitCode).toBe(0);
  expect(await clone.show(id)).toMatchObject({ status: "open", comments: [{ body: "Afterwards" }] });
});

test("writers are safe while git repacks without pause", async () => {
  const clone = newClone();
  const id = await clone.create("task", "Shared");
  let writing = true;
  const repacking = (async () => {
    while (writing)
      await promisify(execFile)("git", ["repack", "-dq", "--geometric=2"], { cwd: clone.dir, env: clone.env });
  })();
  try {
    for (let count = 0; count < 60; count++) await clone.json("ticket", "comment", id, `Comment ${count}`);
  } finally {
    writing = false;
    await repacking;
  }
  expect((await clone.show(id)).comments).toHaveLength(60);
  clone.git("fsck", "--strict");
});
