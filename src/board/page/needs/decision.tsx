import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { AttemptView } from "../../../tracker/overview/attempt-view.js";
import type { Case } from "../../../tracker/overview/needs.js";
import { useAction, useCanAct } from "../data/use-action.js";
import { useQuery } from "../data/use-query.js";
import { Form } from "../parts/form.js";
import { Markdown } from "../parts/markdown.js";
import { Output } from "../parts/output.js";
import { Problem } from "../parts/problem.js";
import { attemptLook } from "../parts/standing.js";
import { Checks } from "../ticket/checks.js";
import { Change, diffParams, FoldedChange } from "../ticket/diff.js";
import { Answers, questionIn, Remarks } from "../ticket/remarks.js";
import { Approval } from "./approval.js";

/** What a run waits for, with the means to give it. */
export function Decision({ item }: { item: Case }): JSX.Element | null {
  const { need, id } = item.card;
  if (need === "approval") return item.plan && <Approval id={id} plan={item.plan} />;
  if (need === "answer") return <Checkpoint key={id} item={item} />;
  if (need === "failure") return <Failure item={item} />;
  return need === "verdict" ? <Verdict item={item} /> : null;
}

/** The page follows the tracker, so newer work could take the place of what a person has read, just before they click. */
function Checkpoint({ item }: { item: Case }): JSX.Element {
  const { attempt } = item;
  const [seen, setSeen] = useState(attempt?.version);
  const canAct = useCanAct();
  if (!attempt?.awaits_approval) return <Question item={item} />;
  if (attempt.version === seen || !canAct) return <Landing key={attempt.version} item={item} attempt={attempt} />;
  return (
    <div class="buttons" role="status">
      <p class="lead notice attention">Newer work has replaced what you were shown.</p>
      <button type="button" onClick={() => setSeen(attempt.version)}>
        Show attempt {attempt.number}
      </button>
    </div>
  );
}

function Question({ item: { card, run, attempt, answers } }: { item: Case }): JSX.Element {
  const action = useAction();
  const { reason, question } = questionIn(run?.note ?? "");
  return (
    <>
      <Answers answers={answers} />
      <blockquote class="question attention">
        {reason && <p class="question-reason">{reason}</p>}
        <Markdown text={question || "It stopped at a checkpoint, and left no note."} />
      </blockquote>
      {attempt && <FoldedChange ticket={card.id} attempt={attempt} />}
      <Response onSend={(note) => action.run("resolve", { ref: card.id, note, seen: attempt?.version ?? "" })}>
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
function Landing({ item: { card, run, answers }, attempt }: { item: Case; attempt: AttemptView }): JSX.Element {
  const action = useAction();
  const query = useQuery("diff", diffParams({ ticket: card.id, attempt }));
  const isLoading = !query.data && !query.error;
  const isShown = query.data !== undefined && "files" in query.data;
  const send = (note: string | undefined, choice: string): unknown =>
    choice === "land"
      ? action.run("resolve", { ref: card.id, note, seen: attempt.version })
      : action.run("retry", { ref: card.id, note });
  return (
    <>
      <blockquote class="question attention">
        <Markdown text={run?.note ?? "May this work land?"} />
      </blockquote>
      {attempt.summary && <Markdown text={attempt.summary} />}
      {attempt.proof === "unproven" && (
        <p class="notice attention">It is unproven: none of its own checks failed before this work.</p>
      )}
      <Answers answers={answers} />
      <Remarks attempt={attempt} />
      <Change ticket={card.id} attempt={attempt} query={query} />
      <Response onSend={send}>
        <textarea name="note" rows={1} aria-label="Your note" placeholder="A note, or what must change (optional)" />
        <button type="submit" name="choice" value="back" aria-disabled={action.busy}>
          Send it back
        </button>
        {!isLoading && (
          <button type="submit" name="choice" value="land" aria-disabled={action.busy}>
            {isShown ? "Let it land" : "Let it land unseen"}
          </button>
        )}
      </Response>
      <Problem error={action.error} />
    </>
  );
}

function Failure({ item: { card, run, attempt } }: { item: Case }): JSX.Element {
  const action = useAction();
  const evidence = run?.verification;
  const failed = evidence?.checks.filter(({ status }) => status === "failed") ?? [];
  // The latest evidence may be of an earlier attempt, and then says nothing of why this one failed.
  const checksTell = failed.length > 0 && (!attempt || (attempt.failed && (evidence?.at ?? "") >= attempt.started_at));
  const send = (note: string | undefined, choice: string): void => {
    if (choice === "retry") void action.run("retry", { ref: card.id, note });
    else if (confirm(`Abandon ${card.name}? That cannot be undone.`))
      void action.run("abandon", { ref: card.id, note });
  };
  return (
    <>
      {checksTell && <Checks checks={failed} />}
      {!checksTell && attempt?.outcome && <p class="muted">{attemptLook(attempt).label}</p>}
      {run?.note && !(checksTell && attempt) && <Output text={run.note} />}
      {/* The note of a rejection is the review itself. */}
      {attempt && <Remarks attempt={{ ...attempt, review: attempt.review?.approved ? attempt.review : null }} />}
      {attempt && <FoldedChange ticket={card.id} attempt={attempt} />}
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
