import { execFileSync, spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { type Clone, TILLER, twoClones } from "../../support/clone.js";

/** Root ignores permissions, so as root the command gives up that privilege first. */
const AS_ORDINARY_USER = process.getuid?.() === 0 ? ["setpriv", "--bounding-set=-dac_override,-fowner"] : [];

function tiller({ dir, env }: Clone, ...argv: string[]) {
  const [program = "", ...args] = [...AS_ORDINARY_USER, process.execPath, TILLER, ...argv, "--json"];
  const { error, status, stdout, stderr } = spawnSync(program, args, { cwd: dir, env, encoding: "utf8" });
  if (error || stdout === "") throw new Error(`As root this test needs setpriv, from util-linux. ${error ?? stderr}`);
  return { exitCode: status, ...JSON.parse(stdout) };
}

test.each(["current", "stale", "missing"])("a read-only repository with a %s index can be read", async (index) => {
  const [clone] = twoClones();
  const id = await clone.create("bug", "Login loops");
  await clone.json("ticket", "close", id);
  await clone.json("log");
  if (index === "stale") clone.git("update-ref", "refs/heads/tickets", "tickets~1");
  if (index === "missing") rmSync(join(clone.dir, ".git/keelson"), { recursive: true });
  execFileSync("chmod", ["-R", "a-w", clone.dir]);
  onTestFinished(() => void execFileSync("chmod", ["-R", "u+w", clone.dir]));

  expect(tiller(clone, "show", id).ticket.status).toBe(index === "stale" ? "open" : "closed");
  expect(tiller(clone, "show", id, "--at", "now").exitCode).toBe(0);
  expect(tiller(clone, "log").total).toBe(index === "stale" ? 1 : 2);
  expect(tiller(clone, "ticket", "search", "login").total).toBe(1);
  expect(tiller(clone, "doctor").ok).toBe(true);
  expect(tiller(clone, "ticket", "comment", id, "No")).toMatchObject({ exitCode: 1, error: { code: "not_permitted" } });
});
