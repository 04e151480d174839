import { copyFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { RESULT_FILE } from "../../launch/prompt.js";
import type { Env } from "../../store/git.js";
import { EXCHANGE_FOLDER } from "../git/keep-work.js";
import { hideFromGit } from "../git/worktree.js";
import type { AttemptJob } from "./runner.js";

const PROMPT_FILE = `${EXCHANGE_FOLDER}/prompt.md`;

/** Makes the folder for an agent's prompt and result afresh. It is in the worktree, where any sandbox lets it write. */
export function openExchange(worktree: string, prompt: string): string {
  const folder = join(worktree, EXCHANGE_FOLDER);
  rmSync(folder, { recursive: true, force: true });
  hideFromGit(folder);
  copyFileSync(prompt, join(worktree, PROMPT_FILE));
  return folder;
}

export function attemptEnv(job: Pick<AttemptJob, "name" | "number" | "actor">, worktree: string): Env {
  return {
    TILLER_REF: job.name,
    TILLER_ATTEMPT: String(job.number),
    TILLER_ACTOR: job.actor,
    TILLER_PROMPT_FILE: join(worktree, PROMPT_FILE),
    TILLER_RESULT_FILE: join(worktree, RESULT_FILE),
    // The claim of whoever launched is not the agent's to act under.
    TILLER_CLAIM: undefined,
    // Should the worktree lose its `.git` file, the agent's git must not find the user's checkout above it.
    GIT_CEILING_DIRECTORIES: dirname(worktree),
  };
}
