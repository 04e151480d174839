import { oneLine, plural, someOf } from "../text.js";
import type { Figures } from "./forecast.js";
import type { AgentRecord } from "./track-record.js";

// The words that the command and the board both use.

/** A cost that is not known is never shown as none. */
export function costWords(usd: number | null, isUnmetered: boolean): string {
  if (usd === null) return "unmetered";
  const amount = `$${usd.toFixed(usd > 0 && usd < 0.01 ? 4 : 2)}`;
  return isUnmetered ? `over ${amount}` : amount;
}

export function agentWords({ agent, model }: Pick<AgentRecord, "agent" | "model">): string {
  return model === null ? agent : `${agent} (${model})`;
}

export const AGENT_COLUMNS = [
  "Attempts",
  "Landed",
  "First try",
  "Time each",
  "Tokens each",
  "Cost each",
  "Cost in all",
];

/** A value for each of `AGENT_COLUMNS`. */
export function agentCells(record: AgentRecord, duration: (ms: number) => string): string[] {
  const { attempts, landed, first_try, ms_per_landed, tokens_per_landed, cost_usd_per_landed, cost_usd, unmetered } =
    record;
  const each = [
    duration(ms_per_landed ?? 0),
    tokens_per_landed?.toLocaleString("en") ?? "unmetered",
    costWords(cost_usd_per_landed, unmetered),
  ];
  return [
    attempts.toLocaleString("en"),
    landed.toLocaleString("en"),
    first_try === null ? "–" : percent(first_try),
    ...each.map((cell) => (landed === 0 ? "–" : cell)),
    costWords(cost_usd, unmetered),
  ];
}

export function percent(share: number): string {
  return `${Math.round(share * 100)}%`;
}

/** What a forecast rests on, and what it leaves out. */
export function basisWords({
  based_on,
  replays,
  held,
}: Pick<Figures, "based_on" | "replays"> & { held: number }): string {
  const past = someOf(based_on.map((each) => `${plural(each.items, "item")} by ${oneLine(agentWords(each), 80)}`));
  const wait =
    held > 0 ? ` Not counted: the wait for a person or for other work, which holds ${plural(held, "item")}.` : "";
  return `From ${plural(replays, "replay")} of ${past}.${wait}`;
}
