import { formatDuration } from "../../duration.js";
import type { Estimate } from "../../stats/forecast.js";
import { basisWords, costWords, percent } from "../../stats/wording.js";
import { oneLine, plural } from "../../text.js";
import type { Forecast } from "../../tracker/overview/forecast.js";
import type { Style } from "../output/style.js";
import { table } from "../output/table.js";

export function forecastLines(style: Style, forecast: Forecast): string[] {
  if (forecast.state !== "estimated") return [`${style.bold("No forecast.")} ${oneLine(forecast.reason)}`, ""];
  const { items, jobs, likely, cautious, confidence, unmetered } = forecast;
  const row = (label: string, { ms, cost_usd }: Estimate, share: number): string[] => [
    label,
    style.bold(formatDuration(ms)),
    costWords(cost_usd, unmetered),
    `${percent(share)} of replays took no more`,
  ];
  return [
    `${style.bold("Forecast")} for ${plural(items, "item")} with ${plural(jobs, "job")}`,
    ...table(style, [row("Likely", likely, 0.5), row("Cautious", cautious, confidence)], "  "),
    `  ${style.dim(basisWords(forecast))}`,
    "",
  ];
}

export function briefForecast(forecast: Forecast): object {
  if (forecast.state !== "estimated") return { state: forecast.state, reason: oneLine(forecast.reason, 600) };
  const { state, items, jobs, likely, cautious, confidence, unmetered } = forecast;
  const words = ({ ms, cost_usd }: Estimate): string => `${formatDuration(ms)}; ${costWords(cost_usd, unmetered)}`;
  return {
    state,
    items,
    jobs,
    likely: words(likely),
    cautious: words(cautious),
    confidence,
    basis: basisWords(forecast),
  };
}
