import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { gitIdentity } from "../../src/store/git-identity.js";
import { findRepository } from "../../src/store/repository.js";
import { wrapGit } from "../support/git-wrapper.js";
import { newRepository, Repository } from "../support/repository.js";

const PLAIN = "[user]\n\tname = Plain Name\n\temail = plain@example.com\n";
const OTHER = "[user]\nname = Other\n";

test.each<[string, Record<string, string>, Record<string, string>?]>([
  ["a plain file", { ".gitconfig": PLAIN }],
  ["two files", { ".gitconfig": OTHER, ".config/git/config": PLAIN }],
  ["capitals, comments and CRLF", { ".gitconfig": `${PLAIN}# x\r\n[User]\r\n; x\r\nNAME=Other \r\n` }],
  ["another section's name", { ".gitconfig": `${PLAIN}[user "x"]\nname = Other\n[author]\nname = Other\n` }],
  ["quotes and a comment", { ".gitconfig": `${PLAIN}name = "Other; Name" # x\n` }],
  ["a setting beside its section", { ".gitconfig": `${PLAIN}[user] name = Other\n` }],
  ["a continued line", { ".gitconfig": `${PLAIN}[alias]\nx = y \\\n[user]\nname = Other\n` }],
  ["an include", { ".gitconfig": `${PLAIN}[include]\npath = more\n`, more: OTHER }],
  ["a conditional include", { ".gitconfig": `${PLAIN}[includeIf "gitdir:/"]\npath = more\n`, more: OTHER }],
  [
    "the environment",
    { ".gitconfig": PLAIN },
    { GIT_CONFIG_COUNT: "1", GIT_CONFIG_KEY_0: "user.name", GIT_CONFIG_VALUE_0: "Other" },
  ],
])("with %s, the identity is the one that git gives", async (_what, home, variables) => {
  const repository = new Repository();
  repository.git("init", "--quiet");
  new Repository(repository.env.HOME).write(home);
  Object.assign(repository.env, variables);
  const expectSameAsGit = async () =>
    expect(await gitIdentity(findRepository(repository.dir, repository.env), repository.env)).toMatchObject({
      name: repository.git("config", "user.name"),
      email: repository.git("config", "user.email"),
    });
  await expectSameAsGit();
  repository.git("config", "user.email", "local@example.com");
  await expectSameAsGit();
});

test.each([
  ["", false],
  ["[commit]\ngpgSign = true", true],
  ["[commit]\ngpgsign", true],
  ["[commit]\ngpgsign = 1", true],
  ["[commit]\ngpgsign = Off", false],
  ['[commit]\ngpgsign = "false" # later', false],
  ["[commit]\ngpgsign =", false],
  ["[tag]\ngpgsign = true", false],
  ["[commit]\ngpgsign = true\n[keelson]\ngpgSign = false", false],
])("with %j, whether the user signs is %s", async (text, signs) => {
  const { dir, env } = newRepository();
  new Repository(env.HOME).write({ ".gitconfig": `${text}\n` });
  expect(await gitIdentity(findRepository(dir, env), env)).toMatchObject({ signs });
});

test("a plain config is read without starting git, unless the system's file has a say", async () => {
  const clone = newRepository();
  const { dir, env } = clone;
  const prefix = new Repository(join(wrapGit(clone, ""), ".."));
  delete env.GIT_CONFIG_NOSYSTEM;
  const repository = findRepository(dir, env);
  const spawn = vi.spyOn(repository.git, "spawn");
  await gitIdentity(repository, { ...env, GIT_CONFIG_NOSYSTEM: "1" });
  expect(spawn).not.toHaveBeenCalled();

  prefix.write({ "etc/gitconfig": "[commit]\ngpgsign = true\n" });
  await gitIdentity(repository, env);
  expect(spawn).toHaveBeenCalledOnce();
});
