import type { ToolCallUpdate } from "@agentclientprotocol/sdk/unstable";
import { isObject } from "../../../is-object.js";
import { shellWord } from "../../../text.js";
import { shortLine } from "../log-line.js";

/** What a tool call would do, as far as its agent has said. */
export interface Act {
  /** One of the protocol's kinds, such as `edit` or `execute`. */
  kind: string;
  title: string;
  command: string | undefined;
  /** The folder in which the command would run. */
  folder: string | undefined;
  paths: string[];
}

const PATH_KEY = /^(?:(?:file|dir|old|new|absolute|notebook)_?)?path$|^(?:source|destination|parentDir)$/i;
const FOLDER_KEY = /^(?:cwd|workdir|directory|dir_path)$/i;
/** Gemini sends no input. Its title is the command, and a note in this form names the folder. */
const FOLDER_NOTE = /^\[(?:current working directory|in) (.+?)\](?: \(|$)/s;

const VERBS: Partial<Record<string, string>> = { read: "Reading", edit: "Editing", delete: "Deleting", move: "Moving" };

export function actOf({ kind, title, locations, content, rawInput }: ToolCallUpdate): Act {
  const input = isObject(rawInput) ? rawInput : {};
  const named = (key: RegExp): string[] =>
    Object.entries(input).flatMap(([name, value]) => (key.test(name) && typeof value === "string" ? value : []));
  const parts = content ?? [];
  const notes = parts.flatMap((part) =>
    part.type === "content" && part.content.type === "text" ? part.content.text : [],
  );
  return {
    kind: kind ?? "other",
    title: title ?? "",
    command: kind === "execute" ? (commandOf(input.command ?? input.cmd) ?? title ?? undefined) : undefined,
    folder: [...named(FOLDER_KEY), ...notes.flatMap((note) => FOLDER_NOTE.exec(note)?.[1] ?? [])][0],
    paths: [
      ...(locations ?? []).map(({ path }) => path),
      ...parts.flatMap((part) => (part.type === "diff" ? part.path : [])),
      ...named(PATH_KEY),
    ],
  };
}

function commandOf(value: unknown): string | undefined {
  if (!Array.isArray(value)) return typeof value === "string" ? value : undefined;
  const words = value.map(String);
  const isScript = words.length === 3 && /^(?:(?:\/usr)?\/bin\/)?(?:ba|z)?sh -l?c$/.test(`${words[0]} ${words[1]}`);
  return isScript ? words[2] : words.map(shellWord).join(" ");
}

/** Such as "Editing parser.ts". */
export function describeAct({ kind, title, command, paths: [path] }: Act): string {
  if (command !== undefined) return shortLine(`Running ${command}`);
  const verb = VERBS[kind];
  return shortLine(verb && path ? `${verb} ${path.split(/[\\/]/).at(-1)}` : `Using ${title || "a tool"}`);
}
