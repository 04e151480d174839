import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Clone } from "./clone.js";

export const SCOPE = `# Dark mode

## Problem

Pages glare at night — even in the café.

## Desired state

Readers pick a theme, and it stays.

## In scope

- A palette of dark colours
- A switch in the header

## Out of scope

- Printing

## Success criteria

- [ ] Every palette colour has enough contrast
- [ ] The switch works by keyboard
- [ ] \`test -f README.md\` passes

## Phases

1. Palette
2. Switch: keep the choice
`;

/** The JSON answer of an `ahoy` command, with its exit code. */
export async function ahoy(clone: Clone, ...argv: string[]) {
  const { exitCode, stdout } = await clone.ahoy("--json", ...argv);
  return { exitCode, ...JSON.parse(stdout) };
}

/** Runs a command line as a shell would split it, and returns its JSON answer with its exit code. */
export async function runLine(clone: Clone, line: string) {
  const [program, ...argv] = (line.match(/(?:'[^']*'|"[^"]*"|\\.|[^\s'"])+/g) ?? []).map((word) =>
    word.replace(/'([^']*)'|"([^"]*)"|\\(.)/g, "$1$2$3"),
  );
  if (program !== "ahoy" && program !== "tiller") throw new Error(`Not a command: ${line}`);
  const { exitCode, stdout } = await clone[program]("--json", ...argv);
  return { exitCode, ...JSON.parse(stdout) };
}

export const textOf = (clone: Clone, path: string) => readFileSync(join(clone.dir, path), "utf8");
export const namesIn = (clone: Clone, path: string) => readdirSync(join(clone.dir, path)).sort();
export const commitCount = (clone: Clone) => Number(clone.git("rev-list", "--count", "tickets"));
