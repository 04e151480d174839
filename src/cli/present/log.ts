import { oneLine } from "../../text.js";
import type { Log, LogEntry } from "../../tracker/history/log.js";
import type { Page } from "../../tracker/shapes.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import type { Style } from "../output/style.js";
import { table } from "../output/table.js";
import { countLine, nextPage } from "./list.js";
import { shortTime } from "./ticket-change.js";

const BRIEF_TEXT = 120;

export function logAnswer(log: Log, page: Page, call: Call): Answer {
  const { total, entries } = log;
  const latest = entries.find(({ type }) => !/^(spec|launch)\./.test(type));
  const lookBack = latest ? `tiller show ${latest.id} --at ${latest.commit}` : "tiller status";
  return {
    data: log,
    brief: { total, entries: entries.map(briefEntry) },
    hint: nextPage(total, entries.length, page, call) ?? lookBack,
    ids: [...new Set(entries.map(({ id }) => id))],
    pretty: (style) =>
      total === 0 ? ["Nothing found."] : [...logLines(style, entries), ...countLine(style, total, entries.length)],
  };
}

function briefEntry({ at, actor, commit, text, note }: LogEntry): object {
  return { at, actor: oneLine(actor, 24), commit, text: oneLine(note ? `${text} (${note})` : text, BRIEF_TEXT) };
}

function logLines(style: Style, entries: readonly LogEntry[]): string[] {
  const rows = entries.flatMap(({ at, actor, commit, text, note }) => [
    [style.dim(shortTime(at)), style.dim(commit), style.bold(oneLine(actor, 24)), text],
    ...(note ? [["", "", "", `> ${note}`]] : []),
  ]);
  return table(style, rows);
}
