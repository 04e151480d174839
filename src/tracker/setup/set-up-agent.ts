import { isUtf8 } from "node:buffer";
import { existsSync, lstatSync, readdirSync, readFileSync, realpathSync, rmdirSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { badInput } from "../../errors.js";
import { replaceFile } from "../../store/replace-file.js";
import { requireWorkTree } from "../../store/repository.js";
import type { Session } from "../session.js";
import { type Edit, unreadable } from "./edit.js";
import {
  claudeServer,
  codexServer,
  IN_PROJECT,
  instructions,
  ON_PATH,
  primeHook,
  type TillerCommand,
} from "./edits.js";

const EDITS: Record<string, (command: TillerCommand) => Edit[]> = {
  claude: (command) => [
    primeHook(".claude/settings.json", command),
    claudeServer(command),
    instructions("CLAUDE.md", command),
  ],
  codex: (command) => [
    primeHook(".codex/hooks.json", command),
    codexServer(command),
    instructions("AGENTS.md", command),
  ],
  "agents-md": (command) => [instructions("AGENTS.md", command)],
};

export interface SetupOptions {
  undo?: boolean | undefined;
  dryRun?: boolean | undefined;
}

export interface SetupFile {
  path: string;
  purpose: string;
  change: "added" | "removed" | "unchanged";
}

/** Tells an agent about the tracker, or with `undo` takes that back. Every file is read before any is written. */
export function setUpAgent(session: Session, agent: string, options: SetupOptions = {}): SetupFile[] {
  const editsFor = Object.hasOwn(EDITS, agent) ? EDITS[agent] : undefined;
  if (!editsFor) {
    throw badInput("unknown_agent", `Setup knows project, ${Object.keys(EDITS).join(", ")}, and not "${agent}".`, {
      hint: "tiller setup agents-md",
    });
  }
  const root = requireWorkTree(session.repository);
  const command = existsSync(join(root, "node_modules/.bin/tiller")) ? IN_PROJECT : ON_PATH;
  const steps = editsFor(command).map((edit) => {
    const file = realFile(root, edit.path);
    const before = readText(file, edit.path);
    return { edit, file, before, after: options.undo ? edit.remove(before) : edit.add(before) };
  });

  return steps.map(({ edit: { path, purpose }, file, before, after }) => {
    if (after === before) return { path, purpose, change: "unchanged" };
    if (!options.dryRun) {
      if (after === "" && !lstatSync(join(root, path)).isSymbolicLink()) removeFile(root, path);
      else replaceFile(file, after);
    }
    return { path, purpose, change: options.undo ? "removed" : "added" };
  });
}

/** Follows links, since CLAUDE.md is often one to AGENTS.md, but never out of the repository. */
function realFile(root: string, path: string): string {
  const follow = (file: string): string => {
    if (existsSync(file)) return realpathSync(file);
    const parent = follow(dirname(file));
    if (!statSync(parent, { throwIfNoEntry: false })?.isFile() && !lstatSync(file, { throwIfNoEntry: false })) {
      return join(parent, basename(file));
    }
    throw unreadable(path, "a broken link or another file is in its way");
  };
  const file = follow(join(root, path));
  if (!file.startsWith(realpathSync(root) + sep)) throw unreadable(path, "it links to a place outside the repository");
  return file;
}

function readText(file: string, path: string): string {
  if (!existsSync(file)) return "";
  if (!statSync(file).isFile()) throw unreadable(path, "it is not a file");
  const bytes = readFileSync(file);
  if (!isUtf8(bytes) || bytes.includes(0)) throw unreadable(path, "it is not saved as UTF-8, which agents expect");
  return bytes.toString("utf8");
}

function removeFile(root: string, path: string): void {
  rmSync(join(root, path));
  const folder = join(root, dirname(path));
  if (dirname(path) !== "." && lstatSync(folder).isDirectory() && readdirSync(folder).length === 0) rmdirSync(folder);
}
