import { badInput } from "../../errors.js";
import { derivedId } from "../../events/ids.js";
import { subjectId } from "../../events/scalars.js";
import { connect } from "../../interchange/connect.js";
import type { Findings } from "../../interchange/findings.js";
import { isListFormat } from "../../interchange/formats.js";
import type { Connected, TicketRecord } from "../../interchange/record.js";
import { settleRecords } from "../../interchange/settle.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { plural } from "../../text.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import { write } from "../write.js";
import { type Comparison, compareWithTracker } from "./compare.js";
import { missingHistory } from "./history.js";
import type { ImportRequest, ImportResult } from "./request.js";

/** What a format adds to the usual import. */
interface Additions {
  /** Tickets' ids by their keys, where those are not made from the keys. */
  ids?: ReadonlyMap<string, string>;
  follow?(snapshot: Snapshot, nodes: readonly Connected[], result: Comparison, findings: Findings): Comparison;
}

/** Checks the records, links them, and writes whatever the tracker does not have yet. */
export async function importRecords(
  session: Session,
  records: readonly TicketRecord[],
  request: ImportRequest,
  findings: Findings,
  { ids, follow }: Additions = {},
): Promise<ImportResult> {
  const settled = settleRecords(records, findings);
  const withHistory = [...settled.values()].filter((record) => record.history?.length);
  for (const { key } of withHistory) settled.delete(key);
  const { copies, counts: copied } = await missingHistory(session, withHistory, findings);
  findings.requireSound();

  const source = request.source ?? request.format;
  const plans =
    request.format === "tiller"
      ? await (await import("./tiller-plans.js")).attachPlans(session, [...settled.values()], findings)
      : undefined;
  const fixedIds = ids ?? plans?.ids ?? new Map(withHistory.map(({ key }) => [key, key]));
  const nodes = await connectRecords(session, settled, fixedIds, request, findings);
  const context = {
    source,
    isNamed: request.source !== undefined,
    linksFromEitherEnd: request.format === "github",
    progress: session.progress,
  };
  const compare = (reading: Reading): Comparison => {
    const comparison = compareWithTracker(reading, nodes, context);
    if (follow) return follow(reading.snapshot, nodes, comparison, findings);
    return plans ? { ...comparison, drafts: [...plans.drafts(reading.snapshot), ...comparison.drafts] } : comparison;
  };
  const { counts, oddities } = request.dryRun
    ? await read(session, compare)
    : await write(session, (turn) => {
        const result = compare(turn);
        const changed = result.counts.imported + result.counts.updated + copied.imported + copied.updated;
        const headline = `Imported ${plural(changed, "ticket")} from ${source}`;
        return { drafts: result.drafts, copies, result, headline };
      });
  for (const [oddity, subject] of oddities) findings.warn(oddity, subject);
  return {
    imported: counts.imported + copied.imported,
    updated: counts.updated + copied.updated,
    unchanged: counts.unchanged + copied.unchanged,
    skipped: counts.skipped + findings.skipped,
    warnings: findings.warnings(),
    ...(request.dryRun && { dry_run: true }),
  };
}

function connectRecords(
  session: Session,
  records: ReadonlyMap<string, TicketRecord>,
  fixedIds: ReadonlyMap<string, string>,
  { format, source }: ImportRequest,
  findings: Findings,
): Promise<Connected[]> {
  const keepsIds = format === "jsonl" && source === undefined;
  // A task list's key starts with its format, since `auto` can read several at once.
  const sourceOf = (key: string): string => source ?? (isListFormat(format) ? key.slice(0, key.indexOf(" ")) : format);
  const idOf = (key: string): string =>
    fixedIds.get(key) ?? (keepsIds && isSubjectId(key) ? key : derivedId("import", sourceOf(key), key));
  return read(session, ({ snapshot }) => {
    if (source === undefined && format !== "jsonl") requireNotOurOwn(snapshot, [...records.keys()]);
    const exists = (id: string): boolean => fixedIds.has(id) || snapshot.ticket(id)?.deleted === false;
    return connect(records, { idOf, exists, findings });
  });
}

/** A CSV or beads export of this very tracker names its tickets by id, and would come back as a second copy of each. */
function requireNotOurOwn(snapshot: Snapshot, keys: readonly string[]): void {
  const ids = keys.map((key) => key.replace(/^tk-/, ""));
  const ours = ids.find((id) => isSubjectId(id) && snapshot.ticket(id));
  if (ours === undefined) return;
  throw badInput("own_export", `This file was exported from this tracker, which already has ${ours}.`, {
    hint: "To edit tickets in bulk, export and import jsonl. To add a second copy, add --source with a name.",
  });
}

function isSubjectId(key: string): boolean {
  // A failed parse is slow, and nearly every key would fail.
  return key.length === 10 && subjectId.safeParse(key).success;
}
