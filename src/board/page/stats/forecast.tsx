import type { JSX } from "preact";
import type { Estimate } from "../../../stats/forecast.js";
import { basisWords, costWords, percent } from "../../../stats/wording.js";
import { plural } from "../../../text.js";
import type { Estimated, Forecast } from "../../../tracker/overview/forecast.js";
import { duration } from "../format.js";
import type { Tone } from "../parts/standing.js";

interface Mark extends Estimate {
  name: string;
  tone: Tone;
  share: number;
}

export function ForecastPanel({ forecast }: { forecast: Forecast }): JSX.Element {
  if (forecast.state !== "estimated") return <p class="panel padded muted">{forecast.reason}</p>;
  const { items, jobs, likely, cautious, confidence, unmetered } = forecast;
  const marks: Mark[] = [
    { name: "Likely", tone: "working", share: 0.5, ...likely },
    { name: "Cautious", tone: "attention", share: confidence, ...cautious },
  ];
  return (
    <div class="panel divided">
      <div class="forecast">
        <dl>
          {marks.map(({ name, tone, share, ms, cost_usd }) => (
            <div key={name} class={tone}>
              <dt>{name}</dt>
              <dd class="estimate">
                {duration(ms)} <span class="muted">· {costWords(cost_usd, unmetered)}</span>
              </dd>
              <dd class="muted">{percent(share)} of replays took no more</dd>
            </div>
          ))}
        </dl>
        <Chances forecast={forecast} marks={marks} />
      </div>
      <p class="padded muted">
        For {plural(items, "item")} with {plural(jobs, "job")}. {basisWords(forecast)}
      </p>
    </div>
  );
}

/** The share of replays that had finished, against time. It is drawn on a grid of 100 that is stretched to fit. */
function Chances({ forecast: { spread_ms }, marks }: { forecast: Estimated; marks: Mark[] }): JSX.Element {
  const [first = 0, last = 0] = [spread_ms[0], spread_ms.at(-1)];
  const across = (ms: number): number => (100 * ms) / Math.max(1, last);
  const points = spread_ms.map((ms, index) => `${across(ms)},${100 - (100 * (index + 1)) / (spread_ms.length + 1)}`);
  return (
    <figure class="chances">
      <figcaption>Chance that all has landed</figcaption>
      <div role="img" aria-label={`It rises from 5% after ${duration(first)} to 95% after ${duration(last)}.`}>
        <svg class="working" viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
          <polygon points={`${across(first)},100 ${points.join(" ")} 100,100`} />
          <polyline points={points.join(" ")} />
        </svg>
        {marks.map(({ name, tone, share, ms }) => (
          <span key={name} class={`mark ${tone}`} style={{ left: `${across(ms)}%`, height: percent(share) }}>
            <span>{percent(share)}</span>
          </span>
        ))}
      </div>
      <p aria-hidden="true">
        <span>now</span>
        <span>{duration(last / 2)}</span>
        <span>{duration(last)}</span>
      </p>
    </figure>
  );
}
