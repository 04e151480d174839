import { posix } from "node:path";
import { badInput } from "../../errors.js";
import { runShell } from "../../tracker/checks/run-shell.js";
import type { Clone } from "../git/clone.js";
import type { Item } from "./items.js";
import type { Settings } from "./options.js";

/** Only a plain first word can be looked up without running anything. */
const PROGRAM = /^\s*([\w./][\w./-]*)(?=$|\s+[^(\s])/;

/** Refuses a shell command, from `--agent-cmd` or the config, that a worktree made from `base` could not start. */
export async function requirePrograms(
  clone: Clone,
  { sources, setup }: Settings,
  items: readonly Item[],
  base: string,
): Promise<void> {
  const commands = new Set(
    items.map(({ agents: [first] }) => sources.commandFlag ?? first.acpCommand ?? sources.agents[first.name]?.command),
  );
  for (const command of commands) {
    const program = PROGRAM.exec(command ?? "")?.[1];
    if (program === undefined) continue;
    if (program.startsWith("/") || !program.includes("/")) await requireInstalled(clone, program);
    // What `setup` will make cannot be known.
    else if (setup === undefined) await requireCommitted(clone, program, base);
  }
}

async function requireInstalled({ root, env }: Clone, program: string): Promise<void> {
  if ((await runShell(`command -v ${program}`, { dir: root, env, timeoutSeconds: 30 })).exitCode === 0) return;
  throw badInput("agent_missing", `The agent's command runs ${program}, which was not found or is not executable.`, {
    hint: "Install it, or correct the command.",
  });
}

async function requireCommitted({ git }: Clone, program: string, base: string): Promise<void> {
  const path = posix.normalize(program);
  if (path.startsWith("../")) return;
  const found = await git.text(["cat-file", "--batch-check", "--follow-symlinks"], { input: `${base}:${path}\n` });
  if (!found.endsWith(" missing")) return;
  throw badInput(
    "agent_missing",
    `The agent's command runs ${program}, which is not in the commit that work starts from.`,
    {
      hint: "Agents run in a fresh worktree. Commit the file, or name it by its absolute path.",
    },
  );
}
