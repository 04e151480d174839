import { execFileSync } from "node:child_process";
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  statfsSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

const scratch: string[] = [];

/** Every write waits for the disk. Where the system offers a folder in memory, that wait is nothing. */
const SCRATCH_ROOT = process.env.TMPDIR ?? (allowsPrograms("/dev/shm") ? "/dev/shm" : tmpdir());

/** Tests put git hooks and scripted agents in their folders, and containers often mount this one small and noexec. */
function allowsPrograms(folder: string) {
  try {
    const { bavail, bsize } = statfsSync(folder);
    const mount = readFileSync("/proc/mounts", "utf8")
      .split("\n")
      .findLast((line) => line.includes(` ${folder} `));
    return bavail * bsize > 2 ** 32 && mount?.includes("noexec") === false;
  } catch {
    return false;
  }
}

/** An empty folder that is removed after the test file. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(SCRATCH_ROOT, "keelson-test-")));
  scratch.push(folder);
  return folder;
}

export function removeScratchFolders() {
  for (const folder of scratch.splice(0)) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

/** An environment that knows nothing of the machine's user, git settings or credentials. */
export function cleanEnv(extra: Record<string, string> = {}): Record<string, string> {
  return { PATH: process.env.PATH ?? "", HOME: scratchFolder(), GIT_CONFIG_NOSYSTEM: "1", LANG: "C.UTF-8", ...extra };
}

/** A real git repository, or any folder to run git in. */
export class Repository {
  constructor(
    readonly dir = scratchFolder(),
    readonly env = cleanEnv(),
  ) {}

  git(...args: string[]) {
    const options = { cwd: this.dir, env: this.env, encoding: "utf8", stdio: "pipe", maxBuffer: 1 << 28 } as const;
    return execFileSync("git", args, options).trimEnd();
  }

  write(files: Record<string, string | Buffer>) {
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(this.dir, path)), { recursive: true });
      writeFileSync(join(this.dir, path), content);
    }
    return this;
  }

  commit(files: Record<string, string | Buffer> = {}, message = "Add files") {
    this.write(files).git("add", "--all");
    this.git("commit", "--quiet", "--allow-empty", "--message", message);
    return this;
  }

  /** It writes the config itself, since nearly every test comes here and starting git is slow. The last entry counts. */
  identify(name: string) {
    const config = join(this.dir, existsSync(join(this.dir, ".git")) ? ".git/config" : "config");
    appendFileSync(config, `[user]\n\tname = ${name}\n\temail = ${name}@example.com\n`);
    return this;
  }

  clone(name: string, ...flags: string[]) {
    const clone = new Repository();
    clone.git("clone", "--quiet", ...flags, `file://${this.dir}`, ".");
    return clone.identify(name);
  }
}

/** A repository on `main` with one commit and the git identity `tester`. */
export function newRepository(files: Record<string, string | Buffer> = {}, ...initFlags: string[]) {
  const repository = new Repository();
  repository.git("init", "--quiet", "--initial-branch=main", ...initFlags);
  return repository.identify("tester").commit({ "README.md": "# Scratch\n", ...files }, "Start");
}

/** A bare repository with one commit on `main`, to clone from. */
export function newRemote(files: Record<string, string | Buffer> = {}) {
  return newRepository(files).clone("remote", "--bare");
}
