import { join } from "node:path";
import type { Author } from "./commit/commit.js";
import { readIfPresent } from "./files.js";
import type { Env } from "./git.js";
import type { Repository } from "./repository.js";

type Identity = Partial<Author>;

const SECTION = /^\[([\w.-]+)( "[^"\\]*")?\]$/;
const PLAIN_SETTING = /^(\w+)[ \t]*=[ \t]*([^"\\#;\t]+)$/;

/** git's `user.name` and `user.email`. Starting git costs a tenth of a write, so the plainest files are read here. */
export async function gitIdentity(repository: Repository, env: Env): Promise<Identity> {
  return fromPlainFiles(repository, env) ?? askGit(repository);
}

/** Undefined wherever git might say otherwise. The system's file cannot matter once a later one sets both keys. */
function fromPlainFiles({ commonDir, gitDir }: Repository, env: Env): Identity | undefined {
  const { HOME, XDG_CONFIG_HOME } = env;
  const isOverridden = Object.keys(env).some((name) => /^GIT_CONFIG(?!_NOSYSTEM$)/.test(name));
  if (!HOME || isOverridden || readIfPresent(join(gitDir, "config.worktree"))) return undefined;
  const files = [
    join(XDG_CONFIG_HOME || join(HOME, ".config"), "git", "config"),
    join(HOME, ".gitconfig"),
    join(commonDir, "config"),
  ];
  const user = new Map<string, string>();
  try {
    if (!files.every((file) => readUserSection(readIfPresent(file)?.toString() ?? "", user))) return undefined;
  } catch {
    // git knows what to do about a file that cannot be read.
    return undefined;
  }
  const [name, email] = [user.get("name"), user.get("email")];
  return name && email ? { name, email } : undefined;
}

/** Adds a file's `[user]` settings. False if the file has includes, continued lines or quoting. */
function readUserSection(text: string, user: Map<string, string>): boolean {
  let isUser = false;
  for (const line of text.split("\n").map((each) => each.trim())) {
    if (line.endsWith("\\")) return false;
    if (line.startsWith("[")) {
      const [, section, subsection] = SECTION.exec(line) ?? [];
      if (!section || /^include/i.test(section)) return false;
      isUser = section.toLowerCase() === "user" && !subsection;
    } else if (isUser && !/^([#;]|$)/.test(line)) {
      const [, key, value] = PLAIN_SETTING.exec(line) ?? [];
      if (!key || !value) return false;
      user.set(key.toLowerCase(), value);
    }
  }
  return true;
}

async function askGit({ git }: Repository): Promise<Identity> {
  const lines = (await git.run(["config", "--get-regexp", "^user\\.(name|email)$"])).stdout.split("\n");
  const last = (key: string): string | undefined =>
    lines.findLast((line) => line.startsWith(`${key} `))?.slice(key.length + 1);
  return { name: last("user.name"), email: last("user.email") };
}
