import type { JSX } from "preact";
import { plainText, plural } from "../../../text.js";
import type { AttemptSpan } from "../../../tracker/overview/attempt-view.js";
import type { Timeline, TimelineRow } from "../../../tracker/overview/timeline.js";
import { useCanAct } from "../data/use-action.js";
import { useQuery } from "../data/use-query.js";
import { dollars, duration, endMoment, moment } from "../format.js";
import { ResumeOffer } from "../needs/resumable.js";
import { Choice } from "../parts/filters.js";
import { Section } from "../parts/heading.js";
import { Output } from "../parts/output.js";
import { PullRequest } from "../parts/pull-request.js";
import { attemptLook, LOOKS, type Look, Standing } from "../parts/standing.js";
import { TimeSpent } from "../parts/time-spent.js";
import { goInPlace, hrefOf, hrefWith } from "../route.js";
import { type Interval, type TimeScale, timeScale } from "./time-scale.js";

const LAUNCH_LOOKS: Record<Timeline["state"], Look> = {
  running: LOOKS["active/executing"],
  complete: LOOKS.complete,
  failed: LOOKS["verifying/failed"],
  waiting: { ...LOOKS.blocked, label: "Ended, waiting for a person" },
  stopped: { ...LOOKS["active/paused"], label: "Stopped" },
  interrupted: { ...LOOKS["verifying/failed"], label: "Interrupted" },
};

export function LaunchTimeline({
  scope,
  launch,
}: {
  scope: string | undefined;
  launch: string | undefined;
}): JSX.Element | null {
  const timeline = useQuery("timeline", { scope, launch }, (data) => data?.state === "running").data;
  const canAct = useCanAct();
  if (!timeline) return null;
  const { rows, state, reason, warnings, activity, launches } = timeline;
  const batch = rows.filter(({ is_batched }) => is_batched);
  const scale = timeScale(rows.flatMap(({ attempts }) => attempts.map((attempt) => intervalOf(attempt, timeline))));
  const earlier = launches.slice(1).map(({ id, started_at }) => [id, moment(started_at)] as const);
  const aside = (
    <>
      <Totals timeline={timeline} busyMs={scale.busyMs} />
      <Choice
        label="Launch"
        any="Latest"
        value={launch}
        options={earlier}
        onChange={(id) => goInPlace(hrefWith({ launch: id }))}
      />
    </>
  );
  return (
    <Section title="Launch" aside={aside}>
      <div class="panel divided">
        <div class="stack padded">
          <div class="row">
            <Standing look={LAUNCH_LOOKS[state]} />
            <span class="muted">
              onto <code>{timeline.branch}</code>
              {activity && ` · ${activity}`}
            </span>
            {timeline.pull_request && (
              <span>
                Pull request <PullRequest pull={timeline.pull_request} />
              </span>
            )}
          </div>
          {reason && <LaunchNotice text={reason} tone={LAUNCH_LOOKS[state].tone} />}
          {warnings.map((warning) => (
            <LaunchNotice key={warning} text={warning} tone="attention" />
          ))}
          {batch.length > 0 && <Batch rows={batch} />}
        </div>
        {canAct && state !== "running" && state !== "complete" && <Resume id={timeline.id} />}
        {rows.length > 0 && (
          <ol class={timeline.cost_usd > 0 ? "timeline with-costs" : "timeline"}>
            {timeline.earlier_rows > 0 && <li class="muted">{plural(timeline.earlier_rows, "earlier item")}</li>}
            <li class="axis">
              <span>{moment(scale.start)}</span>
              <span>{state === "running" && canAct ? "now" : endMoment(scale.start, scale.end)}</span>
            </li>
            {rows.map((row) => (
              <Row key={row.id} row={row} timeline={timeline} scale={scale} />
            ))}
          </ol>
        )}
        <TimeSpent times={timeline.times} />
      </div>
    </Section>
  );
}

/** Its first line says what happened. What follows is often a command's output. */
function LaunchNotice({ text, tone }: { text: string; tone: Look["tone"] }): JSX.Element {
  const [first, ...rest] = plainText(text).trim().split("\n");
  return (
    <div class={`notice ${tone}`}>
      <p>{first}</p>
      {rest.length > 0 && <Output text={rest.join("\n").replace(/^\n+/, "")} />}
    </div>
  );
}

function Batch({ rows }: { rows: readonly TimelineRow[] }): JSX.Element {
  return (
    <div class="row">
      <Standing look={{ ...LOOKS["verifying/testing"], label: "Being checked together" }} />
      <ul class="row batch" aria-label="Being checked together">
        {rows.map(({ id, title }) => (
          <li key={id}>
            <a class="chip checking" href={hrefOf("tickets", id)}>
              {title}
            </a>
          </li>
        ))}
      </ul>
    </div>
  );
}

function Resume({ id }: { id: string }): JSX.Element | null {
  const launch = useQuery("resumable").data?.find((each) => each.id === id);
  return launch ? <ResumeOffer launch={launch} /> : null;
}

function intervalOf({ started_at, ended_at }: AttemptSpan, { now }: Timeline): Interval {
  const start = Date.parse(started_at);
  return [start, Math.max(start, Date.parse(ended_at ?? now))];
}

function Totals({ timeline, busyMs }: { timeline: Timeline; busyMs: number }): JSX.Element {
  const { attempts, tokens, cost_usd, unmetered, earlier_rows } = timeline;
  const totals = [
    plural(attempts, "attempt"),
    earlier_rows === 0 && `busy for ${duration(busyMs)}`,
    tokens > 0 && plural(tokens, "token"),
    unmetered ? `${cost_usd > 0 ? `${dollars(cost_usd)}, partly ` : ""}unmetered` : dollars(cost_usd),
  ];
  return <span>{totals.filter(Boolean).join(" · ")}</span>;
}

function Row({ row, timeline, scale }: { row: TimelineRow; timeline: Timeline; scale: TimeScale }): JSX.Element {
  const spans = row.attempts.map((attempt) => ({ attempt, interval: intervalOf(attempt, timeline) }));
  const box = ([start, end]: Interval): JSX.CSSProperties => ({
    left: `${100 * scale.place(start)}%`,
    width: `${100 * (scale.place(end) - scale.place(start))}%`,
  });
  return (
    <li>
      <a class="ticket-link" href={hrefOf("tickets", row.id)} title={row.title}>
        <span class="clipped">{row.title}</span>
        <span class="name">{row.name.replace(/^.*:/, "")}</span>
      </a>
      <div class="lane">
        {scale.cuts.map((cut) => (
          <span key={cut[0]} class="cut" style={box(cut)} title={`Nothing ran for ${duration(cut[1] - cut[0])}`} />
        ))}
        {spans.map(({ attempt, interval }) => {
          const { label, tone } =
            row.is_batched && !attempt.outcome ? LOOKS["verifying/testing"] : attemptLook(attempt);
          const text = [label, attempt.worker].filter(Boolean).join(" · ");
          const told = `Attempt ${attempt.number} by ${attempt.agent}: ${text}, ${duration(interval[1] - interval[0])}`;
          return (
            <span
              key={attempt.id + attempt.outcome}
              class={`bar ${tone}`}
              style={box(interval)}
              role="img"
              aria-label={told}
              title={`${told}\n${moment(attempt.started_at)}`}
            >
              <span>{text}</span>
            </span>
          );
        })}
      </div>
      <span class="figure">{duration(spans.reduce((sum, { interval: [start, end] }) => sum + end - start, 0))}</span>
      {timeline.cost_usd > 0 && <span class="figure">{dollars(row.cost_usd)}</span>}
      {row.activity && (
        <p class="activity clipped" title={row.activity}>
          {row.activity}
        </p>
      )}
    </li>
  );
}
