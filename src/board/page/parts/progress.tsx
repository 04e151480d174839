import type { JSX } from "preact";
import type { Progress } from "../../../tracker/overview/cards.js";
import { count } from "../format.js";

const SEGMENTS = [
  ["closed", "done"],
  ["in_progress", "working"],
  ["blocked", "attention"],
] as const;

export function ProgressBar({ progress }: { progress: Progress }): JSX.Element {
  const { closed, total } = progress;
  return (
    <span class="progress" role="img" aria-label={`${closed} of ${total} closed`}>
      <span class="progress-track">
        {SEGMENTS.map(([status, tone]) => (
          <span key={status} class={tone} style={{ width: `${(100 * progress[status]) / total}%` }} />
        ))}
      </span>
      {count(closed)}/{count(total)}
    </span>
  );
}
