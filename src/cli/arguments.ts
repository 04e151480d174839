import { count, flag, required, text } from "./command.js";

// Arguments that many commands share.

export const ref = required(
  text("An id or its start, a plan (01-02, app:01-02), a phase, an initiative, or an old id"),
);

export const scope = text("An initiative, a phase, a parent ticket or a single item; by default, the focus");

export const page = {
  limit: count("How many rows to show (50)"),
  offset: count("How many rows to skip"),
  allRows: flag("Show every row"),
};

/** The agent that writes a scope or plans. */
export const planner = {
  agent: text("Have this agent write it: claude, codex, gemini, opencode, or a name in the config"),
  agentCmd: text("Any shell command as that agent; it gets the prompt on stdin and writes in $TILLER_PLAN_DIR"),
};

export const reason = text("Why; - reads it from stdin");

export const lease = {
  ttl: text("How long the claim lasts, such as 30m or 2h; a bare number is seconds (30m)"),
  offline: flag("Do not ask the remote; the claim is then provisional"),
};

export const GLOBAL_ARGUMENTS = {
  directory: text("Run as if started in this folder", "C"),
  actor: text("Who acts; otherwise TILLER_ACTOR, the git identity, or the login name"),
  json: flag("Answer with one JSON object"),
  pretty: flag("Answer for people, even in a pipe"),
  quiet: flag("Print only ids, one a line", "q"),
};

/** `--files a.ts,b.ts` is two paths, and `--files "src/*.{ts,js}"` is one glob. */
export function pathsIn(values: readonly string[] | undefined): string[] | undefined {
  return values?.flatMap((value) => value.split(/,(?![^{]*})/));
}

/** `--tags a,b --tags c` is three tags. */
export function commaSeparated(values: readonly string[] | undefined): string[] | undefined {
  return values?.flatMap((value) => value.split(",").map((part) => part.trim())).filter((part) => part !== "");
}
