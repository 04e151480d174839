import type { JSX } from "preact";
import { oneLine } from "../../../text.js";
import type { Dossier } from "../../../tracker/overview/dossier.js";
import type { CheckView } from "../../../tracker/shapes.js";
import { useCanAct } from "../data/use-action.js";
import { useQuery } from "../data/use-query.js";
import { shortCommit } from "../format.js";
import { TicketHistory } from "../history/ticket-history.js";
import { Approval } from "../needs/approval.js";
import { Conflicts } from "../needs/conflicts.js";
import { Decision } from "../needs/decision.js";
import { Regressions } from "../needs/regressions.js";
import { Section, useTabTitle, ViewHeading } from "../parts/heading.js";
import { Icon } from "../parts/icon.js";
import { Markdown } from "../parts/markdown.js";
import { Pending } from "../parts/problem.js";
import { ProgressBar } from "../parts/progress.js";
import { lookOf, Standing } from "../parts/standing.js";
import { TicketLink } from "../parts/ticket-link.js";
import { When } from "../parts/when.js";
import { hrefOf } from "../route.js";
import { Attempts, LogTail } from "./attempts.js";
import { Checks } from "./checks.js";
import { Comments } from "./comments.js";
import { Facts } from "./facts.js";
import { Machine } from "./machine.js";
import { PlanSection } from "./plan.js";
import { Tell } from "./tell.js";
import { Toolbar } from "./toolbar.js";

export function TicketView({ reference }: { reference: string }): JSX.Element {
  const { data: dossier, error } = useQuery(
    "ticket",
    { ref: reference },
    ({ attempts }) => attempts.at(-1)?.outcome === null,
  );
  const canAct = useCanAct();
  useTabTitle(oneLine(dossier?.ticket.title ?? reference));
  if (!dossier) return <Pending error={error} />;
  const { ticket, card, ancestors, attempts, plan } = dossier;
  const description = ticket.description || (plan && "content" in plan ? plan.content.objective : "");
  return (
    <div class="view ticket">
      <div>
        <nav class="trail" aria-label="Parents">
          {[{ id: undefined, title: "Tickets" }, ...ancestors].map(({ id, title }) => (
            <span key={id}>
              <a class="clipped" href={hrefOf("tickets", id)}>
                {title}
              </a>
              <Icon name="right" />
            </span>
          ))}
          <span class="name">{card.name}</span>
          <Standing look={lookOf(card)} />
        </nav>
        <ViewHeading title={oneLine(ticket.title)}>
          {canAct && !ticket.deleted && <Toolbar ticket={ticket} ownsStatus={dossier.owns_status} />}
        </ViewHeading>
      </div>
      <div class="ticket-body">
        <div class="ticket-main">
          {ticket.run && <Machine state={ticket.run.state} />}
          <Situation dossier={dossier} />
          {description ? <Markdown text={description} reflow={plan !== null} /> : <p class="muted">No description.</p>}
          <Children dossier={dossier} />
          {plan && <PlanSection plan={plan} />}
          <Evidence dossier={dossier} />
          {attempts.length > 0 && <Attempts dossier={dossier} />}
          {attempts.length > 0 && canAct && <LogTail id={ticket.id} />}
          {attempts.at(-1)?.outcome === null && canAct && <Tell id={ticket.id} />}
          <Comments ticket={ticket} earlier={dossier.earlier_comments} />
          <TicketHistory id={ticket.id} />
        </div>
        <Facts dossier={dossier} />
      </div>
    </div>
  );
}

/** Why the ticket is where it is, and what a person can do about it. */
function Situation({ dossier }: { dossier: Dossier }): JSX.Element {
  const { ticket, card, attempts, answers, plan, regressions } = dossier;
  const canAct = useCanAct();
  const { run, conflicts, blockers, reason } = ticket;
  const item = { card, run, plan, conflicts, answers, regressions, attempt: attempts.at(-1) ?? null };
  return (
    <>
      {ticket.deleted && <p class="notice failed">This ticket has been deleted.</p>}
      {card.need && (
        <section class="panel padded stack decision" aria-label="Needs you">
          <Decision item={item} />
        </section>
      )}
      {regressions.length > 0 && (
        <section class="panel padded stack decision" aria-label="No longer passing">
          <Regressions item={item} />
        </section>
      )}
      {plan &&
        "changed" in plan &&
        plan.changed &&
        card.need !== "approval" &&
        ticket.status !== "closed" &&
        canAct && (
          <section class="panel padded stack decision" aria-label="Changed plan">
            <strong>The plan needs approving again.</strong>
            <Approval id={ticket.id} plan={plan} />
          </section>
        )}
      {conflicts.length > 0 && (
        <section class="panel padded stack decision" aria-label="Conflicts">
          <Conflicts id={ticket.id} conflicts={conflicts} />
        </section>
      )}
      {blockers.length > 0 && ticket.status !== "closed" && (
        <ul class="notice idle">
          {blockers.map(({ id, through, title, reason: why }) => (
            <li key={id + through}>
              It {why.replace("in_progress", "in progress")}: <a href={hrefOf("tickets", id)}>{oneLine(title, 100)}</a>
            </li>
          ))}
        </ul>
      )}
      {reason && !card.need && (
        <div class="notice idle">
          <strong>{run ? "Note" : `Why it is ${ticket.status.replace("_", " ")}`}</strong>
          <Markdown text={reason} />
        </div>
      )}
    </>
  );
}

function Children({ dossier: { ticket, children } }: { dossier: Dossier }): JSX.Element | null {
  if (!ticket.progress) return null;
  const aside = (
    <>
      <ProgressBar progress={ticket.progress} />
      <a href={hrefOf("waves", ticket.id)}>Waves</a>
      <a href={hrefOf("tickets", undefined, { scope: ticket.id })}>All in columns</a>
    </>
  );
  return (
    <Section title="Children" total={children.total} aside={aside}>
      <div class="panel divided children">
        {children.items.map((card) => (
          <TicketLink key={card.id} card={card} />
        ))}
      </div>
    </Section>
  );
}

function Evidence({ dossier: { ticket, card } }: { dossier: Dossier }): JSX.Element | null {
  const verification = ticket.run?.verification;
  // A decision shows the checks that it rests on beside its buttons.
  const isShown = ({ status }: CheckView): boolean =>
    card.need === "verdict" || (card.need === "failure" && status === "failed");
  if (!verification || verification.checks.every(isShown)) return null;
  const { actor, at, commit, checks } = verification;
  const aside = (
    <>
      {actor}
      {commit && <code>{shortCommit(commit)}</code>}
      <When at={at} />
    </>
  );
  return (
    <Section title="Evidence" aside={aside}>
      <div class="panel padded">
        <Checks checks={checks} />
      </div>
    </Section>
  );
}
