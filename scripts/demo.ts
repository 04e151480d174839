// Runs the worked example in specs/ and plans/ from start to finish, in a scratch folder.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, realpathSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import colours from "picocolors";
import { shellWord } from "../src/text.js";

const project = fileURLToPath(new URL("..", import.meta.url));
const scratch = realpathSync(mkdtempSync(join(tmpdir(), "keelson-demo-")));
const inScratch = (name: string): string => join(scratch, name);
const [bin, origin, first, second] = [
  inScratch("bin"),
  inScratch("origin.git"),
  inScratch("voyage"),
  inScratch("second"),
];
const { bold, dim } = colours.createColors(process.stdout.isTTY === true && !process.env.NO_COLOR);

/** The user's own git settings, such as signing and hooks, have no place in a demonstration. */
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(GIT|TILLER)_/.test(name))),
  PATH: bin + delimiter + process.env.PATH,
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_PAGER: "cat",
};

function git(cwd: string, ...args: string[]): void {
  execFileSync("git", args, { cwd, env, stdio: "pipe" });
}

function heading(text: string): void {
  console.log(`\n${bold(`== ${text}`)}`);
}

/** Shows a command and runs it. The demo ends at the first failure. */
function show(cwd: string, program: string, ...args: string[]): void {
  const line = [program, ...args].map(shellWord).join(" ");
  console.log(`\n${dim("$")} ${line}`);
  // In a pipe tiller would answer in the compact form that is meant for agents.
  const { status } = spawnSync(program, program === "tiller" ? [...args, "--pretty"] : args, {
    cwd,
    env,
    stdio: "inherit",
  });
  if (status === 0) return;
  console.error(`\nThe demo stopped because "${line}" failed. Its files are in ${scratch}`);
  process.exit(1);
}

function makeProject(): void {
  mkdirSync(bin);
  for (const name of ["tiller", "ahoy"]) symlinkSync(join(project, `dist/${name}.cjs`), join(bin, name));
  for (const example of ["specs/0001-voyage", "plans/voyage"]) {
    cpSync(join(project, example), join(first, example), { recursive: true });
  }
  git(scratch, "init", "--bare", "--initial-branch=main", origin);
  git(first, "init", "--initial-branch=main");
  git(first, "config", "user.name", "demo");
  git(first, "config", "user.email", "demo@example.com");
  git(first, "add", ".");
  git(first, "commit", "--message", "Plan the voyage");
  git(first, "remote", "add", "origin", origin);
  git(first, "push", "--set-upstream", "origin", "main");
}

console.log(`Keelson's demo builds a small program that charts a voyage, from the plans in plans/voyage.
No model is involved: each plan carries the shell script that does its work. The worktrees, processes and checks are real.`);
makeProject();

heading("Plans become events, and their dependencies become waves");
show(first, "tiller", "init", "plans/voyage");
show(first, "tiller", "waves", "voyage");

heading("Waves fan out to processes, and only checked work lands");
console.log("The first attempt at 02-02 sails through an island on purpose. Watch its check refuse it.");
show(first, "tiller", "launch", "voyage", "--agent", "shell", "--jobs", "3");

heading("The work is on its own branch until you merge it");
show(first, "git", "merge", "--quiet", "tiller/voyage");
show(first, "node", "voyage/main.mjs");

heading("A second clone learns everything through git");
git(first, "push", "origin", "main");
git(scratch, "clone", origin, second);
show(first, "tiller", "sync");
console.log("\nIn the second clone:");
show(second, "tiller", "sync");
show(second, "tiller", "list");

heading("The tracker's history is an ordinary branch");
show(second, "git", "log", "tickets", "--oneline");

heading("Where to look");
console.log(`
  ${first}  the code in voyage/, and a SUMMARY.md beside each plan
  ${second}  the second clone

  export PATH=${shellWord(bin)}:"$PATH"; cd ${shellWord(first)}
  tiller log 02-02     # both attempts, and the check that failed
  tiller board         # the same in a browser

No model was involved. To use one on your own plans, swap --agent shell for claude, codex, gemini or opencode:

  tiller launch <scope> --agent claude

docs/guide.md goes from an epic to a merged branch. Delete ${scratch} when you are done.`);
