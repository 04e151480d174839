import { execFileSync } from "node:child_process";
import { delimiter, dirname } from "node:path";
import { writeScript } from "./git-servers.js";
import { Repository } from "./repository.js";

/** Puts a script before git on the repository's PATH, and gives its folder. In it, `$GIT` is the real git. */
export function wrapGit({ env }: Repository, script: string) {
  const real = execFileSync("sh", ["-c", "command -v git"], { env, encoding: "utf8" }).trim();
  const bin = dirname(writeScript(new Repository(), "bin/git", `GIT='${real}'\n${script}\nexec "$GIT" "$@"`));
  env.PATH = bin + delimiter + env.PATH;
  return bin;
}

/** Makes git say nothing that a program could know, as after a rewording. Its exit codes and data stay. */
export function garbleGitMessages(repository: Repository) {
  wrapGit(
    repository,
    `"$GIT" "$@" 2>/dev/null; code=$?; [ $code = 0 ] || echo "Fehler: etwas anderes" >&2; exit $code`,
  );
}
