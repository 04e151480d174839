import type { JSX } from "preact";
import type { Case } from "../../../tracker/overview/needs.js";
import { useAction, useCanAct } from "../data/use-action.js";
import { Output } from "../parts/output.js";
import { Problem } from "../parts/problem.js";

/** The checks of a finished plan that later work has broken, and the ways to mend each. */
export function Regressions({ item: { regressions } }: { item: Case }): JSX.Element {
  const action = useAction();
  const canAct = useCanAct();
  return (
    <>
      {regressions.map(({ check, text, output, ref, broken_by }) => (
        <div key={check} class="stack">
          <p>{text}</p>
          {output && <Output text={output} />}
          {canAct && (
            <div class="buttons">
              {broken_by && (
                <button
                  type="button"
                  aria-disabled={action.busy}
                  onClick={() => action.run("undo", { ref: broken_by, reason: text })}
                >
                  Undo {broken_by}
                </button>
              )}
              <button
                type="button"
                aria-disabled={action.busy}
                onClick={() => action.run("rework", { ref: broken_by ?? ref, note: text })}
              >
                Send {broken_by ?? ref} back to mend it
              </button>
            </div>
          )}
        </div>
      ))}
      <Problem error={action.error} />
    </>
  );
}
