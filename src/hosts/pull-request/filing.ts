// What a pull request's feedback and its merge mean for the tracker. These decide, and write nothing.
import { type Draft, draft } from "../../events/event.js";
import { derivedId } from "../../events/ids.js";
import { liveClaim } from "../../reducer/claims.js";
import type { PullRequest } from "../../reducer/pull-request.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import type { Reading } from "../../tracker/read.js";
import { checkNamedBy, type Feedback } from "./feedback.js";

/** A round is a pushed commit that drew feedback. After this many, new feedback waits for a person's word. */
const MOST_ROUNDS = { checks: 3, comments: 10 };
const TAG = "feedback";
const REOPENED = "Its pull request has feedback.";

type Filed = Pick<PullRequest, "number" | "commit" | "filed">;

/** A ticket under the scope for each piece that has none, so that the scope's next launch takes it up. */
export function fileFeedback(
  snapshot: Snapshot,
  place: { repo: string; scope: string; serveTag: string },
  pull: Filed,
  feedback: readonly Feedback[],
): { drafts: Draft[]; filed: { ticket: string; key: string }[] } {
  const beingFixed = pull.filed.flatMap(
    ({ ticket, key }) => (isOpen(snapshot.ticket(ticket)) && checkNamedBy(key)) || [],
  );
  const fresh = [...new Map(feedback.map((piece) => [piece.key, piece])).values()]
    .map((piece) => ({ ...piece, id: derivedId("feedback", place.repo.toLowerCase(), String(pull.number), piece.key) }))
    .filter(({ id, key }) => !snapshot.ticket(id) && !beingFixed.includes(checkNamedBy(key) ?? ""));
  const tags = fresh.length > 0 && isServedInPart(snapshot, place) ? [TAG, place.serveTag] : [TAG];
  const drafts = fresh.flatMap(({ id, key, title, description }) => {
    const type = checkNamedBy(key) === undefined ? "task" : "bug";
    const note = questionAbout(pull, key);
    return [
      draft("ticket.created", { id }, { type, title, description, parent: place.scope, tags }),
      ...(note === undefined
        ? []
        : [
            draft("run.transitioned", { id }, { trigger: "activate", state: "active/executing" }),
            draft("run.transitioned", { id }, { trigger: "checkpoint", state: "active/checkpoint", note }),
          ]),
    ];
  });
  const reopened = fresh.length === 0 ? [] : handMadeParents(snapshot, place.scope).filter((each) => !isOpen(each));
  return {
    drafts: [...reopened.map((parent) => draft("ticket.reopened", parent, { reason: REOPENED })), ...drafts],
    filed: fresh.map(({ id, key }) => ({ ticket: id, key })),
  };
}

/** Whether only some work under the scope has the service's tag. Feedback is filed beside that work, so it needs its own. */
function isServedInPart(snapshot: Snapshot, { scope, serveTag }: { scope: string; serveTag: string }): boolean {
  const tagged = snapshot.tree(scope).filter(({ tags }) => tags.includes(serveTag) && !tags.includes(TAG));
  return tagged.some(({ run }) => run?.state === "complete") && !tagged.some(({ id }) => id === scope);
}

export function questionAbout({ number, commit, filed }: Filed, key: string): string | undefined {
  const kindOf = (each: string): keyof typeof MOST_ROUNDS => (checkNamedBy(each) === undefined ? "comments" : "checks");
  const kind = kindOf(key);
  const earlier = filed.filter((each) => kindOf(each.key) === kind && each.commit !== commit);
  const rounds = new Set(earlier.map((each) => each.commit)).size;
  if (rounds < MOST_ROUNDS[kind]) return undefined;
  const what = kind === "checks" ? "failed checks" : "comments";
  return `Pull request #${number} has had ${rounds} rounds of fixes for ${what}. Should an agent try again, and how? If not, abandon this.`;
}

/** Ends the feedback for which there is a reason, unless someone is at work on it, and closes what it had reopened. */
export function dropFeedback(
  { snapshot, now }: Reading,
  filed: PullRequest["filed"],
  reasonFor: (key: string) => string | undefined,
): Draft[] {
  const drafts = new Map<string, Draft>();
  for (const { ticket: id, key } of filed) {
    const [ticket, reason] = [snapshot.ticket(id), reasonFor(key)];
    if (!isOpen(ticket) || reason === undefined || liveClaim(ticket.claims, now)) continue;
    if (!snapshot.children(id).every(({ finished }) => finished)) continue;
    drafts.set(
      id,
      ticket.run
        ? draft("run.transitioned", ticket, { trigger: "abandon", state: "abandoned", note: reason })
        : draft("ticket.closed", ticket, { reason }),
    );
    for (const parent of ticket.parent ? handMadeParents(snapshot, ticket.parent) : []) {
      const isDone = snapshot.children(parent.id).every((child) => !isOpen(child) || drafts.has(child.id));
      if (!isDone || !isOpen(parent) || parent.reason !== REOPENED) break;
      drafts.set(parent.id, draft("ticket.closed", parent, { reason: "No feedback is left." }));
    }
  }
  return [...drafts.values()];
}

export function isOpen(ticket: IndexedTicket | undefined): ticket is IndexedTicket {
  return ticket !== undefined && !ticket.deleted && ticket.status !== "closed";
}

/**
 * The ticket and those above it whose status is their own. An initiative or a phase opens by itself. An item that has
 * landed stays complete: reopened, it would be given to an agent again.
 */
function handMadeParents(snapshot: Snapshot, id: string): IndexedTicket[] {
  const ticket = snapshot.ticket(id);
  const lineage = ticket ? [ticket, ...snapshot.ancestors(ticket)] : [];
  const end = lineage.findIndex(({ run, deleted }) => run !== null || deleted);
  return (end < 0 ? lineage : lineage.slice(0, end)).filter(({ group }) => group === null);
}
