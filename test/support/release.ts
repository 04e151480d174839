import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { registryEnv } from "./registry.js";

const RELEASE = "db86b5b";

/** Builds release 0.1 from this repository's history, which a shallow clone lacks. Returns the path of its `tiller`. */
export function buildRelease(folder: string) {
  const run = (program: string, ...args: string[]) =>
    execFileSync(program, args, { cwd: folder, env: registryEnv(), stdio: "pipe" });
  execFileSync("git", ["archive", "--output", join(folder, "source.tar"), RELEASE], { stdio: "pipe" });
  run("tar", "-xf", "source.tar");
  run("npm", "ci", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund");
  run(process.execPath, "scripts/build.mjs");
  return join(folder, "dist/tiller.cjs");
}
