import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeRecord } from "../../../src/launcher/local-files.js";
import { adoptDetached, startDetached } from "../../../src/launcher/processes/detached.js";
import { giveUpOwnership, ownerOf, takeOwnership } from "../../../src/launcher/processes/ownership.js";
import { identify, isAlive } from "../../../src/launcher/processes/process-table.js";
import { stopTree } from "../../../src/launcher/processes/process-tree.js";
import { cleanEnv, scratchFolder } from "../../support/repository.js";
import { until } from "../../support/until.js";

async function start(script: string) {
  const cwd = scratchFolder();
  const record = join(cwd, "process");
  const command = {
    program: "bash",
    args: ["-c", script],
    cwd,
    env: cleanEnv(),
    stdin: "/dev/null",
    log: `${cwd}/log`,
  };
  return { cwd, record, tree: await startDetached(record, command, Date.now()) };
}

test("another launcher learns the exit status of a process that it did not start", async () => {
  const { record, cwd } = await start("echo out; echo err >&2; exit 7");
  expect(await adoptDetached(record)?.exited).toBe(7);
  expect(readFileSync(`${cwd}/log`, "utf8")).toBe("out\nerr\n");
});

test("stopping a tree reaches an orphan in a new session and a child with no environment, though all ignore SIGTERM", async () => {
  const { cwd, tree } = await start(`trap '' TERM
    (setsid sleep 600 & echo $! >> pids)
    (env -i sleep 600 & echo $! >> pids)
    env -i setsid sleep 600 & echo $! >> pids
    echo $$ >> pids; touch ready; wait`);
  await until(() => existsSync(`${cwd}/ready`));
  const pids = readFileSync(`${cwd}/pids`, "utf8").trim().split("\n").map(Number);
  expect(pids.filter(identify)).toHaveLength(4);

  await stopTree(tree, 100);

  expect(pids.filter(identify)).toEqual([]);
});

test("a pid that now belongs to another process is never signalled", async () => {
  const { tree: bystander } = await start("sleep 600");
  const stale = { root: { pid: bystander.root.pid, started: "1@an-earlier-boot" }, marker: "TILLER_TREE_gone" };

  await stopTree(stale, 0);

  expect([isAlive(stale.root), isAlive(bystander.root)]).toEqual([false, true]);
  await stopTree(bystander, 100);
});

test("ownership passes on only when its owner has died or given it up", async () => {
  const folder = scratchFolder();
  const { tree } = await start("sleep 600");
  writeRecord(join(folder, "owner-1"), tree.root);
  expect(takeOwnership(folder)).toBe(false);

  await stopTree(tree, 100);
  expect([takeOwnership(folder), takeOwnership(folder)]).toEqual([true, false]);
  expect(ownerOf(folder)?.pid).toBe(process.pid);

  giveUpOwnership(folder);
  expect(takeOwnership(folder)).toBe(true);
});
