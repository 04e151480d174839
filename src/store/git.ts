import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { asKeelsonError, codeOf, type KeelsonError, refused } from "../errors.js";

export type Env = Readonly<Record<string, string | undefined>>;

export interface GitOptions {
  input?: string | Buffer | Iterable<string | Buffer>;
  /** An open file that git reads in place of `input`, with no help from this process. */
  inputFile?: number;
  env?: Env;
  /** Settings for this call alone, as with `git -c`. */
  config?: Readonly<Record<string, string>>;
  /** Runs it in a session of its own, so that a Ctrl-C or a kill of this process's group cannot cut it in half. */
  detached?: boolean | undefined;
}

export interface GitResult {
  ok: boolean;
  exitCode: number | null;
  stdout: string;
  stderr: string;
}

/** A git hook that calls Keelson exports these; passed on, they would aim every call at the hook's own checkout. */
const LOCATION_VARIABLES = ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_PREFIX"];

export function withoutGitLocation(env: Env): Env {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !LOCATION_VARIABLES.includes(name)));
}

/** Loaded on first use, because most reads start no process and these modules are slow to load. */
const processes = (): typeof import("node:child_process") => process.getBuiltinModule("node:child_process");
const streams = (): typeof import("node:stream") => process.getBuiltinModule("node:stream");

/** Runs the git command in one folder. */
export class Git {
  private readonly env: Env;
  private detaches = false;

  constructor(
    readonly cwd: string,
    env: Env,
    private readonly leadingArgs: readonly string[] = [],
    private readonly isPartial: () => boolean = () => false,
  ) {
    // Some failures can only be told apart by their English message.
    this.env = { ...withoutGitLocation(env), LC_ALL: "C" };
  }

  /** Makes `detached` the default from now on, for a process that answers a Ctrl-C by winding down in good order. */
  detaching(): this {
    this.detaches = true;
    return this;
  }

  /** The command's output without its last newline. Throws if it fails. */
  async text(args: readonly string[], options: GitOptions = {}): Promise<string> {
    const result = await this.run(args, options);
    if (result.ok) return result.stdout.replace(/\n$/, "");
    const failure = gitFailure(args, result.stderr);
    // A newer git that is forbidden to fetch an object only says that it cannot read it.
    const mayLackObjects = failure.code === "unexpected" && options.env?.GIT_NO_LAZY_FETCH && this.isPartial();
    throw mayLackObjects ? missingObjects(failure) : failure;
  }

  /** Blocks until a quick query has answered. Undefined if it exits with `noneCode`. Any other failure is thrown. */
  textIfOk(args: readonly string[], noneCode: number = 1): string | undefined {
    const options = { cwd: this.cwd, env: this.env, encoding: "utf8" } as const;
    const { error, status, stdout, stderr } = processes().spawnSync("git", [...this.leadingArgs, ...args], options);
    if (error) throw startFailure(error);
    if (status !== 0 && status !== noneCode) throw gitFailure(args, stderr);
    return status === 0 ? stdout.replace(/\n$/, "") : undefined;
  }

  /** Runs the command and leaves the meaning of its exit code to the caller. */
  run(args: readonly string[], options: GitOptions = {}): Promise<GitResult> {
    return new Promise((resolve, reject) => {
      const child = this.spawn(args, options);
      const stdout: Buffer[] = [];
      const stderr: Buffer[] = [];
      child.stdout.on("data", (chunk: Buffer) => stdout.push(chunk));
      child.stderr.on("data", (chunk: Buffer) => stderr.push(chunk));
      child.on("error", (error) => reject(startFailure(error)));
      child.on("close", (exitCode) => {
        const text = (chunks: Buffer[]): string => Buffer.concat(chunks).toString();
        resolve({ ok: exitCode === 0, exitCode, stdout: text(stdout), stderr: text(stderr) });
      });
      const { input, inputFile } = options;
      if (inputFile !== undefined) return;
      if (input === undefined || typeof input === "string" || Buffer.isBuffer(input)) child.stdin.end(input);
      else streams().Readable.from(input).on("error", reject).pipe(child.stdin);
    });
  }

  spawn(args: readonly string[], options: GitOptions = {}): ChildProcessWithoutNullStreams {
    const config = Object.entries(options.config ?? {}).flatMap(([key, value]) => ["-c", `${key}=${value}`]);
    const child = processes().spawn("git", [...this.leadingArgs, ...config, ...args], {
      cwd: this.cwd,
      env: { ...this.env, ...options.env },
      detached: options.detached ?? this.detaches,
      stdio: [options.inputFile ?? "pipe", "pipe", "pipe"],
    });
    // When git exits without reading its input, its exit code says why; the broken pipe adds nothing.
    child.stdin?.on("error", () => {});
    return child as ChildProcessWithoutNullStreams;
  }
}

export function gitFailure(args: readonly string[], stderr: string): KeelsonError {
  if (/promisor remote|lazy fetching disabled|transport '\w+' not allowed/.test(stderr)) return missingObjects();
  const message = `git ${args[0]} failed: ${stderr.trim() || "it gave no reason"}`;
  // The names of settings are the same in every language and version.
  const [, setting] = /safe\.(directory|bareRepository)/.exec(stderr) ?? [];
  if (!setting) return asKeelsonError(new Error(message));
  const cure = setting === "directory" ? "add it to safe.directory in your git config" : "name it in GIT_DIR";
  return refused("untrusted_repository", message, { hint: `If you trust this repository, ${cure}.` });
}

function missingObjects(cause?: Error): KeelsonError {
  const message = "This is a partial clone, and it lacks some of the tracker's events. Reading never fetches them.";
  return refused("missing_objects", message, { hint: "tiller sync --import", cause });
}

export function startFailure(error: Error): KeelsonError {
  if (codeOf(error) !== "ENOENT") return asKeelsonError(error);
  return refused("git_not_started", "git could not be started: it is not on the PATH, or its folder has gone.", {
    hint: "Install git 2.39 or newer.",
    cause: error,
  });
}
