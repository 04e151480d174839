import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { DEFAULT_PRIORITY, TICKET_TYPES, type TicketType } from "../../../events/vocabulary.js";
import type { TicketView } from "../../../tracker/shapes.js";
import type { InputOf } from "../../actions.js";
import { type Action, useAction } from "../data/use-action.js";
import { commaSeparated, label, PRIORITIES } from "../format.js";
import { Dialog } from "../parts/dialog.js";
import { Form } from "../parts/form.js";
import { Problem } from "../parts/problem.js";
import { go, hrefOf } from "../route.js";

type Fields = Omit<InputOf<"create">, "tags" | "depends_on">;
type Read = (name: string) => string;

const BLANK: Fields = {
  type: "task",
  title: "",
  description: "",
  priority: DEFAULT_PRIORITY,
  assignee: "",
  parent: "",
};

export function CreateDialog({ onClose }: { onClose(): void }): JSX.Element {
  const action = useAction();
  const send = async (field: Read): Promise<void> => {
    const lists = { tags: commaSeparated(field("tags")), depends_on: commaSeparated(field("depends_on")) };
    const done = await action.run("create", { ...fieldsOf(field), ...lists });
    if (!done) return;
    onClose();
    go(hrefOf("tickets", done.id));
  };
  return (
    <Dialog title="New ticket" onClose={onClose}>
      <TicketForm initial={BLANK} action={action} verb="Create" onSend={send}>
        <div class="fields">
          <Text name="tags" title="Tags" placeholder="auth, ui" />
          <Text name="depends_on" title="Depends on" placeholder="Ids or refs" />
        </div>
      </TicketForm>
    </Dialog>
  );
}

/** Sends only what the person changed, so that it undoes nobody's edit of another field. */
export function EditDialog({ ticket, onClose }: { ticket: TicketView; onClose(): void }): JSX.Element {
  const action = useAction();
  const [initial] = useState(storedFields(ticket));
  const changesIn = (fields: Fields): [string, unknown][] =>
    Object.entries(fields).filter(([name, value]) => value !== initial[name as keyof Fields]);
  const meanwhile = changesIn(storedFields(ticket)).map(([name]) => name);
  const send = async (field: Read): Promise<void> => {
    const changed = changesIn(fieldsOf(field));
    const changes = Object.fromEntries(changed);
    if (changed.length === 0 || (await action.run("edit", { ref: ticket.id, changes }))) onClose();
  };
  return (
    <Dialog title={`Edit ${ticket.name}`} onClose={onClose}>
      <TicketForm initial={initial} action={action} verb="Save" onSend={send}>
        {meanwhile.length > 0 && (
          <p class="notice attention" role="status">
            Someone has changed the {meanwhile.join(" and ")} since you opened this. If you change the same field, your
            value replaces theirs.
          </p>
        )}
      </TicketForm>
    </Dialog>
  );
}

/** Form fields change line ends. An untouched field must still compare equal. */
function storedFields(ticket: TicketView): Fields {
  return {
    type: ticket.type,
    title: ticket.title.replace(/[\r\n]/g, ""),
    description: ticket.description.replace(/\r\n?/g, "\n"),
    priority: ticket.priority,
    assignee: ticket.assignee ?? "",
    parent: ticket.parent ?? "",
  };
}

function fieldsOf(field: Read): Fields {
  return {
    type: field("type") as TicketType,
    title: field("title"),
    description: field("description"),
    priority: Number(field("priority")),
    assignee: field("assignee").trim(),
    parent: field("parent").trim(),
  };
}

interface FormProps {
  initial: Fields;
  action: Action;
  verb: string;
  onSend(field: Read): void;
  children?: ComponentChildren;
}

function TicketForm({ initial, action, verb, onSend, children }: FormProps): JSX.Element {
  return (
    <Form class="stack ticket-form" onSend={onSend}>
      <Text name="title" title="Title" defaultValue={initial.title} required autofocus />
      <label class="field">
        <span>Description</span>
        <textarea name="description" placeholder="Markdown" defaultValue={initial.description} />
      </label>
      <div class="fields">
        <Select name="type" options={TICKET_TYPES.map((type) => [type, label(type)])} initial={initial.type} />
        <Select name="priority" options={PRIORITIES.map((text, n) => [n, text])} initial={initial.priority} />
        <Text name="assignee" title="Assignee" defaultValue={initial.assignee} />
        <Text name="parent" title="Parent" placeholder="An id or a ref" defaultValue={initial.parent} />
      </div>
      {children}
      <Problem error={action.error} />
      <div class="buttons">
        <button type="submit" class="primary" aria-disabled={action.busy}>
          {verb}
        </button>
      </div>
    </Form>
  );
}

function Text({ title, ...attributes }: JSX.InputHTMLAttributes<HTMLInputElement> & { title: string }): JSX.Element {
  return (
    <label class="field">
      <span>{title}</span>
      <input autoComplete="off" {...attributes} />
    </label>
  );
}

function Select<T extends string | number>(props: { name: string; options: [T, string][]; initial: T }): JSX.Element {
  return (
    <label class="field">
      <span>{label(props.name)}</span>
      <select name={props.name}>
        {props.options.map(([value, text]) => (
          <option key={value} value={value} selected={value === props.initial}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}
