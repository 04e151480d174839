import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Person } from "./commit/commit.js";
import { readIfPresent } from "./files.js";
import { type Env, gitFailure } from "./git.js";
import type { Repository } from "./repository.js";

/** What git's config says about who makes commits. */
export interface GitIdentity extends Partial<Person> {
  committer: Partial<Person>;
  signs: boolean;
}

/** Values by `section.key`, in lower case. */
type Settings = Map<string, string>;

const SECTIONS = ["user", "committer", "commit", "keelson"];
const SECTION = /^\[([\w.-]+)( "[^"\\]*")?\]$/;
const WANTED_KEY = /^(name|email|gpgsign)\b/i;
const PLAIN_SETTING = /^(\w+)[ \t]*=[ \t]*([^"\\#;\t]+)$/;

/** Starting git costs a tenth of a write, so the plainest files are read here. */
export async function gitIdentity(repository: Repository, env: Env): Promise<GitIdentity> {
  const settings = fromPlainFiles(repository, env) ?? (await askGit(repository));
  const person = (section: string): Partial<Person> => ({
    name: settings.get(`${section}.name`),
    email: settings.get(`${section}.email`),
  });
  const signs = isTrue(settings.get("keelson.gpgsign") ?? settings.get("commit.gpgsign"));
  return { ...person("user"), committer: person("committer"), signs };
}

function isTrue(value: string | undefined): boolean {
  return !/^(false|no|off|0*)$/i.test(value ?? "");
}

/** Undefined wherever git might say otherwise. */
function fromPlainFiles({ commonDir, gitDir }: Repository, env: Env): Settings | undefined {
  const { HOME, XDG_CONFIG_HOME } = env;
  const isOverridden = Object.keys(env).some((name) => /^GIT_CONFIG(?!_NOSYSTEM$)/.test(name));
  // Git for Windows has its own ways to find both the user's and the system's file.
  if (!HOME || isOverridden || process.platform === "win32") return undefined;
  const files = [
    join(XDG_CONFIG_HOME || join(HOME, ".config"), "git", "config"),
    join(HOME, ".gitconfig"),
    join(commonDir, "config"),
  ];
  try {
    // Which of the system's files git reads is fixed when it is built, so none of them may have a say.
    const doubtful: Settings = new Map();
    const others = [join(gitDir, "config.worktree"), ...(isTrue(env.GIT_CONFIG_NOSYSTEM) ? [] : systemFiles(env))];
    if (!others.every((file) => readSettings(file, doubtful)) || doubtful.size > 0) return undefined;
    const settings: Settings = new Map();
    return files.every((file) => readSettings(file, settings)) ? settings : undefined;
  } catch {
    // git knows what to do about a file that cannot be read.
    return undefined;
  }
}

/** The usual one, and the one beside a git that is installed elsewhere, as by Homebrew. */
function systemFiles({ PATH = "" }: Env): string[] {
  const bin = PATH.split(delimiter).find((folder) => existsSync(join(folder, "git")));
  return ["/etc/gitconfig", ...(bin ? [join(bin, "../etc/gitconfig")] : [])];
}

/** Adds the settings that matter here. False if the file has includes, continued lines or quoting. */
function readSettings(file: string, settings: Settings): boolean {
  let current = "";
  for (const line of (readIfPresent(file)?.toString() ?? "").split("\n").map((each) => each.trim())) {
    if (line.endsWith("\\")) return false;
    if (line.startsWith("[")) {
      const [, section, subsection] = SECTION.exec(line) ?? [];
      if (!section || /^include/i.test(section)) return false;
      current = subsection ? "" : section.toLowerCase();
    } else if (SECTIONS.includes(current) && WANTED_KEY.test(line)) {
      const [, key, value] = PLAIN_SETTING.exec(line) ?? [];
      if (!key || !value) return false;
      settings.set(`${current}.${key.toLowerCase()}`, value);
    }
  }
  return true;
}

async function askGit({ git }: Repository): Promise<Settings> {
  const args = ["config", "-z", "--get-regexp", `^(${SECTIONS.join("|")})\\.(name|email|gpgsign)$`];
  const { exitCode, stdout, stderr } = await git.run(args);
  if (exitCode !== 0 && exitCode !== 1) throw gitFailure(args, stderr);
  // A key without a value is true.
  const entries = stdout.split("\0").map((entry) => entry.split("\n"));
  return new Map(entries.map(([key = "", value = "true"]) => [key, value]));
}
