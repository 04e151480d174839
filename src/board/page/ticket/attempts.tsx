import type { JSX } from "preact";
import type { AttemptView } from "../../../tracker/overview/attempt-view.js";
import { useQuery } from "../data/use-query.js";
import { dollars, duration, shortCommit } from "../format.js";
import { Section } from "../parts/heading.js";
import { Markdown } from "../parts/markdown.js";
import { Output } from "../parts/output.js";
import { attemptLook, Standing } from "../parts/standing.js";
import { When } from "../parts/when.js";

export function Attempts({ attempts }: { attempts: readonly AttemptView[] }): JSX.Element {
  return (
    <Section title="Attempts" total={attempts.length}>
      <ol class="panel divided">
        {attempts.toReversed().map((attempt) => (
          <Attempt key={attempt.id} attempt={attempt} />
        ))}
      </ol>
    </Section>
  );
}

function Attempt({ attempt }: { attempt: AttemptView }): JSX.Element {
  const { number, agent, model, worker, started_at, ended_at, cost_usd, unmetered, summary, detail, commit } = attempt;
  const facts = [
    [agent, model && `(${model})`, worker && `on ${worker}`].filter(Boolean).join(" "),
    ended_at && duration(Date.parse(ended_at) - Date.parse(started_at)),
    cost_usd > 0 && dollars(cost_usd),
    unmetered && "unmetered",
    attempt.unverified && "unverified",
  ];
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
      {summary && summary !== detail && <Markdown text={summary} />}
      {detail && (
        <details>
          <summary>{attempt.failed ? "What went wrong" : "Details"}</summary>
          <Output text={detail} />
        </details>
      )}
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
