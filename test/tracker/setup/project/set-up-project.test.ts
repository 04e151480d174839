import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newClone } from "../../../support/clone.js";
import { textOf } from "../../../support/specs.js";

const CONFIG = ".tiller/tiller.toml";
const PROJECT = { "package.json": '{ "scripts": { "test": "node --test" } }', "package-lock.json": "{}" };

test("a dry run writes nothing, its hint writes a commented config, and a second run adds nothing", async () => {
  const clone = newClone(PROJECT);
  expect(await clone.json("setup", "project", "--dry-run")).toMatchObject({
    change: "created",
    found: [{ tool: "npm", from: "package-lock.json" }],
    agent_hint: "tiller setup project",
  });
  expect(existsSync(join(clone.dir, CONFIG))).toBe(false);

  await clone.json("setup", "project");
  expect((await clone.session()).config).toEqual({
    setup: "npm ci",
    setup_inputs: ["package.json", "package-lock.json"],
    gates: ["npm run test"],
    shared_files: ["README.md"],
    on_red_base: "stop",
    summaries: false,
  });
  expect(textOf(clone, CONFIG)).toMatch(/^# .+\ngates = /m);
  expect((await clone.json("setup", "project")).change).toBe("unchanged");
});

test.each(["\n", "\r\n"])("settings, tables and comments are kept, with lines that end in %j", async (end) => {
  const top = ["# Ours", 'Setup = """', "[ -f x ] || make", '"""', "summaries = true # we read them", ""].join(end);
  const tables = ["# The remote", "[sync]", 'remote = "up"', ""].join(end);
  const clone = newClone({ ...PROJECT, [CONFIG]: top + tables });
  expect(await clone.json("setup", "project")).toMatchObject({ change: "updated", kept: ["setup", "summaries"] });
  const text = textOf(clone, CONFIG);
  expect({ start: text.slice(0, top.length), end: text.slice(-tables.length) }).toEqual({ start: top, end: tables });
  const { config } = await clone.session();
  expect(config).toMatchObject({ gates: ["npm run test"], summaries: true, sync: { remote: "up" } });
  // They would be the inputs of `npm ci`, and the setup is another command.
  expect(config.setup_inputs).toBeUndefined();
});

test("when it cannot tell, it says so and invents no gate; a manifest outside git is pointed out", async () => {
  const clone = newClone().write(PROJECT);
  const { settings, notes } = await clone.json("setup", "project");
  expect(settings.gates).toBeUndefined();
  expect(notes.slice(0, 2)).toEqual([
    expect.stringMatching(/^Cannot tell how this project is tested/),
    expect.stringMatching(/^Not in git.*package\.json/),
  ]);
  expect((await clone.json("setup", "project")).change).toBe("unchanged");
});

test("ignored env files are copied, except production's and unless the user has made a list", async () => {
  const ignored = { ".env": "", "api/.env.test": "", ".env.production": "", "node_modules/a/.env": "" };
  const clone = newClone({ ...PROJECT, "api/a.js": "", ".gitignore": ".env*\nnode_modules\n" }).write(ignored);
  const run = async () => {
    const { settings, notes } = await clone.json("setup", "project", "--dry-run");
    return { copy: settings.copy, left: /not copied into worktrees: (.*)\. If/.exec(notes.join("\n"))?.[1] };
  };
  expect(await run()).toEqual({ copy: ["/.env", "/api/.env.test"], left: ".env.production" });
  clone.write({ ".worktreeinclude": "# Needed\n.env.test\n" });
  expect(await run()).toEqual({ copy: undefined, left: ".env, .env.production" });
});

test("a manifest is read however it was saved, and a broken one leaves no config", async () => {
  const clone = newClone({ ...PROJECT, "package.json": "{" });
  expect(await clone.failure("setup", "project")).toMatchObject({ exitCode: 2, code: "bad_project_file" });
  expect(existsSync(join(clone.dir, CONFIG))).toBe(false);
  clone.write({ "package.json": Buffer.from(`\uFEFF${PROJECT["package.json"]}\r\n`, "utf16le") });
  // A comment in GBK.
  clone.commit({ "index.js": Buffer.from([0x2f, 0x2f, 0xd6, 0xd0, 0xce, 0xc4, 0xd7, 0xa2, 0xca, 0xcd]) });
  expect((await clone.json("setup", "project")).settings.gates).toEqual(["npm run test"]);
});
