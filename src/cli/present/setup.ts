import { oneLine } from "../../text.js";
import type { ProjectSetup } from "../../tracker/setup/project/set-up-project.js";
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

const MOST_VALUES = 20;

export function projectSetupAnswer(result: ProjectSetup, hint: string): Answer {
  const { path, change, dry_run, found, kept, notes } = result;
  const settings = Object.entries(result.settings).map(([name, value]): [string, string[]] => {
    const values = [value].flat().map((each) => oneLine(String(each)));
    const more = values.length > MOST_VALUES ? [`and ${values.length - MOST_VALUES} more`] : [];
    return [name, [...values.slice(0, MOST_VALUES), ...more]];
  });
  const width = Math.max(...settings.map(([name]) => name.length));
  const done = { created: "Wrote", updated: "Added to", unchanged: "Nothing to add to" }[change];
  const would = { created: "Would write", updated: "Would add to", unchanged: done }[change];
  const tools = found.map(({ tool, from }) => `${tool} (${from})`).join("; ");
  return {
    data: result,
    hint,
    ids: change === "unchanged" ? [] : [path],
    pretty: (style) => [
      found.length > 0 ? `Found ${oneLine(tools, 500)}.` : "Found no package manager or build tool that it knows.",
      `${dry_run ? would : done} ${style.bold(path)}:`,
      // Unlike a table, this cuts no command short.
      ...settings.flatMap(([name, values]) => {
        const mark = kept.some((each) => each === name) ? style.dim("  (kept)") : "";
        const lines = name === "gates" && values.length > 0 ? values : [values.join(", ") || "none"];
        return lines.map((line, at) => `  ${style.dim((at === 0 ? name : "").padEnd(width))}  ${line}${mark}`);
      }),
      ...(notes.length > 0 ? ["", ...notes.map((note) => `${style.yellow("Note:")} ${oneLine(note)}`)] : []),
    ],
  };
}
