import type { JSX } from "preact";
import { plural } from "../../../text.js";
import type { Resumable } from "../../launches.js";
import { useAction } from "../data/use-action.js";
import { Command } from "../parts/command.js";
import { Problem } from "../parts/problem.js";

/** A launcher exits when only a person can move its work on. Once they have, it must be started again. */
export function ResumeOffer({ launch: { id, scope, items, command } }: { launch: Resumable }): JSX.Element {
  const action = useAction();
  return (
    <div class="padded stack">
      <div class="buttons">
        <p class="lead">
          The launch of <strong>{scope}</strong> has ended, and {plural(items, "item")} can now go on.
        </p>
        <button
          type="button"
          class="primary"
          aria-disabled={action.busy}
          onClick={() => action.run("resume", { launch: id })}
        >
          Resume
        </button>
      </div>
      <Command text={command} />
      <Problem error={action.error} />
    </div>
  );
}
