import type { JSX } from "preact";
import { plural } from "../../../text.js";
import type { TicketView } from "../../../tracker/shapes.js";
import { useAction, useCanAct } from "../data/use-action.js";
import { Command } from "../parts/command.js";
import { Form } from "../parts/form.js";
import { Section } from "../parts/heading.js";
import { Markdown } from "../parts/markdown.js";
import { Problem } from "../parts/problem.js";
import { When } from "../parts/when.js";

export function Comments({ ticket, earlier }: { ticket: TicketView; earlier: number }): JSX.Element | null {
  const action = useAction();
  const canAct = useCanAct() && !ticket.deleted;
  const { id, comments } = ticket;
  if (!canAct && comments.length === 0) return null;
  const send = async (field: (name: string) => string, form: HTMLFormElement): Promise<void> => {
    if (await action.run("comment", { ref: id, body: field("body") })) form.reset();
  };
  return (
    <Section title="Comments" total={earlier + comments.length || undefined}>
      <div class="stack">
        {earlier > 0 && (
          <p class="row muted">
            For {plural(earlier, "earlier comment")}: <Command text={`tiller show ${id}`} />
          </p>
        )}
        {comments.map(({ body, actor, at }, index) => (
          <article key={earlier + index} class="panel padded comment">
            <header class="row">
              <strong>{actor}</strong>
              <When at={at} />
            </header>
            <Markdown text={body} />
          </article>
        ))}
        {canAct && (
          <Form class="stack" onSend={send}>
            <textarea name="body" aria-label="Your comment" placeholder="Write a comment, in Markdown" required />
            <Problem error={action.error} />
            <div class="buttons">
              <button type="submit" class="primary" aria-disabled={action.busy}>
                Comment
              </button>
            </div>
          </Form>
        )}
      </div>
    </Section>
  );
}
