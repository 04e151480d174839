import type { JSX } from "preact";
import type { ConflictView } from "../../../tracker/shapes.js";
import { useAction, useCanAct } from "../data/use-action.js";
import { useQuery } from "../data/use-query.js";
import { label, PRIORITIES } from "../format.js";
import { Output } from "../parts/output.js";
import { Problem } from "../parts/problem.js";
import { TicketLink } from "../parts/ticket-link.js";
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
                <Value field={field} value={value} />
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

function Value({ field, value }: { field: string; value: unknown }): JSX.Element {
  if (field === "parent" && typeof value === "string") return <Parent id={value} />;
  if (field === "priority") return <p>{PRIORITIES[Number(value)]}</p>;
  if (["status", "type", "run"].includes(field)) return <p>{label(String(value))}</p>;
  const text = Array.isArray(value) ? value.join(", ") : String(value ?? "");
  if (text === "") return <p class="muted">None</p>;
  return text.length > SHORT ? <Output text={text} /> : <p>{text}</p>;
}

function Parent({ id }: { id: string }): JSX.Element {
  const card = useQuery("ticket", { ref: id }).data?.card;
  return card ? <TicketLink card={card} /> : <p>{id}</p>;
}
