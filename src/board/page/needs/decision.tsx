import type { ComponentChildren, JSX } from "preact";
import type { Case } from "../../../tracker/overview/needs.js";
import { useAction, useCanAct } from "../data/use-action.js";
import { label } from "../format.js";
import { Form } from "../parts/form.js";
import { Markdown } from "../parts/markdown.js";
import { Output } from "../parts/output.js";
import { Problem } from "../parts/problem.js";
import { Checks } from "../ticket/checks.js";
import { Approval } from "./approval.js";

/** What a run waits for, with the means to give it. */
export function Decision({ item }: { item: Case }): JSX.Element | null {
  const { need, id } = item.card;
  if (need === "approval") return item.plan && <Approval id={id} plan={item.plan} />;
  if (need === "answer")
    return item.attempt?.outcome === "needs_approval" ? <Landing item={item} /> : <Question item={item} />;
  if (need === "failure") return <Failure item={item} />;
  return need === "verdict" ? <Verdict item={item} /> : null;
}

function Question({ item: { card, run } }: { item: Case }): JSX.Element {
  const action = useAction();
  const [, reason, question] = /^(?:((?:needs|blocked)_[a-z]+): )?(.*)$/s.exec(run?.note ?? "") ?? [];
  return (
    <>
      <blockquote class="question attention">
        {reason && <p class="question-reason">{label(reason)}</p>}
        <Markdown text={question || "It stopped at a checkpoint, and left no note."} />
      </blockquote>
      <Response onSend={(note) => action.run("resolve", { ref: card.id, note })}>
        <textarea name="note" rows={1} aria-label="Your answer" placeholder="Your answer" required />
        <button type="submit" class="primary" aria-disabled={action.busy}>
          Answer
        </button>
      </Response>
      <Problem error={action.error} />
    </>
  );
}

/** No button is the primary one, so that Ctrl+Enter after writing an objection does not land the work. */
function Landing({ item: { card, run, attempt } }: { item: Case }): JSX.Element {
  const action = useAction();
  return (
    <>
      <blockquote class="question attention">
        <Markdown text={run?.note ?? "May this work land?"} />
      </blockquote>
      {attempt?.summary && <Markdown text={attempt.summary} />}
      <Response onSend={(note, choice) => action.run(choice === "land" ? "resolve" : "retry", { ref: card.id, note })}>
        <textarea name="note" rows={1} aria-label="Your note" placeholder="A note, or what must change (optional)" />
        <button type="submit" name="choice" value="back" aria-disabled={action.busy}>
          Send it back
        </button>
        <button type="submit" name="choice" value="land" aria-disabled={action.busy}>
          Let it land
        </button>
      </Response>
      <Problem error={action.error} />
    </>
  );
}

function Failure({ item: { card, run, attempt } }: { item: Case }): JSX.Element {
  const action = useAction();
  const failed = run?.verification?.checks.filter(({ status }) => status === "failed") ?? [];
  const checksTell = failed.length > 0 && (attempt?.outcome ?? "check_failed") === "check_failed";
  const send = (note: string | undefined, choice: string): void => {
    if (choice === "retry") void action.run("retry", { ref: card.id, note });
    else if (confirm(`Abandon ${card.name}? That cannot be undone.`))
      void action.run("abandon", { ref: card.id, note });
  };
  return (
    <>
      {checksTell && <Checks checks={failed} />}
      {!checksTell && attempt?.outcome && <p class="muted">{label(attempt.outcome)}</p>}
      {run?.note && !(checksTell && attempt) && <Output text={run.note} />}
      <Response onSend={send}>
        <textarea name="note" rows={1} aria-label="Advice" placeholder="Advice for the next attempt (optional)" />
        <button type="submit" name="choice" value="abandon" aria-disabled={action.busy}>
          Abandon
        </button>
        <button type="submit" name="choice" value="retry" class="primary" aria-disabled={action.busy}>
          Retry
        </button>
      </Response>
      <Problem error={action.error} />
    </>
  );
}

function Verdict({ item: { card, run } }: { item: Case }): JSX.Element {
  const action = useAction();
  const send = (reason: string | undefined, choice: string): unknown =>
    choice === "pass" || choice === "fail"
      ? action.run("verify", { ref: card.id, verdict: choice, reason })
      : action.run("complete", { ref: card.id });
  return (
    <>
      <Checks checks={run?.verification?.checks ?? []} />
      {run?.state === "verifying/passed" ? (
        <Response onSend={send}>
          <span class="muted">It has passed. Completing it unblocks what waits for it.</span>
          <button type="submit" class="primary" aria-disabled={action.busy}>
            Complete
          </button>
        </Response>
      ) : (
        <Response onSend={send}>
          <textarea name="note" rows={1} aria-label="What you saw" placeholder="What you saw" />
          <button type="submit" name="choice" value="fail" aria-disabled={action.busy}>
            Fail
          </button>
          <button type="submit" name="choice" value="pass" class="primary" aria-disabled={action.busy}>
            {action.busy ? "Checking…" : "Pass"}
          </button>
        </Response>
      )}
      <Problem error={action.error} />
    </>
  );
}

interface ResponseProps {
  onSend(note: string | undefined, choice: string): void;
  children: ComponentChildren;
}

function Response({ onSend, children }: ResponseProps): JSX.Element | null {
  if (!useCanAct()) return null;
  return (
    <Form class="buttons" onSend={(field) => onSend(field("note").trim() || undefined, field("choice"))}>
      {children}
    </Form>
  );
}
