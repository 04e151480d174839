import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { filesIn } from "../../../src/launcher/attempt-files.js";
import { planningFolder } from "../../../src/launcher/planning/planner.js";
import { startMockModel } from "../../support/agents/mock-model.js";
import { pathWith } from "../../support/agents/on-path.js";
import { type Reply, TOKENS, type Turn } from "../../support/agents/protocol.js";
import { cliEnv, installCli, MODELS, writeFileCall } from "../../support/agents/real-clis.js";
import { AHOY, newClone, TILLER } from "../../support/clone.js";
import { planText } from "../../support/plans.js";
import { registryEnv } from "../../support/registry.js";
import { Repository, scratchFolder } from "../../support/repository.js";
import { until } from "../../support/until.js";

const tested = (name: string, module: string, expression: string) =>
  `const it = require("../src/${module}");
const { test } = require("uvu");
test("${name}", () => require("uvu/assert").is(${expression}));
test.run();
`;

/** A project whose tests need a package. It is installed once, and the agents' bare environment gets only that cache. */
function installedProject() {
  const manifest = { name: "sums", private: true, scripts: { test: "uvu test" }, devDependencies: { uvu: "0.5.6" } };
  const clone = newClone({
    "package.json": JSON.stringify(manifest),
    ".gitignore": "node_modules\n",
    "src/add.js": "module.exports = (a, b) => a + b;\n",
    "test/add.test.js": tested("adds", "add", "it(6, 2), 8"),
  });
  const npm = { npm_config_cache: scratchFolder(), npm_config_audit: "false", npm_config_update_notifier: "false" };
  // With each package's address in the lockfile, `npm ci` needs nothing but the cached archives.
  execFileSync("npm", ["install", "--no-omit-lockfile-registry-resolved"], {
    cwd: clone.dir,
    env: { ...registryEnv(), ...npm },
    stdio: "pipe",
  });
  clone.commit();
  return { clone, offline: { ...npm, npm_config_offline: "true" } };
}

const CRITERION = "`node test/index.test.js` passes";
const SCOPE = `# Sums
## Problem
It only adds.
## Desired state
It does all four sums.
## In scope
- Subtract, multiply and divide
## Out of scope
- Powers
## Success criteria
- ${CRITERION}
## Assumptions
- Division by zero gives Infinity
`;

/** Each plan's module: its name, its value, and what its test compares. */
const WORK: Record<string, [string, string, string]> = {
  "01-01": ["subtract", "(a, b) => a - b", "it(6, 2), 4"],
  "01-02": ["multiply", "(a, b) => a * b", "it(6, 2), 12"],
  "01-03": ["divide", "(a, b) => a / b", "it(6, 2), 3"],
  "01-04": ["index", '["subtract", "multiply", "divide"].map((sum) => require("./" + sum))', "it[2](6, 2), 3"],
};

function planOf(ref: string, depends_on: string[] = []) {
  const module = WORK[ref]?.[0];
  const files_modified = [`src/${module}.js`, `test/${module}.test.js`];
  return planText({ title: `Add ${module}`, depends_on, files_modified, checks: [`node ${files_modified[1]}`] });
}

/** A model that knows only what the prompts tell it. Its first plans leave the criterion out. */
function modelFor(name: "claude" | "codex") {
  const write = (path: string, text: string): Reply =>
    name === "codex"
      ? { run: `mkdir -p '${dirname(path)}' && printf %s '${text}' > '${path}'` }
      : writeFileCall(name, path, text);
  const workers = new Set<string>();
  let allAtWork = () => {};
  const threeAtOnce = new Promise<void>((resolve) => {
    allAtWork = resolve;
  });

  const steps = async (prompt: string): Promise<Reply[]> => {
    const scope = /Write one file, (\S+scope\.md)/.exec(prompt)?.[1];
    if (scope) return [write(scope, SCOPE)];
    const folder = /Write each plan to (\S+)\/<PP>-<slug>/.exec(prompt)?.[1];
    const keep = /^\S+keep\.txt/m.exec(prompt)?.[0];
    const path = (ref: string) => `${folder}/01-sums/${ref}-PLAN.md`;
    const first = ["01-01", "01-02", "01-03"];
    if (folder && !keep) return first.map((ref) => write(path(ref), planOf(ref)));
    const last = `${planOf("01-04", ["01", "02", "03"])}<success_criteria>\n- ${CRITERION}\n</success_criteria>\n`;
    if (keep) return [write(keep, first.map((ref) => `${ref}-PLAN.md\n`).join("")), write(path("01-04"), last)];

    const ref = /Complete sums:(\S+) in/.exec(prompt)?.[1] ?? "";
    const root = /write (\S+)\/\.tiller-attempt\/result\.json/.exec(prompt)?.[1];
    const [module = "", value, comparison = ""] = WORK[ref] ?? [];
    // No worker gets an answer until three are waiting for one.
    if (workers.add(ref).size === 3) allAtWork();
    await threeAtOnce;
    return [
      write(`${root}/src/${module}.js`, `module.exports = ${value};\n`),
      write(`${root}/test/${module}.test.js`, tested(module, module, comparison)),
    ];
  };
  return async ({ prompt, step }: Turn): Promise<Reply> => (await steps(prompt))[step] ?? { say: "Done." };
}

test.each(["claude", "codex"] as const)("six commands lead %s from a sentence to a landed branch", async (name) => {
  const model = await startMockModel(modelFor(name));
  onTestFinished(model.close);
  const { clone, offline } = installedProject();
  const env = {
    ...offline,
    ...cliEnv(name, model.url),
    PATH: pathWith({ [name]: installCli(name) }),
    ANTHROPIC_MODEL: MODELS.claude,
  };
  if (name === "codex") {
    const own = readFileSync(join(env.HOME, ".codex/config.toml"), "utf8");
    new Repository(env.HOME).write({ ".codex/config.toml": `model = "${MODELS.codex}"\n${own}` });
  }
  const run = async (script: string, ...argv: string[]) => {
    const { child, done } = clone.start([...argv, "--json"], env, script);
    onTestFinished(() => void child.kill());
    const { exitCode, stdout } = await done;
    expect(exitCode, stdout).toBe(0);
    return JSON.parse(stdout);
  };

  const { settings } = await run(TILLER, "setup", "project");
  const drafted = await run(AHOY, "draft", "sums", "Do all four sums", "--agent", name);
  const accepted = await run(TILLER, "accept", "sums", "--agent", name);
  const planningTurns = model.answered();
  clone.commit();
  const approved = await run(TILLER, "approve", "sums");
  const { runs } = await run(TILLER, "launch", "sums", "--agent", name);

  expect(settings).toMatchObject({ setup: "npm ci", gates: ["npm run test"] });
  expect(drafted.written.assumptions).toContain("Division by zero");
  const sentBack = model.turns.find(({ prompt }) => prompt.includes("Your last draft was sent back"));
  expect(sentBack?.prompt).toContain(`word for word: ${CRITERION}`);
  // The second round goes on with the conversation of the first, and still every token is counted once.
  expect(sentBack?.raw).toContain("Add subtract");
  expect(accepted).toMatchObject({
    plans: Array(4).fill({ state: "proposed" }),
    planning: { runs: 2, input_tokens: planningTurns * TOKENS.input, unmetered: name === "codex" },
  });
  expect(approved.waves).toMatchObject([
    { items: [{}, {}, {}] },
    { items: [{ commands: ["node test/index.test.js"] }] },
  ]);
  expect(runs).toMatchObject([1, 1, 1, 2].map((wave) => ({ wave, state: "complete", attempts: 1, proof: "proven" })));
  expect(clone.git("ls-tree", "--name-only", "tiller/sums:src").split("\n")).toEqual(
    ["add", "divide", "index", "multiply", "subtract"].map((module) => `${module}.js`),
  );
});

test("claude challenges the plans, and what it cost is recorded even if the command was killed meanwhile", async () => {
  let answer = () => {};
  const mayAnswer = new Promise<void>((resolve) => {
    answer = resolve;
  });
  let isAsked = false;
  const model = await startMockModel(async () => {
    isAsked = true;
    await mayAnswer;
    return { say: JSON.stringify({ verdict: "approve", findings: ["Mind the zero."] }) };
  });
  onTestFinished(model.close);
  const clone = newClone({
    ".tiller/tiller.toml": 'reviewer = "claude"\n',
    "specs/sums/scope.md": SCOPE,
    "draft/01-sums/01-04-PLAN.md": `${planOf("01-04")}<success_criteria>\n- ${CRITERION}\n</success_criteria>\n`,
  });
  const env = {
    ...cliEnv("claude", model.url),
    PATH: pathWith({ claude: installCli("claude") }),
    ANTHROPIC_MODEL: MODELS.claude,
  };
  const accept = () =>
    clone.start(["accept", "sums", "--agent-cmd", 'cp -R draft/. "$TILLER_PLAN_DIR"', "--json"], env);

  const killed = accept();
  await until(() => isAsked);
  killed.child.kill("SIGKILL");
  await killed.done;
  answer();
  const { reviewLog } = filesIn(planningFolder(await clone.session(), "sums"));
  await until(() => readFileSync(reviewLog, "utf8").includes('"type":"result"'));

  const { notes, planning } = JSON.parse((await accept().done).stdout);
  expect(notes).toContain("claude approved the plans:\n- Mind the zero.");
  expect(planning).toMatchObject({ runs: 2, input_tokens: 2 * TOKENS.input });
  expect(planning.cost_usd).toBeGreaterThan(0);
});
