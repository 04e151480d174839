import type { JSX } from "preact";
import type { Wave } from "../../../tracker/overview/wave-map.js";
import { ITEM_LOOKS } from "./looks.js";

interface Props {
  waves: readonly Wave[];
  /** The columns in view. */
  first: number;
  end: number;
  onPick(column: number): void;
}

/** All the waves in one strip. It is a short cut for the pointer; the keyboard moves through the items themselves. */
export function Minimap({ waves, first, end, onPick }: Props): JSX.Element {
  return (
    <div class="minimap" aria-hidden="true">
      {waves.map(({ wave, items }, column) => (
        <button
          key={wave}
          type="button"
          class={column >= first && column < end ? "in-view" : undefined}
          tabIndex={-1}
          title={`Wave ${wave}`}
          onClick={() => onPick(column)}
        >
          {items.map(({ id, state }) => (
            <span key={id} class={ITEM_LOOKS[state].tone} />
          ))}
        </button>
      ))}
    </div>
  );
}
