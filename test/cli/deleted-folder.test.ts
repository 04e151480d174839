import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { newClone, TILLER } from "../support/clone.js";

test("in a folder that has been deleted, a command says so, and -C still works", () => {
  const { dir, env } = newClone();
  const script = 'mkdir gone && cd gone && rmdir ../gone && exec "$@"';
  const status = (...flags: string[]) =>
    spawnSync("sh", ["-c", script, "sh", process.execPath, TILLER, "status", "--json", ...flags], {
      cwd: dir,
      env,
      encoding: "utf8",
    });
  expect(status()).toMatchObject({ status: 2, stdout: expect.stringContaining('"no_folder"') });
  expect(status("-C", dir)).toMatchObject({ status: 0, stderr: "" });
});
