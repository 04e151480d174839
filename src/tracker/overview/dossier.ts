import type { Relation } from "../../events/vocabulary.js";
import { groupBy } from "../../group-by.js";
import { feedbackIn, linkTo, type PullRequestLink, pullRequestWith } from "../../reducer/pull-request.js";
import { listRows } from "../../store/index/listing.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { type BrokenCheck, brokenChecksOf } from "../launches/regressions.js";
import { nextCommand } from "../next-command.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import type { TicketView } from "../shapes.js";
import { viewOf } from "../tickets/view.js";
import { type Answer, type AttemptView, answersOf, attemptViewOf } from "./attempt-view.js";
import { type Card, cardOf, cardsOf } from "./cards.js";
import { type PlanReading, planReadingOf } from "./plan-reading.js";
import type { Some } from "./status.js";

const MOST = { cards: 40, children: 100, attempts: 20, comments: 200, commentCharacters: 1 << 20 };

/** Each relation as it reads from the ticket that has the link, and from its target. */
const HEADINGS: Record<Relation, [string, string]> = {
  depends_on: ["Depends on", "Blocks"],
  relates_to: ["Related", "Related"],
  discovered_from: ["Discovered from", "Led to"],
  duplicates: ["Duplicates", "Duplicated by"],
  supersedes: ["Supersedes", "Superseded by"],
};

/** One ticket with all that surrounds it. */
export interface Dossier {
  ticket: TicketView;
  card: Card;
  /** How many comments came before those in `ticket`. */
  earlier_comments: number;
  /** A run, a phase and an initiative get their status from elsewhere. */
  owns_status: boolean;
  /** Topmost first. */
  ancestors: Card[];
  children: Some<Card>;
  links: (Some<Card> & { heading: string })[];
  attempts: AttemptView[];
  answers: Answer[];
  regressions: BrokenCheck[];
  /** The one that its landing is in, or that it is feedback on. */
  pull_request: PullRequestLink | null;
  plan: PlanReading | null;
  next: string;
}

export async function showDossier(session: Session, reference: string): Promise<Dossier> {
  const { registration, ...dossier } = await read(session, (reading) => {
    const { snapshot } = reading;
    const ticket = reading.findEvenDeleted(reference);
    const view = viewOf(reading, ticket);
    const comments = latestComments(view.comments);
    return {
      ticket: { ...view, comments, blockers: view.blockers.slice(0, MOST.cards) },
      card: cardOf(reading, ticket),
      earlier_comments: view.comments.length - comments.length,
      owns_status: !ticket.run && !ticket.group,
      ancestors: snapshot
        .ancestors(ticket)
        .map((each) => cardOf(reading, each))
        .reverse(),
      children: childrenOf(reading, ticket),
      links: linksOf(reading, ticket),
      attempts: ticket.run?.attempts.slice(-MOST.attempts).map(attemptViewOf) ?? [],
      answers: answersOf(ticket.run),
      regressions: brokenChecksOf(snapshot, ticket),
      pull_request: pullRequestAround(reading, ticket),
      next: nextCommand(view),
      registration: ticket.plan,
    };
  });
  return { ...dossier, plan: planReadingOf(session, registration) };
}

function pullRequestAround({ snapshot }: Reading, { id, run }: IndexedTicket): PullRequestLink | null {
  const launches = snapshot.launches();
  const landing = run?.attempts.findLast(({ end }) => end?.outcome === "landed")?.end;
  const launch = launches.find((each) => each.id === landing?.launch || (!landing && feedbackIn([each]).has(id)));
  const pull = launch && pullRequestWith(launches, launch.branch, landing?.commit);
  return pull ? linkTo(pull) : null;
}

function latestComments(comments: TicketView["comments"]): TicketView["comments"] {
  let room = MOST.commentCharacters;
  const latest = comments.slice(-MOST.comments);
  const tooEarly = latest.findLastIndex(({ body }) => {
    room -= body.length;
    return room < 0;
  });
  return latest.slice(tooEarly + 1);
}

/** Phases and plans go by their numbers, and other tickets by urgency. */
function childrenOf(reading: Reading, { id, group }: IndexedTicket): Some<Card> {
  const { total, rows } = listRows(reading.snapshot, { parent: id }, { limit: MOST.children, offset: 0 });
  const ids = rows.map((row) => row.id);
  const items = cardsOf(reading, ids);
  const byName = new Intl.Collator("en", { numeric: true }).compare;
  return { total, items: group ? items.sort((a, b) => byName(a.name, b.name)) : items };
}

function linksOf(reading: Reading, ticket: IndexedTicket): Dossier["links"] {
  const ends = [
    ...ticket.links.map(({ relation, target }) => ({ heading: HEADINGS[relation][0], id: target })),
    ...reading.snapshot.linksTo(ticket.id).map(({ relation, id }) => ({ heading: HEADINGS[relation][1], id })),
  ];
  return [...groupBy(ends, ({ heading }) => heading)].map(([heading, group]) => {
    const ids = [...new Set(group.map(({ id }) => id))];
    return { heading, total: ids.length, items: cardsOf(reading, ids.slice(0, MOST.cards)) };
  });
}
