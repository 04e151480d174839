import type { ItemState } from "../../tracker/waves/item-states.js";
import type { Style } from "../output/style.js";

const COLOURS = {
  done: "green",
  running: "cyan",
  ready: "bold",
  waiting: "dim",
  blocked: "yellow",
  needs_you: "yellow",
  failed: "red",
  abandoned: "red",
} as const satisfies Record<ItemState, keyof Style>;

export function paintItemState(style: Style, state: ItemState, text: string = state.replace("_", " ")): string {
  return style[COLOURS[state]](text);
}
