import { readDuration } from "../../duration.js";
import { badInput } from "../../errors.js";
import { findCommit } from "../../store/history/commits.js";
import type { Moment } from "../../store/history/moment.js";
import { isAncestor } from "../../store/trees.js";
import { oneLine } from "../../text.js";
import type { Session } from "../session.js";

const DAY_MS = 86_400_000;
const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(\.\d+)?\s*(?:Z|UTC|([+-]\d\d):?(\d\d))?)?$/i;
const UNIT_WORDS = /\s*(?:(s)ec(?:ond)?|(m)in(?:ute)?|(h)our|(d)ay)s?/g;

/** A date, or a time to the minute, covers a stretch: `--since` means its start, and `--at` its end. */
type Edge = "start" | "end";

/** Reads a date, a time ago, or a commit. A commit of the code, such as a release's tag, stands for its time. */
export async function momentOf(session: Session, when: string, edge: Edge): Promise<Moment> {
  const text = when.trim();
  const time = readTime(text, session.now(), edge);
  // `123d` may be days, or the start of a commit's id.
  if (time && !/^[0-9a-f]{4,}$/.test(text)) return { time, commit: null };

  const { git } = session.repository;
  const commit = text.includes("\0") ? undefined : await findCommit(git, text);
  if (commit) {
    const tip = session.store.branch.tip();
    const ours = tip !== null && (await isAncestor(git, commit.oid, tip));
    return { time: new Date(commit.seconds * 1000 + (edge === "end" ? 999 : 0)), commit: ours ? commit.oid : null };
  }
  if (time) return { time, commit: null };
  throw badInput("bad_time", `"${oneLine(when, 80)}" is neither a time nor a commit.`, {
    hint: "Write it as 2026-03-14, 2026-03-14T09:30Z, yesterday, 2h, or a commit that tiller log shows.",
  });
}

/** A time without a zone is in UTC, as every time that Keelson prints is. */
function readTime(text: string, now: Date, edge: Edge): Date | undefined {
  const lower = text.toLowerCase();
  if (lower === "now") return now;
  const daysAgo = ["today", "yesterday"].indexOf(lower);
  if (daysAgo >= 0) return readDate(new Date(now.getTime() - daysAgo * DAY_MS).toISOString().slice(0, 10), edge);
  const spelled = lower
    .replace(/\s*ago$/, "")
    .replace(/^(\d+)\s*w(?:eeks?)?$/, (_all, weeks) => `${Number(weeks) * 7}d`)
    .replace(UNIT_WORDS, "$1$2$3$4");
  // A bare number is more likely a year or a commit than a count of seconds.
  const ago = /[a-z]$/.test(spelled) ? readDuration(spelled) : undefined;
  return ago === undefined ? readDate(text, edge) : new Date(now.getTime() - ago);
}

function readDate(text: string, edge: Edge): Date | undefined {
  const [, day, minute, second, fraction, zoneHours, zoneMinutes] = DATE.exec(text) ?? [];
  if (day === undefined) return undefined;
  const zone = zoneHours ? `${zoneHours}:${zoneMinutes}` : "Z";
  const start = Date.parse(`${day}T${minute ?? "00:00"}${second ?? ":00"}${fraction ?? ""}${zone}`);
  // Date.parse would take 30 February for 2 March.
  if (Number.isNaN(start) || !new Date(day).toISOString().startsWith(day)) return undefined;
  const length = (fraction && 1) || (second && 1000) || (minute && 60_000) || DAY_MS;
  return new Date(edge === "start" ? start : start + length - 1);
}
