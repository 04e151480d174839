import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { AHOY, type Clone, newClone, TILLER } from "../../support/clone.js";
import { scratchFolder } from "../../support/repository.js";
import { ahoy, commitCount, runLine, SCOPE } from "../../support/specs.js";

const GIT = execFileSync("sh", ["-c", "command -v git"], { encoding: "utf8" }).trim();

/** Runs the built command with a git that does this in place of moving the branch. */
function runWithFault(clone: Clone, line: string, fault: string) {
  const bin = scratchFolder();
  const script = `#!/bin/sh\ncase "$*" in *update-ref*) ${fault};; *) exec ${GIT} "$@";; esac\n`;
  writeFileSync(join(bin, "git"), script, { mode: 0o755 });
  const [program, ...argv] = line.split(" ");
  const env = { ...clone.env, PATH: `${bin}:${clone.env.PATH}` };
  return spawnSync(process.execPath, [program === "ahoy" ? AHOY : TILLER, ...argv], { cwd: clone.dir, env });
}

const start = () => newClone({ "specs/dark-mode/scope.md": SCOPE });
const entries = ({ dir }: Clone) =>
  readdirSync(dir, { recursive: true, encoding: "utf8" })
    .filter((path) => !path.startsWith(".git"))
    .sort();
const stateOf = async (clone: Clone) => ({
  entries: entries(clone),
  commits: commitCount(clone),
  specs: await ahoy(clone, "status"),
  plans: await clone.json("list"),
});

describe.each([
  "ahoy draft other",
  "ahoy number dark-mode",
  "ahoy lock dark-mode",
  "tiller accept dark-mode --as-initiative app",
  "tiller plan create Work --initiative app",
])("%s", (line) => {
  test("leaves the files as they were if its events cannot be stored", () => {
    const clone = start();
    const before = entries(clone);
    expect(runWithFault(clone, line, "echo 'No space left on device' >&2; exit 128").status).toBe(1);
    expect(entries(clone)).toEqual(before);
  });

  test("finishes the job when repeated after a kill, just before or just after its commit", async () => {
    const undisturbed = start();
    await runLine(undisturbed, line);
    for (const fault of ["kill -KILL $PPID", `${GIT} "$@"; kill -KILL $PPID`]) {
      const clone = start();
      expect(runWithFault(clone, line, fault).signal).toBe("SIGKILL");
      expect((await runLine(clone, line)).exitCode).toBe(0);
      expect(await stateOf(clone)).toEqual(await stateOf(undisturbed));
    }
  });
});
