import { parse } from "smol-toml";

/** The settings that `setup project` writes, in their order in the file, each under its comment. */
const COMMENTS = {
  setup: "Runs in each new worktree, which starts with no ignored file.",
  setup_inputs: "What setup made is reused until one of these files changes.",
  copy: "Ignored files that are copied into each worktree, where agents can read them. They never land.",
  gates: "Work lands only if each of these passes on it. To try them: tiller gates",
  shared_files: "Many items may change these at once.",
  on_red_base: 'No agent starts while a gate already fails. With "try", one item at a time may try to cure that.',
  summaries: "Whether a plan's SUMMARY.md lands with its work.",
};

export type SettingName = keyof typeof COMMENTS;
export type ProjectSettings = { [Name in SettingName]?: string | boolean | string[] | undefined };
export const SETTING_NAMES = Object.keys(COMMENTS) as SettingName[];

const HEADING = "# How Keelson launches agents in this project. Its docs/config.md lists every setting.";
const EXAMPLES = {
  gates: [
    "# Work lands only if each of these passes on it. Name the commands that test this project.",
    '# gates = ["./run-tests"]',
  ],
  agent: ["# The agent that a launch starts, unless --agent names another.", '# agent = "claude"'],
};
const WIDEST_LINE = 100;

/** The config with these settings added. Nothing that it holds is changed or moved past another line. */
export function withSettings(
  text: string,
  settings: ProjectSettings,
  examples: readonly (keyof typeof EXAMPLES)[],
): string {
  const blocks = [
    ...SETTING_NAMES.flatMap((name) => {
      const value = settings[name];
      return value === undefined ? [] : [[`# ${COMMENTS[name]}`, ...assignment(name, value)]];
    }),
    ...examples.filter((name) => !new RegExp(`^# *${name} *=`, "m").test(text)).map((name) => EXAMPLES[name]),
  ];
  if (blocks.length === 0) return text;
  const added = blocks.map((block) => `${block.join("\n")}\n`).join("\n");
  if (text.trim() === "") return `${HEADING}\n\n${added}`;
  const at = endOfTopLevel(text);
  const [before, after] = [text.slice(0, at), text.slice(at)];
  const gap = before === "" || before.endsWith("\n\n") ? "" : "\n".repeat(before.endsWith("\n") ? 1 : 2);
  return before + gap + added + (after === "" ? "" : `\n${after}`);
}

function assignment(name: string, value: string | boolean | string[]): string[] {
  // JSON's escapes are TOML's too, but for this one.
  const literal = (each: string | boolean): string => JSON.stringify(each).replaceAll("\x7f", "\\u007f");
  if (!Array.isArray(value)) return [`${name} = ${literal(value)}`];
  const line = `${name} = [${value.map(literal).join(", ")}]`;
  return line.length <= WIDEST_LINE ? [line] : [`${name} = [`, ...value.map((each) => `  ${literal(each)},`), "]"];
}

/** Where the first table begins, with the comments just above it. A key after that would belong to the table. */
function endOfTopLevel(text: string): number {
  // A line may also start with a bracket inside a long string or an array, and then what precedes it is not whole.
  const header = [...text.matchAll(/^[ \t]*\[/gm)].find(({ index }) => isWhole(text.slice(0, index)));
  if (!header) return text.length;
  const lines = text.slice(0, header.index).split(/(?<=\n)/);
  while (lines.at(-1)?.trimStart().startsWith("#") && isWhole(lines.slice(0, -1).join(""))) lines.pop();
  return lines.join("").length;
}

function isWhole(toml: string): boolean {
  try {
    parse(toml);
    return true;
  } catch {
    return false;
  }
}
