import { execFileSync } from "node:child_process";
import { symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { scratchFolder } from "./repository.js";

/**
 * Errexit ignores a command that `&&` follows, and `&& :` keeps its status. So adding that to each `]]` and `))` that
 * ends a statement of a `-c` script gives the old rule. Its `source` reads nothing from a pipe.
 */
const IMITATION = String.raw`
if [ "$1" = --version ]; then echo "GNU bash, version 3.2.57(1)-release (imitated)"; exit; fi
source() { [ -p "$1" ] || builtin source "$@"; }; export -f source
args=() script=
for arg; do
  if [ -n "$script" ] && [ "$arg" != -- ]; then
    arg=$(sed -E 's/( \]\]|(^|[^$])\(\([^();]*\)\))( *(;|$))/\1 \&\& :\3/g' <<<"$arg") script=
  fi
  [ "$arg" != -c ] || script=next
  args+=("$arg")
done
exec -a bash "$BASH" "${"$"}{args[@]}"
`;

/** A PATH whose `bash` behaves like the 3.2 of macOS. It is an imitation, unless KEELSON_OLD_BASH names a real one. */
export function pathWithOldBash(path = process.env.PATH ?? "") {
  const bin = scratchFolder();
  const real = process.env.KEELSON_OLD_BASH;
  if (real) symlinkSync(real, join(bin, "bash"));
  else {
    const current = execFileSync("bash", ["-c", 'printf %s "$BASH"'], { encoding: "utf8" });
    writeFileSync(join(bin, "bash"), `#!${current}${IMITATION}`, { mode: 0o755 });
  }
  return bin + delimiter + path;
}
