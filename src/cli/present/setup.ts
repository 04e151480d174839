import type { SetupFile, SetupOptions } from "../../tracker/setup/set-up-agent.js";
import type { Answer } from "../output/answer.js";
import { table } from "../output/table.js";

/** What the agent itself will ask before it uses these files. */
const FIRST_USE: Record<string, string> = {
  claude: "Claude asks once whether to use the project's MCP server.",
  codex: "Codex reads .codex/ only in a project that you trust, and runs the hook once you have approved it in /hooks.",
};

export function setupAnswer(agent: string, files: readonly SetupFile[], { undo, dryRun }: SetupOptions): Answer {
  const changed = files.filter(({ change }) => change !== "unchanged");
  const note = undo || dryRun ? undefined : FIRST_USE[agent];
  const afterwards = changed.length > 0 ? "git status --short" : "tiller prime";
  return {
    data: { files, dry_run: dryRun, note },
    hint: dryRun ? `tiller setup ${agent}${undo ? " --undo" : ""}` : afterwards,
    ids: changed.map(({ path }) => path),
    pretty: (style) => [
      ...table(
        style,
        files.map(({ path, purpose, change }) => [
          change === "unchanged" ? style.dim(change) : style.green(dryRun ? `would be ${change}` : change),
          purpose,
          path,
        ]),
      ),
      ...(note ? ["", note] : []),
    ],
  };
}
