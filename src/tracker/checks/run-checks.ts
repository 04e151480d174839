import { type Check, type CommandCheck, DEFAULT_TIMEOUT_SECONDS } from "../../documents/plan/plan.js";
import type { CheckResult } from "../../events/run-events.js";
import type { Mask } from "../secrets.js";
import { artifactProblem } from "./artifacts.js";
import { withoutCheckoutPaths } from "./checkout-paths.js";
import { otherTreeNamed } from "./other-trees.js";
import { runShell } from "./run-shell.js";

export interface CheckOptions {
  /** The root of the tree to check. */
  dir: string;
  env: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  /** By default, the mask of `env`. */
  mask?: Mask | undefined;
  /** Called as each automated check starts. */
  onStart?: (check: Check) => void;
}

const SIGPIPE_EXIT = 141;
/** Linux takes no longer argument than 128 KiB. */
const LONGEST_COMMAND_BYTES = 100_000;

/** A command from the config's `gates`, as a check. */
export function gateCheck(command: string, timeoutSeconds: number = DEFAULT_TIMEOUT_SECONDS): CommandCheck {
  return { type: "command", name: `gate: ${command}`, command, timeoutSeconds };
}

/**
 * Runs every automated check, one after another, and gives manual ones as not checked.
 * An abort ends the running check and rejects, so that a partial list is never taken for a pass.
 */
export async function runChecks(checks: readonly Check[], options: CheckOptions): Promise<CheckResult[]> {
  const results: CheckResult[] = [];
  for (const check of checks) {
    options.signal?.throwIfAborted();
    if (check.type === "manual") {
      results.push({ name: check.name, kind: "manual", status: "not_checked" });
      continue;
    }
    options.onStart?.(check);
    if (check.type === "command") results.push(await runCommand(check, options));
    else {
      const problem = await artifactProblem(check, options.dir);
      const outcome = problem ? ({ status: "failed", output: problem } as const) : ({ status: "passed" } as const);
      results.push({ name: check.name, kind: "automated", ...outcome });
    }
  }
  return results;
}

async function runCommand(check: CommandCheck, options: CheckOptions): Promise<CheckResult> {
  const { name, command, timeoutSeconds } = check;
  const objection = objectionTo(command, options);
  if (objection) return { name, kind: "automated", status: "failed", command, output: `Not run: ${objection}` };

  const started = performance.now();
  const { exitCode, timedOut, output } = await runShell(command, { ...options, timeoutSeconds });
  const notes = [
    timedOut && `Timed out after ${timeoutSeconds} s.`,
    exitCode === SIGPIPE_EXIT && "A command was cut short by a closed pipe, so its result is unknown.",
  ];
  return {
    name,
    kind: "automated",
    status: exitCode === 0 && !timedOut ? "passed" : "failed",
    command,
    ...(timedOut ? {} : { exit_code: exitCode }),
    output: [withoutCheckoutPaths(output, options.dir), ...notes].filter(Boolean).join("\n"),
    duration_ms: Math.round(performance.now() - started),
  };
}

/** Why a command would fail without being run, if it would. */
export function objectionTo(command: string, { dir, env }: CheckOptions): string | undefined {
  if (Buffer.byteLength(command) > LONGEST_COMMAND_BYTES) return "the command is too long. Move it into a script.";
  const other = otherTreeNamed(command, dir, env.HOME);
  return other && `it names ${other}, outside the tree being checked. Use a path relative to the repository's root.`;
}
