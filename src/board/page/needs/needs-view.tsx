import { Fragment, type JSX } from "preact";
import { someOf } from "../../../text.js";
import type { Case, Needs } from "../../../tracker/overview/needs.js";
import { useQuery } from "../data/use-query.js";
import { count } from "../format.js";
import { Command } from "../parts/command.js";
import { Empty } from "../parts/empty.js";
import { Section, ViewHeading } from "../parts/heading.js";
import { Markdown } from "../parts/markdown.js";
import { Pending } from "../parts/problem.js";
import { lookOf, StandingMark } from "../parts/standing.js";
import { When } from "../parts/when.js";
import { hrefOf } from "../route.js";
import { Conflicts } from "./conflicts.js";
import { Decision } from "./decision.js";
import { Regressions } from "./regressions.js";
import { ResumeOffer } from "./resumable.js";

/** Work that is held up comes before work that has not begun. */
const KINDS: [keyof Needs, string][] = [
  ["answer", "Questions"],
  ["failure", "Failed runs"],
  ["regression", "No longer passing"],
  ["verdict", "Manual checks"],
  ["conflict", "Conflicts"],
  ["approval", "Plans to approve"],
];

export function NeedsView({ isNew }: { isNew: boolean }): JSX.Element {
  const { data, error } = useQuery("needs");
  const launches = useQuery("resumable");
  const resumable = launches.error ? [] : launches.data;
  // A service pauses and stops without an event.
  const services = useQuery("summary", {}, (summary) => summary.services.length > 0).data?.services ?? [];
  const kinds = KINDS.filter(([kind]) => data && data[kind].total > 0);
  return (
    <div class="view reading">
      <ViewHeading title="Needs you" />
      {services.map(({ pid, serves, launching, waiting }) => (
        <div key={pid} class="panel padded stack">
          <p>
            A service is serving {serves}.{" "}
            {launching.length > 0 ? `It is at work on ${someOf(launching)}.` : "It has nothing to do just now."}
          </p>
          {waiting.map((text) => (
            <p key={text} class="notice attention">
              {text}
            </p>
          ))}
        </div>
      ))}
      {!data && <Pending error={error} />}
      {data && kinds.length === 0 && resumable?.length === 0 && <AllClear isNew={isNew} />}
      {resumable && resumable.length > 0 && (
        <Section title="Launches to resume" total={resumable.length}>
          <div class="panel divided">
            {resumable.map((launch) => (
              <ResumeOffer key={launch.id} launch={launch} />
            ))}
          </div>
        </Section>
      )}
      {data &&
        kinds.map(([kind, title]) => {
          const { total, items } = data[kind];
          return (
            <Section key={kind} title={title} total={total}>
              <div class="panel divided">
                {items.map((each) => (
                  <Fragment key={each.card.id}>
                    {each.notes && (
                      <div class="case">
                        <Markdown text={each.notes} />
                      </div>
                    )}
                    <CaseRow kind={kind} item={each} />
                  </Fragment>
                ))}
                {total > items.length && (
                  <p class="case muted">{count(total - items.length)} more follow as you settle these.</p>
                )}
              </div>
            </Section>
          );
        })}
    </div>
  );
}

function CaseRow({ kind, item }: { kind: keyof Needs; item: Case }): JSX.Element {
  const { card, run, attempt, plan, wave } = item;
  const [objective] = plan && "content" in plan ? plan.content.objective.split(/\n\s*\n/) : [];
  return (
    <article class="case stack" aria-label={card.title}>
      <header>
        <StandingMark look={lookOf(card)} />
        <h3>
          <a href={hrefOf("tickets", card.id)} data-stop>
            {card.title}
          </a>
        </h3>
        <span class="name">{card.name}</span>
        {run && kind !== "conflict" && (
          <span class="case-meta">
            {wave !== undefined && `Wave ${wave} · `}
            {attempt &&
              `${attempt.agent}${attempt.worker ? ` on ${attempt.worker}` : ""}, attempt ${attempt.number} · `}
            <When at={run.since} />
          </span>
        )}
      </header>
      {objective && <Markdown text={objective} reflow />}
      {kind === "conflict" && <Conflicts id={card.id} conflicts={item.conflicts} />}
      {kind === "regression" && <Regressions item={item} />}
      {kind !== "conflict" && kind !== "regression" && <Decision item={item} />}
    </article>
  );
}

function AllClear({ isNew }: { isNew: boolean }): JSX.Element {
  return isNew ? (
    <Empty icon="waves" title="A clean slate">
      <p>Create a ticket, or register a folder of plans. Whatever then waits for a person will show up here.</p>
      <Command text='tiller ticket create task "What to do next"' />
    </Empty>
  ) : (
    <Empty icon="tick" title="Nothing needs you">
      <p>
        Questions from agents, failed runs, manual checks, conflicts and plans to approve appear here as they come up.
      </p>
      <a href={hrefOf("waves")}>See the waves</a>
    </Empty>
  );
}
