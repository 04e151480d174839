import { oneLine, plural } from "../../text.js";
import type { Page } from "../../tracker/shapes.js";
import { checkedChoice } from "../../tracker/tickets/input.js";
import { showWaves, type WaveItemView, type WavesAnswer } from "../../tracker/waves/waves.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import type { Style } from "../output/style.js";
import { fit, table } from "../output/table.js";
import { paintItemState } from "./item-state.js";
import { countLine, nextPage } from "./list.js";
import { DIAGRAMS } from "./wave-diagrams.js";

type Flags = Page & { scope?: string | undefined; format?: string | undefined };

const [NARROWEST_TITLE, WIDEST_TITLE] = [20, 50];
/** The columns that a name, a state and a short reason take. */
const BESIDE_TITLE = 55;

export async function wavesAnswer(flags: Flags, call: Call): Promise<Answer> {
  const format =
    flags.format === undefined ? undefined : checkedChoice("format", flags.format, ["mermaid", "dot"] as const);
  const wholeGraph = format !== undefined && flags.limit === undefined;
  const { next, ...answer } = await showWaves(await call.session(), { ...flags, allRows: flags.allRows || wholeGraph });
  const { waves, total, total_waves, scope, warnings } = answer;
  const items = waves.flatMap((wave) => wave.items);
  const diagram = format && DIAGRAMS[format](answer);
  const hasWork = items.some(({ state }) => state !== "done");
  const rows = waves.flatMap(({ wave, items }) =>
    items.map(({ id, ref, state, title, reason }) => ({ wave, id, ref, state, title: oneLine(title, 100), reason })),
  );
  return {
    data: { ...answer, waves: waves.map((wave) => ({ ...wave, items: wave.items.map(jsonItem) })), diagram },
    brief: { total, total_waves, items: rows, critical_path: pathNames(answer), warnings },
    raw: diagram,
    hint:
      nextPage(total, items.length, flags, call) ??
      next ??
      (hasWork ? `tiller ready${scope ? ` ${scope}` : ""}` : "tiller status"),
    ids: items.map(({ id }) => id),
    pretty: (style) => (total === 0 ? ["There is nothing to put in waves."] : waveLines(style, answer, items)),
  };
}

/** The other fields are for drawing, and would take a page of 50 items past 10 KB. */
function jsonItem({ id, ref, title, state, files, depends_on, reason }: WaveItemView): object {
  return { id, ref, title, state, files, depends_on, reason };
}

function pathNames({ waves, critical_path }: WavesAnswer): string[] {
  const onPath = new Set(critical_path);
  return waves.flatMap(({ items }) => items.filter(({ id }) => onPath.has(id)).map(({ name }) => name));
}

function waveLines(style: Style, answer: WavesAnswer, items: readonly WaveItemView[]): string[] {
  const titleWidth = Math.max(NARROWEST_TITLE, Math.min(WIDEST_TITLE, style.columns - BESIDE_TITLE));
  const rows = items.map(({ name, state, title, reason }) => [
    style.bold(oneLine(name, 40)),
    paintItemState(style, state),
    fit(style, title, titleWidth),
    reason ?? "",
  ]);
  const lines = table(style, rows, "  ");
  let shown = 0;
  return [
    ...answer.waves.flatMap(({ wave, state, items: { length } }) => {
      shown += length;
      return [`${style.bold(`Wave ${wave}`)}  ${paintItemState(style, state)}`, ...lines.slice(shown - length, shown)];
    }),
    ...countLine(style, answer.total, items.length),
    "",
    `Critical path (${plural(answer.total_waves, "item")}): ${oneLine(pathNames(answer).join(" → "))}`,
    ...answer.warnings.map((warning) => `${style.yellow("Warning:")} ${oneLine(warning)}`),
  ];
}
