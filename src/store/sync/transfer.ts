import { isatty } from "node:tty";
import { type KeelsonError, remoteFailure } from "../../errors.js";
import { oneLine, withoutCredentials } from "../../text.js";
import { DURABLE, nameClash } from "../branch.js";
import type { Author } from "../commit/commit.js";
import { type Env, type GitResult, gitFailure, startFailure } from "../git.js";
import { terminateTree } from "../processes.js";
import type { Store } from "../store.js";

/** What it takes to talk to the remote. */
export interface Connection {
  store: Store;
  /** Who commits the merges. */
  author: Author;
  /** How long the remote may say nothing. */
  silenceMs: number;
  env: Env;
}

const SETTINGS = {
  ...DURABLE,
  // One pack takes one fsync. Loose objects take one each.
  "fetch.unpackLimit": "1",
  "maintenance.auto": "false",
  "gc.auto": "0",
};
const RECOMMIT_HINT =
  "If the host objects to an address or a signature, correct your git config, then run: tiller sync --recommit";
const TIME_TO_TYPE_MS = 5 * 60_000;
const PROGRESS =
  /^(remote: )?(Enumerating|Counting|Compressing|Writing|Receiving|Resolving|Unpacking|Checking|Delta|Total) .*$/gm;
/** Every fetch fails while `git worktree add` is under way, and for good if that was killed. */
export const HALF_MADE_WORKTREE = /bad object worktrees\//;
/** The reason in `git push --porcelain` when a hook or a host's rule said no. Trying again would change nothing. */
export const REFUSED_BY_RULE =
  /\[remote rejected\] \(.*(declined|denied|deny|prohibited|permitted|rejected|checked out)/i;
const LOCAL_FAULT = /^(?!remote:)(fatal|error): (?!remote ).*(No space left|Read-only file|insufficient permission)/m;

/** Runs a git command that talks to the remote. A transfer of any size may finish, but one that falls silent is ended. */
export function transfer(
  { store, silenceMs, env }: Connection,
  [verb, ...args]: readonly ["fetch" | "push" | "ls-remote", ...string[]],
  { input, config }: { input?: string; config?: Record<string, string> } = {},
): Promise<GitResult> {
  // Git and ssh ask on the process's own terminal, whichever front end is running.
  const attended = isatty(0) && isatty(2);
  const limitMs = silenceMs + (attended ? TIME_TO_TYPE_MS : 0);
  const child = store.repository.git.spawn([verb, ...(verb === "ls-remote" ? [] : ["--progress"]), ...args], {
    config: { ...SETTINGS, ...config },
    env: attended ? {} : withoutPrompts(env),
    detached: attended ? false : undefined,
  });
  child.stdin.end(input);

  return new Promise((resolve, reject) => {
    const output = { stdout: "", stderr: "" };
    const silence = setTimeout(() => {
      output.stderr += `\nIt gave no answer for ${limitMs / 1000} s.`;
      if (child.pid !== undefined && child.exitCode === null) terminateTree(child.pid);
      for (const stream of [child.stdout, child.stderr]) stream.destroy();
    }, limitMs);
    for (const stream of ["stdout", "stderr"] as const) {
      child[stream].setEncoding("utf8").on("data", (text: string) => {
        output[stream] += text;
        silence.refresh();
      });
    }
    child.on("error", (error) => {
      clearTimeout(silence);
      reject(startFailure(error));
    });
    child.on("close", (exitCode) => {
      clearTimeout(silence);
      resolve({ ok: exitCode === 0, exitCode, ...output });
    });
  });
}

/** Credential helpers, ssh agents and a program that the user chose to answer for them all still work. */
function withoutPrompts(env: Env): Env {
  return {
    GIT_TERMINAL_PROMPT: "0",
    GCM_INTERACTIVE: "never",
    SSH_ASKPASS: env.SSH_ASKPASS ?? "false",
    SSH_ASKPASS_REQUIRE: "force",
  };
}

/** Why the remote has refused a push of this branch, if another of its branches is in the way. */
export async function remoteClash(
  connection: Connection,
  branch: string,
  { stdout }: GitResult,
): Promise<KeelsonError | undefined> {
  if (!stdout.includes("[remote rejected]")) return undefined;
  const { remote } = connection.store.branch;
  const clash = nameClash(branch, (await transfer(connection, ["ls-remote", "--heads", "--", remote])).stdout);
  return clash && failureOf(connection, "push", clash);
}

export function transferFailure(connection: Connection, verb: "fetch" | "push", result: GitResult): KeelsonError {
  const rejection = /^!.*\t(.*)$/m.exec(result.stdout)?.[1] ?? "";
  const said = withoutCredentials(`${rejection}\n${result.stderr}`)
    .replace(PROGRESS, "")
    .replace(/^(hint:|error: unable to read askpass|error: failed to push some).*$/gm, "");
  if (verb === "fetch" && LOCAL_FAULT.test(said)) return gitFailure([verb], oneLine(said, 600));

  return failureOf(connection, verb, {
    cause: oneLine(said, 600).replace(/\.$/, "") || "git gave no reason",
    hint: REFUSED_BY_RULE.test(result.stdout) ? RECOMMIT_HINT : cureFor(said),
  });
}

function failureOf(
  { store }: Connection,
  verb: "fetch" | "push",
  { cause, hint }: { cause: string; hint: string },
): KeelsonError {
  const [code, what] = verb === "fetch" ? ["remote_unreachable", "fetch from"] : ["push_failed", "push to"];
  const message = `Could not ${what} ${store.branch.remote}: ${cause}. Nothing in this clone is lost.`;
  return remoteFailure(code, message, { hint });
}

function cureFor(said: string): string {
  if (/terminal prompts disabled|Authentication failed|\(publickey|Host key verification/.test(said))
    return "Run tiller sync on a terminal, or give git a credential helper or an ssh key.";
  if (HALF_MADE_WORKTREE.test(said))
    return "Remove that half-made worktree, then try again. For one that a launch left, run: tiller doctor --fix";
  return "tiller sync";
}
