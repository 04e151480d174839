import { isDeepStrictEqual } from "node:util";
import { parse as parseToml, stringify as stringifyToml } from "smol-toml";
import { messageOf } from "../../errors.js";
import { isObject } from "../../is-object.js";
import { type Edit, unreadable } from "./edit.js";
import { jsonSetting } from "./json-setting.js";
import { markedBlock } from "./marked-block.js";

/** How an agent starts tiller: the program, then its first arguments. */
export type TillerCommand = readonly [string, ...string[]];

export const ON_PATH: TillerCommand = ["tiller"];
export const IN_PROJECT: TillerCommand = ["npx", "--no-install", "tiller"];
const COMMANDS = [ON_PATH, IN_PROJECT];

export function instructions(path: string, command: TillerCommand): Edit {
  const tiller = command.join(" ");
  const body = `## Tickets

This project tracks its work with Keelson. Keep tasks there, not in TODO files.

- \`${tiller} prime\` shows what you hold and what is next. Run it first.
- \`${tiller} ready --claim\` takes the top item. Claim before you work: other agents share this tracker.
- If a sandbox keeps \`.git\` read-only, as codex's does, commands cannot write. Use the \`tiller\` MCP server's tools, such as \`claim\`.
- Every answer ends with a hint that names the next command.
- If \`TILLER_REF\` is set, a launch started you: do what its prompt says and leave the tracker alone.`;
  return markedBlock({ path, purpose: "instructions", comment: (text) => `<!-- ${text} -->`, body });
}

/** Claude and codex describe hooks alike. With no matcher it also runs after a resume and a compaction. */
export function primeHook(path: string, command: TillerCommand): Edit {
  const hook = (words: TillerCommand): object => ({ type: "command", command: [...words, "prime"].join(" ") });
  const isOurs = (entry: unknown): boolean => COMMANDS.some((words) => isDeepStrictEqual(entry, hook(words)));
  const hooksOf = (group: unknown): unknown[] => (isObject(group) && Array.isArray(group.hooks) ? group.hooks : []);

  function groupsOf(value: unknown): unknown[] {
    if (value === undefined || Array.isArray(value)) return value ?? [];
    throw unreadable(path, "hooks.SessionStart is not a list");
  }
  function withoutOurs(group: unknown): unknown[] {
    if (!isObject(group) || !hooksOf(group).some(isOurs)) return [group];
    const hooks = hooksOf(group).filter((entry) => !isOurs(entry));
    return hooks.length > 0 ? [{ ...group, hooks }] : [];
  }

  return jsonSetting({
    path,
    purpose: "session hook",
    keys: ["hooks", "SessionStart"],
    add(value): unknown {
      const groups = groupsOf(value);
      const primes = (entry: unknown): boolean => isObject(entry) && /\btiller prime\b/.test(String(entry.command));
      return groups.flatMap(hooksOf).some(primes) ? groups : [...groups, { hooks: [hook(command)] }];
    },
    remove(value): unknown {
      if (!groupsOf(value).flatMap(hooksOf).some(isOurs)) return value;
      const groups = groupsOf(value).flatMap(withoutOurs);
      return groups.length > 0 ? groups : undefined;
    },
  });
}

function server([command, ...args]: TillerCommand): { command: string; args: string[] } {
  return { command, args: [...args, "mcp"] };
}

/** A server named tiller that someone wrote or tuned by hand is theirs, and is left alone both ways. */
export function claudeServer(command: TillerCommand): Edit {
  return jsonSetting({
    path: ".mcp.json",
    purpose: "MCP server",
    keys: ["mcpServers", "tiller"],
    add: (value) => value ?? server(command),
    remove: (value) => (COMMANDS.some((words) => isDeepStrictEqual(value, server(words))) ? undefined : value),
  });
}

/** Codex starts an MCP server with few variables but those named. These say who acts, and let git sign and push. */
const CODEX_VARIABLES = [
  ["TILLER_ACTOR", "TILLER_CLAIM", "TILLER_REF", "TILLER_ATTEMPT", "TILLER_REMOTE_TIMEOUT"],
  ["GIT_AUTHOR_NAME", "GIT_AUTHOR_EMAIL", "GIT_COMMITTER_NAME", "GIT_COMMITTER_EMAIL"],
  ["GIT_CONFIG_GLOBAL", "XDG_CONFIG_HOME", "GNUPGHOME", "XDG_RUNTIME_DIR", "DBUS_SESSION_BUS_ADDRESS"],
  ["SSH_AUTH_SOCK", "GIT_SSH", "GIT_SSH_COMMAND", "GIT_ASKPASS", "SSH_ASKPASS"],
  ["HTTPS_PROXY", "https_proxy", "NO_PROXY", "no_proxy"],
];

/** The server runs outside codex's sandbox. So `verify` and `advance`, which run the project's checks, must still ask. */
const CODEX_APPROVED_TOOLS = [
  "claim",
  "release",
  "create_ticket",
  "edit_ticket",
  "comment_ticket",
  "link_tickets",
  "transition_ticket",
  "close_ticket",
];

export function codexServer(command: TillerCommand): Edit {
  const path = ".codex/config.toml";
  const body = [
    stringifyToml({ mcp_servers: { tiller: server(command) } }).trim(),
    "env_vars = [",
    ...CODEX_VARIABLES.map((names) => `  ${names.map((name) => `"${name}",`).join(" ")}`),
    "]",
    ...CODEX_APPROVED_TOOLS.map((tool) => `tools.${tool}.approval_mode = "approve"`),
  ].join("\n");
  const block = markedBlock({ path, purpose: "MCP server", comment: (text) => `# ${text}`, body });

  function settingsIn(text: string): { ours: unknown; theirs: object } {
    try {
      const { mcp_servers: servers, ...others } = parseToml(text.trim());
      const { tiller: ours, ...otherServers } = isObject(servers) ? servers : {};
      return { ours, theirs: [others, otherServers] };
    } catch (error) {
      throw unreadable(path, messageOf(error).split("\n")[0] ?? "it is not valid TOML");
    }
  }
  const hasServer = (text: string): boolean => settingsIn(text).ours !== undefined;
  /** The block as release 0.1 wrote it, with nothing tuned or added since. */
  function isOutdated(text: string): boolean {
    const { ours, theirs } = settingsIn(text);
    if (!COMMANDS.some((words) => JSON.stringify(ours) === JSON.stringify(server(words)))) return false;
    return isDeepStrictEqual(settingsIn(block.remove(text)), { ours: undefined, theirs });
  }
  return {
    ...block,
    add(text): string {
      if (hasServer(text) && !isOutdated(text)) return text;
      const added = block.add(text);
      // An inline `mcp_servers = {…}` table cannot be extended, and this parse is what notices.
      return hasServer(added) ? added : text;
    },
    remove(text): string {
      const rest = block.remove(text);
      // A program that adds a table to the file may put it before the last comment, which is our end marker.
      if (rest === text || isDeepStrictEqual(settingsIn(rest).theirs, settingsIn(text).theirs)) return rest;
      throw unreadable(path, "settings that are not Keelson's stand between its markers");
    },
  };
}
