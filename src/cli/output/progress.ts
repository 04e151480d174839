import type { Progress } from "../../store/store.js";
import type { Terminal } from "../terminal.js";

const QUIET_MS = 700;
const CLEAR_LINE = "\r\x1b[K";

/** Shows long work on stderr: one line that changes on a terminal, and a line now and then elsewhere. */
export function progressLine(terminal: Terminal): { show: Progress; clear(): void } {
  let due: number | undefined;
  let drawn = false;
  const clear = (): void => {
    if (drawn) terminal.writeError(CLEAR_LINE);
    drawn = false;
  };
  const show: Progress = (task, done, total) => {
    const now = terminal.now().getTime();
    due ??= now + QUIET_MS;
    if (done >= total) clear();
    if (now < due || done >= total) return;
    drawn = terminal.isTerminal("stderr");
    due = now + (drawn ? 100 : 2000);
    const line = `${task}: ${done} of ${total} (${Math.floor((100 * done) / total)}%)`;
    terminal.writeError(drawn ? CLEAR_LINE + line : `${line}\n`);
  };
  return { show, clear };
}
