import { type Draft, draft } from "../../events/event.js";
import type { Break, CheckResult } from "../../events/run-events.js";
import { handleOf } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { oneLine, shellWord } from "../../text.js";

/** A check of a finished plan that has stopped passing. */
export interface Regression {
  id: string;
  ref: string;
  check: string;
  /** The item whose landing broke it, if it was a landing. */
  broken_by: string | null;
  /** The first commit in which it fails. Null if none explains it: the machine may have changed. */
  commit: string | null;
}

/** What running a finished plan's checks again has shown. */
export interface Recheck {
  ticket: Ticket;
  results: CheckResult[];
  breaks: Break[];
  /** Its checks fail, and its work is not in what was checked. That breaks nothing. */
  isAbsent?: boolean;
}

export function breaksOf({ run }: Ticket): Break[] {
  return run?.broken?.breaks ?? [];
}

export function regressionsOf(
  snapshot: Snapshot,
  ticket: Ticket,
  breaks: readonly Break[] = breaksOf(ticket),
): Regression[] {
  return breaks.map(({ check, commit, by }) => {
    const culprit = by === undefined ? undefined : snapshot.ticket(by);
    const broken_by = culprit ? (culprit.ref ?? handleOf(culprit)) : null;
    return { id: ticket.id, ref: handleOf(ticket), check, broken_by, commit: commit ?? null };
  });
}

export type BrokenCheck = Regression & { text: string; output: string };

/** A ticket's regressions as a person reads them. */
export function brokenChecksOf(snapshot: Snapshot, ticket: Ticket): BrokenCheck[] {
  return regressionsOf(snapshot, ticket).map((each) => {
    const output = ticket.run?.broken?.results.find(({ name }) => name === each.check)?.output ?? "";
    return { ...each, text: regressionText(each), output };
  });
}

export function regressionText({ ref, check, broken_by, commit }: Regression): string {
  const place = commit?.slice(0, 10);
  const cause = broken_by ? `${broken_by} broke it, in ${place}` : place && `The commit ${place} broke it`;
  return `The check "${check}" of ${ref} no longer passes. ${cause ?? "No commit was found that explains it"}.`;
}

/** Records only what is news, and nothing for a plan that has been sent back since it was checked. */
export function recheckDrafts(snapshot: Snapshot, commit: string, rechecks: readonly Recheck[]): Draft[] {
  const namesIn = (breaks: readonly Break[]): string => JSON.stringify(breaks.map(({ check }) => check).sort());
  return rechecks.flatMap(({ ticket: seen, results, breaks, isAbsent }) => {
    const ticket = snapshot.ticket(seen.id);
    const isSame = ticket?.run?.state === "complete" && ticket.run.entered.commit === seen.run?.entered.commit;
    if (!isSame || isAbsent || namesIn(breaksOf(ticket)) === namesIn(breaks)) return [];
    return [draft("checks.recorded", ticket, { commit, results, breaks })];
  });
}

export function publishableRecheck(recheck: Recheck, publishable: (text: string) => string): Recheck {
  return {
    ...recheck,
    results: recheck.results.map((each) => ({ ...each, output: each.output && publishable(each.output) })),
  };
}

export function mendCommand({ ref, check, broken_by }: Regression): string {
  const reason = oneLine(`Make the check "${check}" of ${ref} pass again`, 200);
  return `tiller rework ${shellWord(broken_by ?? ref)} --reason ${shellWord(reason)}`;
}
