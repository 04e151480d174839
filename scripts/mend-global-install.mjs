// During `npm install --global <git url>`, npm replaces the package's folder, dependencies and all, with a link to its
// temporary clone. It unpacks through that link, deletes the clone, and reports success. This puts the folder back.
import { cpSync, existsSync, lstatSync, mkdirSync, readFileSync, realpathSync, unlinkSync } from "node:fs";
import { basename, join } from "node:path";

const { npm_config_global_prefix: prefix = "", _PACOTE_NO_PREPARE_: isFirstPass } = process.env;
const { name, packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
const clone = realpathSync(".");
const target = join(prefix, "lib/node_modules", name);
const isLinked = existsSync(target) && lstatSync(target).isSymbolicLink() && realpathSync(target) === clone;

// `prepare` runs twice, and npm still needs its link during the first pass. `npm link` makes one that must stay.
if (isLinked && !isFirstPass && basename(clone).startsWith("git-clone")) {
  unlinkSync(target);
  mkdirSync(target);
  for (const [path, { dev, devOptional }] of Object.entries(packages)) {
    if (path !== "" && !dev && !devOptional && existsSync(path)) cpSync(path, join(target, path), { recursive: true });
  }
}
