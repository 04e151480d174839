import { execFile, execFileSync } from "node:child_process";
import { delimiter, dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { type Clone, newClone, TILLER } from "../../support/clone.js";
import { launchpad, states, WRITE } from "../../support/launch.js";
import { pathWithOldBash } from "../../support/old-bash.js";
import { cleanEnv, scratchFolder } from "../../support/repository.js";

const TOUR = resolve("test/suites/platforms/tour.mjs");
const WINDOWS = { NODE_OPTIONS: `--require ${JSON.stringify(resolve("test/suites/platforms/windows-rules.cjs"))}` };

/** Installs that Node, once, and gives its path. */
function installNode(version: string) {
  const commands = execFileSync("bash", ["scripts/conda-forge.sh", "nodejs", version], { encoding: "utf8" });
  return join(commands.trim(), "node");
}

async function tour(node: string, env: Record<string, string> = {}) {
  return (await promisify(execFile)(node, [TOUR, TILLER, scratchFolder()], { env: cleanEnv(env) })).stdout;
}

/** The answer of the built `tiller`, under that Node. Its stderr would show Node's own warnings. */
function runWith(node: string, { dir, env }: Clone, argv: string[], more: Record<string, string> = {}) {
  const options = { cwd: dir, env: { ...env, PATH: dirname(node) + delimiter + env.PATH, ...more } };
  return new Promise<{ stdout: string; stderr: string }>((answer) =>
    execFile(node, [TILLER, ...argv], options, (_error, stdout, stderr) => answer({ stdout, stderr })),
  ).then(({ stdout, stderr }) => ({ ...JSON.parse(stdout), stderr }));
}

describe.each(["22.22.3", "24.16.0"])("on Node %s", (version) => {
  test("tickets, plans, specs, sync, MCP, the board and checks work", async () => {
    expect(await tour(installNode(version))).toContain(`passed on Node v${version}`);
  });

  test("a launch lands two waves", async () => {
    const pad = await launchpad({ "01-01": { checks: ["test -f 01-01.txt"] }, "01-02": { depends_on: ["01-01"] } });
    const answer = await runWith(installNode(version), pad.clone, pad.words(WRITE));
    expect(states(answer)).toEqual(["complete", "complete"]);
    expect(pad.landings()).toEqual(["01-01", "01-02"]);
    expect(answer.stderr).not.toMatch(/\(node:\d+\)/);
  });
});

test("with the bash of macOS imitated, a launch lands good work and not work whose [[ ]] check fails", async () => {
  const check = (file: string) => ({ checks: [`[[ -f ${file} ]]; echo checked`] });
  const pad = await launchpad({ "01-01": check("01-01.txt"), "01-02": check("absent.txt") });
  await runWith(process.execPath, pad.clone, pad.words(WRITE), { PATH: pathWithOldBash() });
  expect(pad.starts()).toContain("01-02");
  expect(pad.landings()).toEqual(["01-01"]);
});

describe("with the file rules of Windows imitated", () => {
  test("tickets, plans, specs, sync, MCP and the board work, and checks point to WSL", async () => {
    expect(await tour(process.execPath, WINDOWS)).toContain("win32");
  });

  test("on ARM, which libsql has no binary for, help works and the error says what to do", async () => {
    const clone = newClone();
    const env = { ...WINDOWS, IMITATED_ARCH: "arm64" };
    const { error, stderr } = await runWith(process.execPath, clone, ["--json", "status"], env);
    expect(error).toMatchObject({ code: "no_sqlite", hint: expect.stringContaining("x64 build of Node") });
    expect(stderr).toBe("");
    expect(String(execFileSync(process.execPath, [TILLER, "--help"], { env }))).toContain("tiller sync");
  });
});
