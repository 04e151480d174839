import { execFileSync } from "node:child_process";
import { ahoy } from "../../src/cli/ahoy/program.js";
import { parseCommandLine } from "../../src/cli/parse.js";
import { tiller } from "../../src/cli/tiller/program.js";

/** The words of a command line, as a shell would split them. */
export function wordsOf(line: string) {
  if (/^[\w@%+=:,./ -]*$/.test(line)) return line.trim().split(/ +/);
  return execFileSync("sh", ["-fc", `printf '%s\\0' ${line}`], { encoding: "utf8" })
    .split("\0")
    .slice(0, -1);
}

/** Why the real parser refuses a `tiller` or `ahoy` command line, or undefined if it takes it. */
export function refusalOf(line: string) {
  const [program, ...argv] = wordsOf(line);
  return parseCommandLine(program === "ahoy" ? ahoy : tiller, argv).then(
    () => undefined,
    (error: Error) => error.message,
  );
}
