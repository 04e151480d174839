import type { JSX } from "preact";
import type { Answer, AttemptView } from "../../../tracker/overview/attempt-view.js";
import { label, shortCommit } from "../format.js";
import { Markdown } from "../parts/markdown.js";
import { LOOKS, Standing } from "../parts/standing.js";

// What the launcher, the reviewer and people have said about an attempt.

export function Remarks({ attempt }: { attempt: AttemptView }): JSX.Element {
  const { review, conflicts, warnings, red_base, spared } = attempt;
  const notes = [
    spared && "This failure was not the fault of its own work, so it used up no attempt.",
    red_base && `The same gates fail on ${shortCommit(red_base)}, without its work.`,
    conflicts.length > 0 && `It conflicted in ${conflicts.join(", ")}.`,
  ].filter(Boolean);
  return (
    <>
      {notes.length > 0 && <p class="muted">{notes.join(" ")}</p>}
      {warnings.length > 0 && (
        <ul class="notice attention" aria-label="Warnings">
          {warnings.map((warning, index) => (
            <li key={index}>{warning}</li>
          ))}
        </ul>
      )}
      {review && <Review review={review} />}
    </>
  );
}

function Review({ review }: { review: NonNullable<AttemptView["review"]> }): JSX.Element {
  const { reviewer, approved, findings } = review;
  const look = approved ? LOOKS.complete : LOOKS["verifying/failed"];
  return (
    <div class="said">
      <Standing look={{ ...look, label: `${approved ? "Approved" : "Rejected"} in review by ${reviewer}` }} />
      {findings.map((finding, index) => (
        <Markdown key={index} text={finding} />
      ))}
    </div>
  );
}

/** An agent's question begins with its kind, such as `needs_clarification`. */
export function questionIn(note: string): { reason: string | undefined; question: string } {
  const [, reason, question = ""] = /^(?:((?:needs|blocked)_[a-z]+): )?(.*)$/s.exec(note) ?? [];
  return { reason: reason && label(reason), question };
}

export function Answers({ answers }: { answers: readonly Answer[] }): JSX.Element {
  return (
    <>
      {answers.map(({ question, text, actor }, index) => (
        <div key={index} class="said">
          {question && (
            <>
              <p class="speaker">Question</p>
              <Markdown text={questionIn(question).question} />
            </>
          )}
          <p class="speaker">
            {question ? "Answer" : "Advice"}
            {actor && ` from ${actor}`}
          </p>
          <Markdown text={text} />
        </div>
      ))}
    </>
  );
}
