import { execFileSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  type AgentSources,
  type AgentWish,
  chooseAgents,
  chooseReviewer,
} from "../../../src/launcher/agents/choose.js";
import { installedAgents } from "../../../src/launcher/agents/installed.js";
import { Repository } from "../../support/repository.js";

const choose = (sources: Partial<AgentSources>, wish: Partial<AgentWish> = {}) =>
  chooseAgents({ agents: {}, roles: {}, ...sources }, { label: "app:01-01", ...wish });

const config = {
  defaultAgent: "claude",
  agents: {
    claude: { model: "sonnet", fallback: ["cheap", "claude"] },
    cheap: { cli: "codex" as const, model: "mini" },
  },
  roles: { writer: { agent: "gemini", model: "flash", prompt: "Write plainly." }, careful: { effort: "high" } },
};

test.each([
  ["the default", {}, {}, { name: "claude", model: "sonnet" }],
  ["the plan's model", {}, { model: "opus" }, { name: "claude", model: "opus" }],
  ["the plan's role", {}, { role: "writer" }, { name: "gemini", model: "flash", roleText: "Write plainly." }],
  ["a role that only tunes", {}, { role: "careful" }, { name: "claude", effort: "high" }],
  ["the plan's agent over its role's", {}, { agent: "cheap", role: "writer" }, { program: "codex", model: "mini" }],
  [
    "the flag, without another agent's model",
    { agentFlag: "cheap" },
    { agent: "claude", model: "opus" },
    { model: "mini" },
  ],
  ["shell by flag, whatever the plan asks", { agentFlag: "shell" }, { agent: "claude", run: "make" }, { paid: false }],
  ["a command by flag", { commandFlag: "make" }, { agent: "claude" }, { name: "command" }],
])("an item gets %s", (_, flags, wish, expected) => {
  expect(choose({ ...config, ...flags }, wish)[0]).toMatchObject(expected);
});

test("fallbacks follow in order, with their own models and the same role text", () => {
  const agents = choose({ ...config, agentFlag: "claude" }, { role: "writer" });
  expect(agents.map(({ name, model, roleText }) => [name, model, roleText])).toEqual([
    ["claude", "sonnet", "Write plainly."],
    ["cheap", "mini", "Write plainly."],
  ]);
});

test.each([
  ["no_agent", {}, {}],
  ["no_agent", { commandFlag: " " }, {}],
  ["two_agents", { agentFlag: "claude", commandFlag: "make" }, {}],
  ["agent_not_named", {}, { agent: "claude" }],
  ["agent_not_named", config, { agent: "opencode" }],
  ["unknown_agent", { agentFlag: "constructor" }, {}],
  ["unknown_agent", { agentFlag: "claude", agents: { claude: { fallback: ["codx"] } } }, {}],
  ["unknown_role", config, { role: "toString" }],
  ["no_run_command", { agentFlag: "shell" }, {}],
  ["bad_config", { agentFlag: "mine", agents: { mine: { model: "x" } } }, {}],
  ["bad_config", { agentFlag: "mine", agents: { mine: { command: "make", model: "x" } } }, {}],
  ["bad_config", { agentFlag: "codex", agents: { codex: { max_turns: 3 } } }, {}],
  ["bad_config", { ...config, agentFlag: "gemini" }, { role: "careful" }],
])("%s is reported for %j and %j", (code, sources, wish) => {
  expect(() => choose(sources, wish)).toThrow(expect.objectContaining({ code }));
});

test("--agent does not replace the reviewer that the config names", () => {
  const sources = { ...config, agentFlag: "claude" };
  expect(chooseReviewer(sources, "cheap")[0]?.name).toBe("cheap");
  expect(chooseReviewer(sources, "writer")[0]?.name).toBe("gemini");
  expect(chooseReviewer(sources, "careful")[0]).toMatchObject({ name: "claude", effort: "high" });
});

test.each(["claude", "codex", "gemini", "opencode"])("a plan's model cannot add a flag to %s", (agentFlag) => {
  const [agent] = choose({ agentFlag }, { model: "--yolo" });
  const { args } = agent.adapter.invocation({ agent, resultDir: "/results" });
  expect(args.filter((word) => /yolo|danger|bypass/i.test(word))).toEqual(["--model=--yolo"]);
});

function claudeRules(...checks: string[]) {
  const [agent] = choose({ agentFlag: "claude" });
  const { args } = agent.adapter.invocation({ agent, resultDir: "/results", checks });
  const values = (flag: string) => args.filter((arg) => arg.startsWith(flag)).map((arg) => arg.slice(flag.length));
  return {
    flags: values("--allowedTools="),
    settings: values("--settings=").flatMap((json) => JSON.parse(json).permissions.allow),
  };
}

test.each([
  ["node --version 2>&1 | tail -5", ["Bash(node --version *)", "Bash(tail -5 *)"]],
  ["cd web && CI=1 npx vitest run a.test.ts", ["Bash(cd web *)", "Bash(CI=1 npx vitest *)"]],
  ["grep -q 'a | b' f", ["Bash(grep -q 'a | b' f *)"]],
  ["ls *.js", ["Bash(ls \\\\*.js *)"]],
])("claude may run each part of %s", (check, rules) => {
  expect(claudeRules(check).flags).toEqual(expect.arrayContaining(rules));
});

test("with no check, claude may still run tests and move files", () => {
  expect(claudeRules().flags).toEqual(expect.arrayContaining(["Bash(npm test *)", "Bash(pytest *)", "Bash(git mv *)"]));
});

test("a check's text does not widen claude's rules", () => {
  const always = claudeRules().flags;
  const { flags, settings } = claudeRules("cat a.sh | sh", "rm -rf dist", "rm *", "echo 'a) Bash(b'");
  expect(flags.filter((rule) => !always.includes(rule)).sort()).toEqual(
    ["cat a.sh *", "cat a.sh | sh", "cat a.sh", "rm -rf dist", "sh"].map((text) => `Bash(${text})`),
  );
  expect(settings).toEqual(["Bash(echo 'a\\) Bash\\(b')", "Bash(echo 'a\\) Bash\\(b' *)"]);
});

test("a plan's run: script stops at its first failing line", () => {
  const [agent] = choose({ agentFlag: "shell" }, { run: "echo one\nfalse | cat\necho two" });
  const { program, args } = agent.adapter.invocation({ agent, resultDir: "/results" });
  expect(() => execFileSync(program, args, { encoding: "utf8" })).toThrow(expect.objectContaining({ stdout: "one\n" }));
});

test("a missing CLI gives way to its fallback, and with none left the error says how to install it", () => {
  const { dir } = new Repository().write({ "bin/codex": "#!/bin/sh\n", "bin/claude": "not executable" });
  const env = { PATH: join(dir, "bin") };
  expect(() => installedAgents(choose(config), env, dir)).toThrow(
    expect.objectContaining({ code: "agent_missing", hint: "npm install --global @anthropic-ai/claude-code" }),
  );

  chmodSync(join(dir, "bin/codex"), 0o755);
  expect(installedAgents(choose(config), env, dir)).toMatchObject([{ name: "cheap", program: join(dir, "bin/codex") }]);
});
