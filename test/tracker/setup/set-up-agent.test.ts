import { lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { parse as parseToml } from "smol-toml";
import { expect, test } from "vitest";
import { setUpAgent } from "../../../src/tracker/setup/set-up-agent.js";
import { Repository } from "../../support/repository.js";

const folderWith = (files: Record<string, string | Buffer>) => new Repository().write(files).dir;
const read = (dir: string, path: string) => readFileSync(join(dir, path), "utf8");

function contents(dir: string) {
  const paths = readdirSync(dir, { recursive: true, encoding: "utf8" });
  return Object.fromEntries(
    paths.map((path) => [path, statSync(join(dir, path)).isFile() ? read(dir, path) : "folder"]),
  );
}

const theirHook = { matcher: "startup", hooks: [{ type: "command", command: "echo hello" }] };
const settings = { model: "opus", hooks: { SessionStart: [theirHook], Stop: [theirHook] } };
const existing = {
  ".claude/settings.json": `${JSON.stringify(settings, null, "\t")}\n`,
  ".codex/hooks.json": JSON.stringify({ hooks: settings.hooks }),
  ".codex/config.toml": '# Mine\n[mcp_servers.other]\ncommand = "other"',
  ".mcp.json": JSON.stringify({ mcpServers: { other: { command: "other" } } }, null, 4),
  "CLAUDE.md": "# Rules\n\nBe kind, café.\n",
  "AGENTS.md": "No line end",
};
const fromWindows = Object.fromEntries(
  Object.entries(existing).map(([path, text]) => [path, `\uFEFF${text.replaceAll("\n", "\r\n")}`]),
);

for (const target of ["claude", "codex", "agents-md"] as const) {
  test.each([
    ["an empty repository", {}],
    ["existing files", existing],
    ["files saved on Windows", fromWindows],
  ])(`setting up ${target} in %s can be repeated, and undone byte for byte`, (_, files) => {
    const dir = folderWith(files);
    const before = contents(dir);
    const changes = (options = {}) => [...new Set(setUpAgent(dir, target, options).map(({ change }) => change))];

    expect(changes({ dryRun: true })).toEqual(["added"]);
    expect(changes({ undo: true })).toEqual(["unchanged"]);
    expect(contents(dir)).toEqual(before);
    expect(changes()).toEqual(["added"]);
    expect(changes()).toEqual(["unchanged"]);
    expect(changes({ undo: true })).toEqual(["removed"]);
    expect(contents(dir)).toEqual(before);
  });
}

test("the hook and the server go beside those that are there", () => {
  const dir = folderWith(existing);
  setUpAgent(dir, "claude");
  setUpAgent(dir, "codex");

  const ours = { hooks: [{ type: "command", command: "tiller prime" }] };
  const servers = { other: { command: "other" }, tiller: { command: "tiller", args: ["mcp"] } };
  expect(JSON.parse(read(dir, ".claude/settings.json")).hooks).toEqual({
    SessionStart: [theirHook, ours],
    Stop: [theirHook],
  });
  expect(JSON.parse(read(dir, ".mcp.json")).mcpServers).toEqual(servers);
  expect(parseToml(read(dir, ".codex/config.toml")).mcp_servers).toEqual(servers);
});

test("a project that installs Keelson itself calls it through npx", () => {
  const dir = folderWith({ "node_modules/.bin/tiller": "" });
  setUpAgent(dir, "claude");
  expect(read(dir, ".claude/settings.json")).toContain('"npx --no-install tiller prime"');
});

test("undoing keeps what a person wrote afterwards, and a server that they tuned", () => {
  const repository = new Repository().write({ "CLAUDE.md": "Before" });
  setUpAgent(repository.dir, "claude");
  const tuned = '{"mcpServers":{"tiller":{"command":"tiller","args":["mcp","--actor","me"]}}}';
  repository.write({ "CLAUDE.md": `${read(repository.dir, "CLAUDE.md")}After\n`, ".mcp.json": tuned });

  setUpAgent(repository.dir, "claude", { undo: true });
  expect(contents(repository.dir)).toEqual({ "CLAUDE.md": "Before\nAfter\n", ".mcp.json": tuned });
});

test.each([
  ["claude", ".mcp.json", "{ broken", /not valid JSON/],
  ["claude", ".mcp.json", "[]", /not a JSON object/],
  ["claude", ".claude/settings.json", '{"hooks":{"SessionStart":{}}}', /not a list/],
  ["claude", ".claude", "a file", /in its way/],
  ["claude", "CLAUDE.md", "<!-- keelson:begin -->\nMy own words", /keelson:end/],
  ["claude", "CLAUDE.md", Buffer.from("\uFEFFRules", "utf16le"), /UTF-8/],
  ["codex", ".codex/config.toml", "model = ", /TOML/],
  ["codex", ".codex/config.toml", "mcp_servers = { other = {} }", /TOML/],
] as const)("setting up %s changes nothing when %s is odd", (target, path, content, cause) => {
  const dir = folderWith({ [path]: content });
  const before = contents(dir);
  expect(() => setUpAgent(dir, target)).toThrow(cause);
  expect(contents(dir)).toEqual(before);
});

test("a linked CLAUDE.md stays a link, and a link out of the repository is refused", () => {
  const dir = folderWith({ "AGENTS.md": "Rules\n" });
  symlinkSync("AGENTS.md", join(dir, "CLAUDE.md"));
  setUpAgent(dir, "claude");
  expect(lstatSync(join(dir, "CLAUDE.md")).isSymbolicLink()).toBe(true);
  expect(setUpAgent(dir, "agents-md")).toMatchObject([{ change: "unchanged" }]);

  symlinkSync(folderWith({}), join(dir, ".codex"));
  expect(() => setUpAgent(dir, "codex")).toThrow(/outside the repository/);
});
