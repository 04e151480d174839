import type { ComponentChildren, JSX } from "preact";
import { plural } from "../../../text.js";
import type { Dossier } from "../../../tracker/overview/dossier.js";
import type { TicketView } from "../../../tracker/shapes.js";
import { useAction, useCanAct } from "../data/use-action.js";
import { clock, commaSeparated, count, label, PRIORITIES } from "../format.js";
import { Command } from "../parts/command.js";
import { Form } from "../parts/form.js";
import { Section } from "../parts/heading.js";
import { Icon } from "../parts/icon.js";
import { Problem } from "../parts/problem.js";
import { PullRequest } from "../parts/pull-request.js";
import { TicketLink } from "../parts/ticket-link.js";
import { When } from "../parts/when.js";
import { hrefOf } from "../route.js";

const MOST_FILES = 12;

export function Facts({ dossier: { ticket, links, next, pull_request } }: { dossier: Dossier }): JSX.Element {
  const { id, claim, files, extra } = ticket;
  const canAct = useCanAct();
  return (
    <aside class="facts" aria-label="Details">
      <dl>
        <Fact name="Status">{label(ticket.status)}</Fact>
        <Fact name="Priority">{PRIORITIES[ticket.priority]}</Fact>
        <Fact name="Type">{label(ticket.type)}</Fact>
        <Fact name="Assignee">{ticket.assignee}</Fact>
        <Fact name="Claim">
          {claim && `${claim.actor}, until ${clock(claim.expires)}${claim.confirmed ? "" : " (provisional)"}`}
        </Fact>
        <Fact name="Pull request">{pull_request && <PullRequest pull={pull_request} />}</Fact>
        <Fact name="Tags">{(canAct || ticket.tags.length > 0) && <Tags ticket={ticket} />}</Fact>
        <Fact name="Created">
          <When at={ticket.created_at} /> <span class="muted">by {ticket.created_by}</span>
        </Fact>
        <Fact name="Updated">
          <When at={ticket.updated_at} />
        </Fact>
        <Fact name="Id">
          <code>{id}</code>
        </Fact>
      </dl>
      {links.map(({ heading, total, items }) => (
        <Section key={heading} title={heading} total={total}>
          <div class="stack">
            {items.map((each) => (
              <TicketLink key={each.id} card={each} />
            ))}
            {total > items.length && <p class="muted">and {count(total - items.length)} more</p>}
          </div>
        </Section>
      ))}
      {files.length > 0 && (
        <Section title="Files" total={files.length}>
          <Paths paths={files.slice(0, MOST_FILES)} />
          {files.length > MOST_FILES && (
            <details>
              <summary>{plural(files.length - MOST_FILES, "more file")}</summary>
              <Paths paths={files.slice(MOST_FILES)} />
            </details>
          )}
        </Section>
      )}
      {canAct && (ticket.status !== "closed" || ticket.deleted) && (
        <Section title="Next, in a terminal">
          <Command text={ticket.deleted ? `tiller ticket restore ${id}` : next} />
        </Section>
      )}
      {Object.keys(extra).length > 0 && (
        <details>
          <summary>Other imported fields</summary>
          <pre class="source">{JSON.stringify(extra, null, 2)}</pre>
        </details>
      )}
    </aside>
  );
}

function Fact({ name, children }: { name: string; children: ComponentChildren }): JSX.Element | null {
  if (!children) return null;
  return (
    <>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </>
  );
}

/** A long path breaks after a slash. */
function Paths({ paths }: { paths: readonly string[] }): JSX.Element {
  return (
    <ul class="paths">
      {paths.map((path) => (
        <li key={path}>{path.split(/(?<=\/)/).flatMap((part, index) => [part, <wbr key={index} />])}</li>
      ))}
    </ul>
  );
}

function Tags({ ticket: { id, tags } }: { ticket: TicketView }): JSX.Element {
  const action = useAction();
  const canAct = useCanAct();
  const add = async (field: (name: string) => string, form: HTMLFormElement): Promise<void> => {
    if (await action.run("tag", { ref: id, tags: commaSeparated(field("tags")) })) form.reset();
  };
  return (
    <Form class="tags" onSend={add}>
      {tags.map((tag) => (
        <span key={tag} class="chip tag">
          <a class="clipped" href={hrefOf("tickets", undefined, { tag })}>
            {tag}
          </a>
          {canAct && (
            <button
              type="button"
              class="bare"
              aria-label={`Remove ${tag}`}
              onClick={() => action.run("untag", { ref: id, tags: [tag] })}
            >
              <Icon name="close" />
            </button>
          )}
        </span>
      ))}
      {canAct && <input name="tags" aria-label="Add a tag" placeholder="Add…" autoComplete="off" required />}
      <Problem error={action.error} />
    </Form>
  );
}
