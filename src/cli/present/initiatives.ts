import { oneLine } from "../../text.js";
import type { FocusAnswer, InitiativeRow } from "../../tracker/overview/initiatives.js";
import type { Page } from "../../tracker/shapes.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { paintState } from "../output/style.js";
import { table } from "../output/table.js";
import { countLine, nextPage } from "./list.js";

export function focusAnswer(data: FocusAnswer): Answer {
  const { focus } = data;
  return {
    data,
    hint: "tiller status",
    ids: focus ? [focus.id] : [],
    pretty: (style) => [
      focus ? `Focused on ${style.bold(focus.name)}: ${oneLine(focus.title, 100)}` : "Nothing is in focus.",
    ],
  };
}

export function initiativesAnswer(
  data: { total: number; initiatives: InitiativeRow[] },
  page: Page,
  call: Call,
): Answer {
  const { total, initiatives } = data;
  const open = initiatives.find(({ status }) => status !== "closed");
  return {
    data,
    hint: nextPage(total, initiatives.length, page, call) ?? (open ? `tiller waves ${open.name}` : "tiller status"),
    ids: initiatives.map(({ id }) => id),
    pretty: (style) => {
      const rows = initiatives.map(({ name, status, plans, complete, focused }) => [
        focused ? "*" : "",
        style.bold(name),
        paintState(style, status),
        `${complete} of ${plans} complete`,
      ]);
      return total === 0
        ? ["There are no initiatives."]
        : [...table(style, rows), ...countLine(style, total, rows.length)];
    },
  };
}
