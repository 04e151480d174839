import type { PassEntry, PassOptions, PassResult } from "../../hosts/bridge/pass.js";
import { oneLine, plural } from "../../text.js";
import { nextCommand } from "../../tracker/next-command.js";
import type { TicketAnswer } from "../../tracker/shapes.js";
import type { Answer } from "../output/answer.js";
import { table } from "../output/table.js";

const MOST_SHOWN = 30;
const WAITING_EXIT_CODE = 3;
/** What a person must look at comes first. */
const ORDER: PassEntry["action"][] = [
  "conflict",
  "untrusted",
  "gone",
  "left",
  "delayed",
  "waiting",
  "pushed",
  "pulled",
];

export function passAnswer(result: PassResult, options: PassOptions): Answer {
  const { home, pulled, pushed, conflicts, left, waiting, stopped } = result;
  const { dryRun } = options;
  const changes = result.changes.toSorted((a, b) => ORDER.indexOf(a.action) - ORDER.indexOf(b.action));
  const shown = changes.slice(0, MOST_SHOWN).map((change) => ({ ...change, detail: oneLine(change.detail, 200) }));
  const more = changes.length - shown.length;
  const data = { ...result, changes, ...(dryRun && { dry_run: true }) };
  const held = plural(dryRun ? pushed : waiting, "issue");
  const remarks = [
    more > 0 && `There are ${more} more, which --json lists.`,
    stopped === "first_pass" && `The first pass sends nothing. The next will change ${held} in ${home}.`,
    stopped === "too_many" && `Changing ${held} in ${home} at once takes --yes. Nothing is lost meanwhile.`,
    left > 0 &&
      `${plural(left, "ticket")} with a value that the host would not take. To send those again, add --retry.`,
  ].filter((remark) => remark !== false);
  return {
    data,
    brief: { ...data, changes: shown, ...(remarks.length > 0 && { remarks }) },
    hint: hintOf(result, options),
    ids: [...new Set(changes.map(({ id }) => id))],
    ...(stopped === "too_many" && !dryRun && { exitCode: WAITING_EXIT_CODE }),
    pretty: (style) => [
      `${dryRun ? "Would pull" : "Pulled"} ${plural(pulled, "ticket")} from ${home} and ${dryRun ? "push" : "pushed"} ${pushed}; ${plural(conflicts, "conflict")}.`,
      ...table(
        style,
        shown.map(({ id, issue, action, detail }) => [id, oneLine(issue ?? ""), action, detail]),
        "  ",
      ),
      ...remarks,
    ],
  };
}

function hintOf(
  { host, stopped, waiting, conflicts, changes }: PassResult,
  { dryRun, yes, retry }: PassOptions,
): string {
  const flags = `${yes || stopped === "too_many" ? " --yes" : ""}${retry ? " --retry" : ""}`;
  if (dryRun || waiting > 0) return `tiller bridge ${host}${flags}`;
  const needy = changes.find(({ action }) => action === "conflict" || action === "untrusted");
  return needy ? `tiller show ${needy.id}` : conflicts > 0 ? "tiller status" : "tiller ready";
}

export function acceptAnswer({ ticket }: TicketAnswer): Answer {
  const { id, name, title, ready } = ticket;
  return {
    data: { ticket },
    brief: { id, title, ready },
    hint: nextCommand(ticket),
    ids: [id],
    pretty: () => [`Agents may have ${name} as it now stands: ${oneLine(title, 100)}`],
  };
}
