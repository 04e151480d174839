import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { STATUSES } from "../../../events/vocabulary.js";
import type { TicketView } from "../../../tracker/shapes.js";
import { useAction } from "../data/use-action.js";
import { label } from "../format.js";
import { Dialog } from "../parts/dialog.js";
import { Form } from "../parts/form.js";
import { Problem } from "../parts/problem.js";
import { EditDialog } from "./ticket-form.js";

export function Toolbar({ ticket, ownsStatus }: { ticket: TicketView; ownsStatus: boolean }): JSX.Element {
  const [open, setOpen] = useState<"edit" | "status" | "undo">();
  const close = (): void => setOpen(undefined);
  return (
    <div class="row toolbar">
      <button type="button" onClick={() => setOpen("edit")}>
        Edit
      </button>
      {ownsStatus && (
        <button type="button" onClick={() => setOpen("status")}>
          {ticket.status === "closed" ? "Reopen…" : "Close or move…"}
        </button>
      )}
      {ticket.run?.state === "complete" && ticket.run.attempts > 0 && (
        <button type="button" onClick={() => setOpen("undo")}>
          Undo…
        </button>
      )}
      {open === "undo" && <UndoDialog ticket={ticket} onClose={close} />}
      {open === "edit" && <EditDialog ticket={ticket} onClose={close} />}
      {open === "status" && <StatusDialog ticket={ticket} onClose={close} />}
    </div>
  );
}

function UndoDialog({ ticket, onClose }: { ticket: TicketView; onClose(): void }): JSX.Element {
  const action = useAction();
  const send = async (field: (name: string) => string): Promise<void> => {
    const choice = { reason: field("reason").trim() || undefined, with_dependants: field("what") === "all" };
    if (await action.run("undo", { ref: ticket.id, ...choice })) onClose();
  };
  return (
    <Dialog title={`Undo the landing of ${ticket.name}`} onClose={onClose}>
      <Form class="stack" onSend={send}>
        <p>A new commit takes its change off the target, once the gates pass without it. The item then opens again.</p>
        <label class="field">
          <span>What its next attempt should know (optional)</span>
          <textarea name="reason" autofocus />
        </label>
        <Problem error={action.error} />
        <div class="buttons">
          <button type="submit" name="what" value="all" aria-disabled={action.busy}>
            Undo with its dependants
          </button>
          <button type="submit" name="what" value="one" class="primary" aria-disabled={action.busy}>
            {action.busy ? "Running the gates…" : "Undo"}
          </button>
        </div>
      </Form>
    </Dialog>
  );
}

function StatusDialog({ ticket, onClose }: { ticket: TicketView; onClose(): void }): JSX.Element {
  const action = useAction();
  const [expected] = useState(ticket.status);
  const usual = expected === "closed" ? "open" : "closed";
  const send = async (field: (name: string) => string): Promise<void> => {
    const change = { expected, status: field("status"), reason: field("reason").trim() || undefined };
    if (await action.run("transition", { ref: ticket.id, ...change })) onClose();
  };
  return (
    <Dialog title={`Change the status of ${ticket.name}`} onClose={onClose}>
      <Form class="stack" onSend={send}>
        <label class="field">
          <span>Reason (optional)</span>
          <textarea name="reason" autofocus />
        </label>
        <Problem error={action.error} />
        <div class="buttons">
          {STATUSES.filter((status) => status !== expected && status !== usual).map((status) => (
            <button key={status} type="submit" name="status" value={status} aria-disabled={action.busy}>
              Mark as {label(status).toLowerCase()}
            </button>
          ))}
          <button type="submit" name="status" value={usual} class="primary" aria-disabled={action.busy}>
            {usual === "closed" ? "Close ticket" : "Reopen ticket"}
          </button>
        </div>
      </Form>
    </Dialog>
  );
}
