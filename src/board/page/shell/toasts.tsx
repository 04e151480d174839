import type { JSX } from "preact";
import { Cell, useCell } from "../cell.js";
import { Icon } from "../parts/icon.js";

const SHOWN_MS = 5000;

const toast = new Cell<{ message: string; warnings: readonly string[] } | null>(null);

/** Says what an action did. A message with warnings stays until it is dismissed. */
export function announce(message: string, warnings: readonly string[]): void {
  const shown = { message, warnings };
  toast.set(shown);
  if (warnings.length === 0) setTimeout(() => toast.value === shown && toast.set(null), SHOWN_MS);
}

export function Toasts(): JSX.Element {
  const shown = useCell(toast);
  return (
    <div class="toasts" role="status">
      {shown && (
        <div class="toast">
          <div>
            {[shown.message, ...shown.warnings].map((line) => (
              <p key={line}>{line}</p>
            ))}
          </div>
          <button type="button" class="bare" aria-label="Dismiss" onClick={() => toast.set(null)}>
            <Icon name="close" />
          </button>
        </div>
      )}
    </div>
  );
}
