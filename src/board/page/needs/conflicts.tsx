import type { JSX } from "preact";
import type { ConflictView } from "../../../tracker/shapes.js";
import { useAction, useCanAct } from "../data/use-action.js";
import { Output } from "../parts/output.js";
import { Problem } from "../parts/problem.js";
import { When } from "../parts/when.js";

const SHORT = 200;

export function Conflicts({ id, conflicts }: { id: string; conflicts: readonly ConflictView[] }): JSX.Element {
  const action = useAction();
  const canAct = useCanAct();
  return (
    <>
      {conflicts.map(({ field, shown, others }) => (
        <div key={field} class="stack">
          <p class="muted">
            Clones set the <strong>{field}</strong> at the same time. Which value should stand?
          </p>
          <ul class="choices">
            {[{ value: shown, actor: undefined, at: undefined }, ...others].map(({ value, actor, at }, choice) => (
              <li key={choice}>
                <Value value={value} />
                <div class="buttons">
                  <span class="muted">
                    {actor === undefined ? "Showing now" : `${actor} · `}
                    {at && <When at={at} />}
                  </span>
                  {canAct && (
                    <button
                      type="button"
                      aria-disabled={action.busy}
                      onClick={() => action.run("settle", { ref: id, field, choice })}
                    >
                      Keep this
                    </button>
                  )}
                </div>
              </li>
            ))}
          </ul>
        </div>
      ))}
      <Problem error={action.error} />
    </>
  );
}

function Value({ value }: { value: unknown }): JSX.Element {
  const text = Array.isArray(value) ? value.join(", ") : String(value ?? "");
  if (text === "") return <p class="muted">None</p>;
  return text.length > SHORT ? <Output text={text} /> : <p>{text}</p>;
}
