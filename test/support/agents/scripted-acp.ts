import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { shellWord } from "../../../src/text.js";

/** A refusal ends the turn, as it does for opencode. `wait` names a file on the desk, and a cancel ends the wait. */
export interface Step {
  say?: string;
  cost?: number;
  ask?: object;
  write?: string;
  result?: object;
  wait?: string;
  error?: number;
  exit?: number;
  stop?: string;
}

export interface Script {
  /** What it does for each prompt in turn. */
  turns: Step[][];
  /** How it answers a request to steer. Without this it does not offer to. */
  steering?: "injected" | "promptRequired";
}

export function scriptedCommand(script: Script) {
  return [process.execPath, resolve("test/support/agents/scripted-acp.mjs"), JSON.stringify(script)]
    .map(shellWord)
    .join(" ");
}

export function scriptedTable(name: string, script: Script) {
  return `[agents.${name}]\nacp = ${JSON.stringify(scriptedCommand(script))}\n`;
}

/** All that the scripted agents at this desk were sent. */
export function heardAt(desk: string): { kind: string; text: string }[] {
  const path = join(desk, "heard");
  const lines = existsSync(path) ? readFileSync(path, "utf8").split("\n") : [];
  return lines.filter(Boolean).map((line) => JSON.parse(line));
}
