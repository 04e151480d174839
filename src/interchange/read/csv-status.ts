import type { Findings } from "../findings.js";
import type { TicketRecord } from "../record.js";
import { inEnglish } from "./jira-languages.js";
import { statusNamed } from "./vocabulary.js";

const TICK = /^(?:x|\[x\]|y|yes|true|1|100 ?%|[✓✔✅☑☒]\ufe0f?)$/iu;
const NO_TICK = /^(?:|-|\[ ?\]|n|no|false|0 ?%?|[☐✗✘❌]\ufe0f?)$/iu;
const DATE = /\d{4}|\d[-/.]\w+[-/.]\d/;

/** Whether a cell of a column such as Done or Archived says yes, by a tick or by the date on which it happened. */
export function isTicked(cell: unknown): boolean {
  return typeof cell === "string" && (TICK.test(cell) || DATE.test(cell));
}

/** The row's word for its status, from the status column or else a column of ticks. Undefined if it has neither. */
export function statusWordOf(
  record: TicketRecord,
  { status, done }: { status: string | undefined; done: string | undefined },
  findings: Findings,
): string | undefined {
  if (done) record.extra.completed = done;
  if (status === undefined) return done === undefined ? undefined : wordForTick(done);
  const translated = statusNamed(status) === undefined ? inEnglish.status(status) : status;
  if (statusNamed(translated) !== undefined) return translated;
  const implied = impliedStatus(record.extra);
  if (implied === undefined) return status;
  record.extra.status = status;
  findings.warn("Statuses that were told from other columns", `${status} → ${statusNamed(implied) ?? implied}`);
  return implied;
}

/** Anything else, such as "pending" or "50%", is left to be read as a status. */
function wordForTick(cell: string): string {
  if (NO_TICK.test(cell)) return "open";
  return isTicked(cell) ? "closed" : cell;
}

/** For a team's own word: Jira gives its category, and Linear the dates on which the issue began and ended. */
function impliedStatus({ status_category, completed, canceled, started }: TicketRecord["extra"]): string | undefined {
  if (typeof status_category === "string") return inEnglish.status(status_category);
  if (isTicked(completed) || isTicked(canceled)) return "closed";
  return isTicked(started) ? "in_progress" : undefined;
}
