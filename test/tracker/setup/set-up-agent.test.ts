import { lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { parse as parseToml } from "smol-toml";
import { expect, test } from "vitest";
import { Clone, newClone } from "../../support/clone.js";
import { Repository, scratchFolder } from "../../support/repository.js";

const folderWith = (files: Record<string, string | Buffer>) => newClone().write(files).dir;
const setUp = async (dir: string, ...args: string[]): Promise<{ change: string }[]> =>
  (await new Clone(new Repository(dir)).json("setup", ...args)).files;
const read = (dir: string, path: string) => readFileSync(join(dir, path), "utf8");

function contents(dir: string) {
  const paths = readdirSync(dir, { recursive: true, encoding: "utf8" }).filter(
    (path) => !/^(\.git\b|README)/.test(path),
  );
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
const byHand = {
  ".claude/settings.json": `{
  "permissions": { "allow": ["Bash(ls)", "Read"] },
  "limit": 12345678901234567890, "rate": 1.0, "7": "caf\\u00e9",

  "hooks": {"SessionStart": [ ${JSON.stringify(theirHook)} ], "Stop": []}
}`,
  ".codex/hooks.json": '{ "description" : "Mine" }\n',
};
const fromWindows = Object.fromEntries(
  Object.entries(existing).map(([path, text]) => [path, `\uFEFF${text.replaceAll("\n", "\r\n")}`]),
);

for (const target of ["claude", "codex", "agents-md"] as const) {
  test.each([
    ["an empty repository", {}],
    ["existing files", existing],
    ["files saved on Windows", fromWindows],
    ["JSON laid out by hand", byHand],
  ])(`setting up ${target} in %s can be repeated, and undone byte for byte`, async (_, files) => {
    const dir = folderWith(files);
    const before = contents(dir);
    const changes = async (...flags: string[]) => [
      ...new Set((await setUp(dir, target, ...flags)).map(({ change }) => change)),
    ];

    expect(await changes("--dry-run")).toEqual(["added"]);
    expect(await changes("--undo")).toEqual(["unchanged"]);
    expect(contents(dir)).toEqual(before);
    expect(await changes()).toEqual(["added"]);
    expect(await changes()).toEqual(["unchanged"]);
    expect(await changes("--undo")).toEqual(["removed"]);
    expect(contents(dir)).toEqual(before);
  });
}

test("the hook and the server go beside those that are there", async () => {
  const dir = folderWith(existing);
  await setUp(dir, "claude");
  await setUp(dir, "codex");

  const ours = { hooks: [{ type: "command", command: "tiller prime" }] };
  const servers = { other: { command: "other" }, tiller: { command: "tiller", args: ["mcp"] } };
  expect(JSON.parse(read(dir, ".claude/settings.json")).hooks).toEqual({
    SessionStart: [theirHook, ours],
    Stop: [theirHook],
  });
  expect(JSON.parse(read(dir, ".mcp.json")).mcpServers).toEqual(servers);
  expect(parseToml(read(dir, ".codex/config.toml")).mcp_servers).toMatchObject(servers);
});

test("codex's server gets the variables that a claim needs, also where an earlier release set it up", async () => {
  const path = ".codex/config.toml";
  const earlier = '# keelson:begin\n[mcp_servers.tiller]\ncommand = "tiller"\nargs = [ "mcp" ]\n# keelson:end\n';
  const tuned = earlier.replace('"mcp"', '"mcp", "--actor", "me"');
  const shared = earlier.replace("# keelson:end", '[mcp_servers.other]\nurl = "x"\n$&');
  const after = async (text: string) => {
    const dir = folderWith({ [path]: text });
    await setUp(dir, "codex");
    return read(dir, path);
  };
  for (const text of ["", earlier]) {
    const { env_vars, tools } = parseToml(await after(text)).mcp_servers.tiller;
    expect(env_vars).toEqual(expect.arrayContaining(["SSH_AUTH_SOCK", "TILLER_ACTOR"]));
    expect(tools.claim).toEqual({ approval_mode: "approve" });
    expect(tools.verify).toBeUndefined();
  }
  expect(await after(tuned)).toBe(tuned);
  expect(await after(shared)).toBe(shared);
});

test("a project that installs Keelson itself calls it through npx", async () => {
  const dir = folderWith({ "node_modules/.bin/tiller": "" });
  await setUp(dir, "claude");
  expect(read(dir, ".claude/settings.json")).toContain('"npx --no-install tiller prime"');
});

test("undoing keeps what a person wrote afterwards, and a server that they tuned", async () => {
  const repository = newClone().write({ "CLAUDE.md": "Before" });
  await setUp(repository.dir, "claude");
  const tuned = '{"mcpServers":{"tiller":{"command":"tiller","args":["mcp","--actor","me"]}}}';
  repository.write({ "CLAUDE.md": `${read(repository.dir, "CLAUDE.md")}After\n`, ".mcp.json": tuned });

  await setUp(repository.dir, "claude", "--undo");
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
] as const)("setting up %s changes nothing when %s is odd", async (target, path, content, cause) => {
  const dir = folderWith({ [path]: content });
  const before = contents(dir);
  await expect(setUp(dir, target)).rejects.toThrow(cause);
  expect(contents(dir)).toEqual(before);
});

test("undoing never takes another server along that has come to stand between the markers", async () => {
  const repository = newClone();
  await setUp(repository.dir, "codex");
  const path = ".codex/config.toml";
  repository.write({
    [path]: read(repository.dir, path).replace("# keelson:end", '[mcp_servers.other]\nurl = "x"\n$&'),
  });
  const before = contents(repository.dir);
  await expect(setUp(repository.dir, "codex", "--undo")).rejects.toThrow(/between its markers/);
  expect(contents(repository.dir)).toEqual(before);
});

test("a linked CLAUDE.md stays a link, and a link out of the repository is refused", async () => {
  const dir = folderWith({ "AGENTS.md": "Rules\n" });
  symlinkSync("AGENTS.md", join(dir, "CLAUDE.md"));
  await setUp(dir, "claude");
  expect(lstatSync(join(dir, "CLAUDE.md")).isSymbolicLink()).toBe(true);
  expect(await setUp(dir, "agents-md")).toMatchObject([{ change: "unchanged" }]);

  symlinkSync(scratchFolder(), join(dir, ".codex"));
  await expect(setUp(dir, "codex")).rejects.toThrow(/outside the repository/);
});

test("an unknown agent is pointed to the instructions that any agent reads", async () => {
  expect(await newClone().failure("setup", "cursor")).toMatchObject({ exitCode: 2, hint: "tiller setup agents-md" });
});
