import type { JSX } from "preact";
import type { Times } from "../../../events/launch-events.js";
import { duration } from "../format.js";
import type { Tone } from "./standing.js";

const USES: Record<keyof Times, { name: string; tone: Tone }> = {
  agent: { name: "agents", tone: "working" },
  setup: { name: "setup", tone: "ready" },
  checks: { name: "checks", tone: "checking" },
  review: { name: "review", tone: "attention" },
  waiting: { name: "waiting", tone: "idle" },
};

export function usesOf(times: Times): { text: string; tone: Tone; ms: number }[] {
  return Object.entries(USES).flatMap(([key, { name, tone }]) => {
    const ms = times[key as keyof Times];
    return ms ? { text: `${name} ${duration(ms)}`, tone, ms } : [];
  });
}

/** Where a launch's time went. The words say all that the bar does. */
export function TimeSpent({ times }: { times: Times }): JSX.Element | null {
  const uses = usesOf(times);
  if (uses.length === 0) return null;
  return (
    <div class="time-spent padded">
      <span>Time, summed over items</span>
      <span class="progress-track">
        {uses.map(({ tone, ms }) => (
          <span key={tone} class={tone} style={{ flexGrow: ms }} />
        ))}
      </span>
      <ul aria-label="Where the time went">
        {uses.map(({ tone, text }) => (
          <li key={tone} class={tone}>
            {text}
          </li>
        ))}
      </ul>
    </div>
  );
}
