import type { JSX } from "preact";
import type { Answer } from "../../../tracker/overview/attempt-view.js";
import type { Dossier } from "../../../tracker/overview/dossier.js";
import { useQuery } from "../data/use-query.js";
import { dollars, duration, shortCommit } from "../format.js";
import { Section } from "../parts/heading.js";
import { Markdown } from "../parts/markdown.js";
import { Output } from "../parts/output.js";
import { attemptLook, Standing } from "../parts/standing.js";
import { usesOf } from "../parts/time-spent.js";
import { When } from "../parts/when.js";
import { type ChangeProps, FoldedChange } from "./diff.js";
import { Answers, Remarks } from "./remarks.js";

export function Attempts({ dossier: { ticket, attempts, answers } }: { dossier: Dossier }): JSX.Element {
  return (
    <Section title="Attempts" total={attempts.length}>
      <ol class="panel divided">
        {attempts.toReversed().map((attempt) => (
          <Attempt
            key={attempt.id}
            ticket={ticket.id}
            attempt={attempt}
            answers={answers.filter((answer) => answer.attempt === attempt.id)}
          />
        ))}
      </ol>
    </Section>
  );
}

function Attempt({ ticket, attempt, answers }: ChangeProps & { answers: readonly Answer[] }): JSX.Element {
  const { number, agent, model, worker, started_at, ended_at, cost_usd, unmetered, summary, detail, commit } = attempt;
  const facts = [
    [agent, model && `(${model})`, worker && `on ${worker}`].filter(Boolean).join(" "),
    ended_at && duration(Date.parse(ended_at) - Date.parse(started_at)),
    cost_usd > 0 && dollars(cost_usd),
    unmetered && "unmetered",
    attempt.unverified ? "unverified" : attempt.proof,
    attempt.approved_by && `approved by ${attempt.approved_by}`,
  ];
  const uses = usesOf(attempt.times).map(({ text }) => text);
  return (
    <li class="padded stack">
      <div class="row">
        <strong>Attempt {number}</strong>
        <Standing look={attemptLook(attempt)} />
        <span class="section-aside">
          {facts.filter(Boolean).join(" · ")}
          {commit && <code>{shortCommit(commit)}</code>}
          <When at={started_at} />
        </span>
      </div>
      {attempt.activity && <p class="muted">{attempt.activity}</p>}
      {summary && summary !== detail && <Markdown text={summary} />}
      <Remarks attempt={attempt} />
      <Answers answers={answers} />
      {detail && (
        <details>
          <summary>{attempt.failed ? "What went wrong" : "Details"}</summary>
          <Output text={detail} />
        </details>
      )}
      <FoldedChange ticket={ticket} attempt={attempt} />
      {uses.length > 0 && <p class="attempt-times">Time: {uses.join(" · ")}</p>}
    </li>
  );
}

/** The log is a file on the launcher's machine, so there may be none here. */
export function LogTail({ id }: { id: string }): JSX.Element | null {
  const { data } = useQuery("log", { ref: id }, (log) => log?.running === true);
  if (!data || (data.text === "" && !data.running)) return null;
  return (
    <Section title="Log" aside="Latest attempt">
      <div class="stack">
        <Output text={data.steps.join("\n") || data.text || "Nothing printed yet."} />
        {data.steps.length > 0 && (
          <details>
            <summary>As the agent wrote it</summary>
            <Output text={data.text} />
          </details>
        )}
      </div>
    </Section>
  );
}
