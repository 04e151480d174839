import { mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { NPM_PROJECT, userEnv } from "../test/support/real-project.js";
import { buildRelease } from "../test/support/release.js";
import { timed } from "./measure.js";
import { commitFiles, git, newProject, ROOT, run, TILLER, writeFiles } from "./project.js";
import { atMost, printTable, ratio, time } from "./report.js";

// A launch in a project with a real install, real hooks and real tests, beside the same launch by release 0.1.

const ITEMS = 12;
const JOBS = 4;
/** One for each job, and one for the checks. */
const WORKTREES = JOBS + 1;
const AGENT = 'sleep 10; cp -R "$DESK/$TILLER_REF/." .';
const CONFIG = `setup = 'npm ci && echo >> "$DESK/installs"'\ngates = ['echo >> "$DESK/gates"; npm test']\n`;
const INPUTS = 'setup_inputs = ["package.json", "package-lock.json"]\n';

interface Run {
  ms: number;
  installs: number;
  gates: number;
}

function launchBy(tiller: readonly string[], config: string, hooks: "on" | "off" = "off"): Run {
  const [cwd, desk] = [newProject(), mkdtempSync(join(ROOT, "desk-"))];
  const { files, feature, install } = NPM_PROJECT;
  const own = { GIT_CONFIG_GLOBAL: join(ROOT, ".gitconfig"), DESK: desk, HUSKY: hooks === "on" ? "1" : "0" };
  const env = { ...userEnv(NPM_PROJECT, desk), ...own };
  commitFiles(cwd, { ...files, ...feature("add", "a + b", 8), ".tiller/tiller.toml": config }, "feat: add numbers");
  // As the user's own install does, this writes the lockfile, sets the hooks up and fills npm's cache.
  timed({ cwd, env, argv: ["bash", "-ec", `${install}; git add --all; git commit -m "chore: lock the packages"`] });

  const create = (...args: string[]): string => run(cwd, [...tiller, "ticket", "create", ...args, "-q"]);
  const epic = create("epic", "Multiples");
  for (let factor = 1; factor <= ITEMS; factor++) {
    const id = create("task", `feat: multiply by ${factor}`, "--parent", epic);
    writeFiles(join(desk, id), feature(`times${factor}`, `a * b * ${factor}`, 12 * factor));
  }
  const ms = timed({ cwd, env, argv: [...tiller, "launch", epic, "--agent-cmd", AGENT, "--jobs", String(JOBS)] });

  const landed = git(cwd, "diff", "--name-only", "main", `tiller/${epic}`).match(/\.test\.js$/gm)?.length;
  if (landed !== ITEMS) throw new Error(`${landed} items landed, and ${ITEMS} should have.`);
  const lines = (name: string): number => readFileSync(join(desk, name), "utf8").split("\n").length - 1;
  return { ms, installs: lines("installs"), gates: lines("gates") };
}

export async function benchInstall(): Promise<void> {
  const release = [process.execPath, buildRelease(mkdtempSync(join(ROOT, "release-")))];
  // Release 0.1 lands nothing with the hooks on: it runs them before it has installed their tools.
  const old = launchBy(release, CONFIG);
  const row = (name: string, { ms, installs, gates }: Run, mostInstalls?: number): string[] => [
    name,
    time(ms),
    ratio(ms / old.ms),
    atMost(installs, mostInstalls),
    String(gates),
  ];
  printTable(
    `${ITEMS} items on ${JOBS} jobs, with npm ci and Jest; each agent takes 10 s`,
    ["Launch", "Time", "× release 0.1", "Runs of `setup`", "Runs of the gate"],
    [
      row("Release 0.1", old),
      row("Without `setup_inputs`", launchBy(TILLER, CONFIG)),
      row("With `setup_inputs`", launchBy(TILLER, CONFIG + INPUTS), WORKTREES),
      row("With lint-staged and commitlint as hooks too", launchBy(TILLER, CONFIG + INPUTS, "on"), WORKTREES),
    ],
  );
}
