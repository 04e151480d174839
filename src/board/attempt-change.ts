import { badInput, codeOf, refused } from "../errors.js";
import { attemptsOf } from "../launch/recording.js";
import { type AttemptKey, attemptFiles } from "../launcher/attempt-files.js";
import { ownChange } from "../launcher/git/own-change.js";
import type { Span } from "../launcher/git/trees.js";
import { readRecord } from "../launcher/local-files.js";
import { type AttemptEnd, endsOf } from "../reducer/attempts.js";
import { handleOf } from "../reducer/names.js";
import { OFFLINE } from "../store/objects.js";
import { readRef } from "../store/refs.js";
import type { Repository } from "../store/repository.js";
import { workRef } from "../tracker/launches/launches.js";
import { changeOf, versionOf } from "../tracker/overview/attempt-view.js";
import { read } from "../tracker/read.js";
import { transitionDrafts } from "../tracker/runs/transition.js";
import type { Session } from "../tracker/session.js";
import type { TicketAnswer } from "../tracker/shapes.js";
import { changeTicket } from "../tracker/tickets/change.js";
import { type Diff, readDiff } from "./diff.js";

// Showing a person an attempt's change, and taking their answer to just that change.

/** `work` is all that the agent left, and `landing` is the change as it landed on the target. */
export type DiffSource = "change" | "work" | "landing";

/** `foreign`: the event names a commit that is not this attempt's. */
export type AttemptDiff = (Diff & { source: DiffSource }) | { absent: "missing" | "foreign" | "not_exported" };

interface DiffRequest {
  ref: string;
  attempt: string;
  /** The commit that the page takes for the attempt's change. It is only compared, never read. */
  change: string;
  file?: number | undefined;
}

export async function showAttemptDiff(session: Session, request: DiffRequest): Promise<AttemptDiff> {
  const { repository } = session;
  const ticket = await read(session, ({ findEvenDeleted }) => findEvenDeleted(request.ref));
  const attempt = attemptsOf(ticket).find((each) => each.attempt === request.attempt);
  const end = attempt && endsOf(attempt).at(-1);
  if (!attempt || !end || changeOf(attempt) !== request.change) {
    throw badInput("no_such_change", `No attempt at ${handleOf(ticket)} has that change.`, {
      hint: "Reload the page.",
    });
  }
  try {
    const found = await findChange(repository, { ticket: ticket.id, attempt: attempt.attempt }, end);
    if (typeof found === "string") return { absent: found };
    return { ...(await readDiff(repository.git, found, request.file)), source: found.source };
  } catch (error) {
    // A partial clone may have the commit without its files.
    if (codeOf(error) === "missing_objects") return { absent: "missing" };
    throw error;
  }
}

type Found = (Span & { source: DiffSource }) | "missing" | "foreign";

/** Anyone can write an event, so a commit that one names counts only if git itself ties it to the attempt. */
async function findChange(repository: Repository, key: AttemptKey, end: AttemptEnd): Promise<Found> {
  let found: Found = "missing";
  if (end.change) found = await trailedCommit(repository, key, end.change, "change");
  else if (end.work) found = await keptWork(repository, key, end.work);
  return found === "missing" && end.commit ? trailedCommit(repository, key, end.commit, "landing") : found;
}

/** A squash of several landings has the trailers of each, and is no one attempt's change. */
async function trailedCommit(
  { git }: Repository,
  { ticket, attempt }: AttemptKey,
  commit: string,
  source: DiffSource,
): Promise<Found> {
  const { ok, stdout } = await git.run(["cat-file", "commit", commit], { env: OFFLINE });
  if (!ok) return "missing";
  const trailers = stdout.match(/^Tiller-(Ticket|Attempt): .*$/gm)?.sort();
  const parent = /^tree \w+\nparent (\w+)\n/.exec(stdout)?.[1];
  if (!parent || trailers?.join() !== `Tiller-Attempt: ${attempt},Tiller-Ticket: ${ticket}`) return "foreign";
  // A shallow clone may end at this commit.
  const hasParent = (await git.run(["cat-file", "-e", parent], { env: OFFLINE })).ok;
  return hasParent ? { from: parent, to: commit, source } : "missing";
}

async function keptWork(repository: Repository, key: AttemptKey, work: string): Promise<Found> {
  const kept = readRef(repository, workRef(key));
  if (kept !== work) return kept === null ? "missing" : "foreign";
  // Work from release 0.1 names no fork and is measured from its base, which must not come from an event either.
  const files = attemptFiles(repository.localDir, key);
  const base =
    readRecord<{ job?: { base: string } }>(files.setting)?.job?.base ??
    readRecord<{ base: string }>(files.dispatch)?.base;
  const span = await ownChange(repository.git, work, base ?? work);
  return span.from === work ? "missing" : { ...span, source: "work" };
}

/** Resolves a checkpoint, unless the ticket's last attempt is no longer the `version` that the person had before them. */
export function resolveAsSeen(
  session: Session,
  reference: string,
  seen: string,
  note: string | undefined,
): Promise<TicketAnswer> {
  return changeTicket(session, reference, (ticket, turn) => {
    const last = attemptsOf(ticket).at(-1);
    const drafts = transitionDrafts(turn, ticket, [{ trigger: "resolve", note }]);
    if (seen === (last ? versionOf(last) : "")) return drafts;
    throw refused("change_replaced", `Newer work on ${handleOf(ticket)} has replaced what you were shown.`, {
      hint: "Nothing was recorded. Look at what it asks now, and answer that.",
    });
  });
}
