import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import type { Draft } from "../src/events/event.js";
import { openSession } from "../src/tracker/session.js";
import { systemRandom } from "../src/tracker/system-random.js";
import { write } from "../src/tracker/write.js";
import { draftsOf, workload } from "./workload.js";

/** On the real disk, so that every fsync costs what it costs. */
export const ROOT = mkdtempSync(join(tmpdir(), "keelson-bench-"));
process.on("exit", () => rmSync(ROOT, { recursive: true, force: true, maxRetries: 5 }));

/** NODE_EXTRA_CA_CERTS, for one, would slow Node's own start and flatter every ratio. */
export const ENV = { PATH: process.env.PATH ?? "", HOME: ROOT, GIT_CONFIG_NOSYSTEM: "1" };
writeFileSync(
  join(ROOT, ".gitconfig"),
  "[user]\nname = bench\nemail = bench@example.com\n[init]\ndefaultBranch = main\n",
);

export const TILLER = [process.execPath, resolve("dist/tiller.cjs")];

export function run(cwd: string, [program = "", ...args]: readonly string[], input?: string | Buffer): string {
  return execFileSync(program, args, {
    cwd,
    env: ENV,
    input,
    encoding: "utf8",
    maxBuffer: 2 ** 29,
    stdio: "pipe",
  }).trimEnd();
}

export const git = (cwd: string, ...args: string[]): string => run(cwd, ["git", ...args]);
export const tiller = (cwd: string, ...args: string[]): string => run(cwd, [...TILLER, ...args]);

/** A new repository with one commit. */
export function newProject(): string {
  const dir = mkdtempSync(join(ROOT, "project-"));
  git(dir, "init", "--quiet");
  git(dir, "commit", "--quiet", "--allow-empty", "--message", "Start");
  return dir;
}

export function writeFiles(dir: string, files: Record<string, string>): void {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), text);
  }
}

export function commitFiles(dir: string, files: Record<string, string>, message: string): void {
  writeFiles(dir, files);
  git(dir, "add", "--all");
  git(dir, "commit", "--quiet", "--message", message);
}

export function cloneOf(source: string, ...flags: string[]): string {
  const dir = mkdtempSync(join(ROOT, "clone-"));
  git(dir, "clone", "--quiet", ...flags, `file://${source}`, ".");
  return dir;
}

/** Shares a project's tracker through a new remote, and returns that. */
export function share(cwd: string): string {
  const remote = cloneOf(cwd, "--bare", "--single-branch");
  git(cwd, "remote", "add", "origin", `file://${remote}`);
  tiller(cwd, "sync");
  return remote;
}

export async function append(cwd: string, drafts: readonly Draft[]): Promise<void> {
  const quiet = (): void => {};
  const session = await openSession({
    cwd,
    env: ENV,
    now: () => new Date(),
    random: systemRandom,
    notify: quiet,
    progress: quiet,
  });
  await write(session, () => ({ drafts, result: undefined }));
  session.store.close();
}

/** More in one write would not fit in Node's heap. */
const TICKETS_PER_WRITE = 100_000;

/** Builds the workload anew, and keeps no copy for later. */
export async function newTracker(size: number): Promise<string> {
  const [dir, items] = [newProject(), workload(size)];
  for (let start = 0; start < size; start += TICKETS_PER_WRITE) {
    await append(dir, items.slice(start, start + TICKETS_PER_WRITE).flatMap(draftsOf));
  }
  return dir;
}

/** A repository of its own with the workload in it, indexed. */
export async function trackerOf(size: number): Promise<string> {
  const original = join(ROOT, `tracker-${size}`);
  if (!existsSync(original)) {
    const dir = await newTracker(size);
    cpSync(dir, original, { recursive: true, preserveTimestamps: true });
    return dir;
  }
  const dir = mkdtempSync(join(ROOT, "project-"));
  cpSync(original, dir, { recursive: true, preserveTimestamps: true });
  return dir;
}

export function dropIndex(dir: string): void {
  rmSync(join(dir, ".git", "keelson"), { recursive: true, force: true });
}
