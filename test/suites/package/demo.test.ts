import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cleanEnv, Repository, scratchFolder } from "../../support/repository.js";

test("the demo lands the example, retries the faulty plan, and a second clone sees it all", () => {
  const TMPDIR = scratchFolder();
  const output = execFileSync(process.execPath, ["--import=tsx", "scripts/demo.ts"], {
    env: cleanEnv({ TMPDIR }),
    encoding: "utf8",
    stdio: "pipe",
  });
  expect(output).toContain("No model is involved");
  expect(output).toContain("Across the sea of keelson");

  const scratch = join(TMPDIR, readdirSync(TMPDIR).find((name) => name.startsWith("keelson-demo-")) ?? "");
  const second = new Repository(join(scratch, "second"));
  const options = { cwd: second.dir, env: second.env, encoding: "utf8" } as const;
  const tiller = (...args: string[]) =>
    JSON.parse(execFileSync(join(scratch, "bin/tiller"), [...args, "--json"], options));
  expect(tiller("list", "--state", "complete").total).toBe(8);
  expect(tiller("show", "02-02").ticket.run.attempts).toBe(2);
  expect(output).toContain(second.git("log", "-1", "--format=%h %s", "tickets"));
});
