// Installs the locked dependencies unless they are already there, so that every script works in a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const read = (path) => JSON.parse(readFileSync(path, "utf8"));
const locked = read("package-lock.json").packages;
const wanted = Object.keys({ ...locked[""].dependencies, ...locked[""].devDependencies });

function isInstalled(name) {
  const manifest = `node_modules/${name}/package.json`;
  return existsSync(manifest) && read(manifest).version === locked[`node_modules/${name}`].version;
}

if (!wanted.every(isInstalled)) {
  console.error("Installing dependencies…");
  // During `npm install --global <git url>` this script inherits settings that are meant for the outer install.
  const outer = /^npm_config_(global|prefix|location|omit|dry_run)$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !outer.test(name)));
  const args = ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"];
  process.exit(spawnSync("npm", args, { env, stdio: ["ignore", 2, 2] }).status ?? 1);
}
