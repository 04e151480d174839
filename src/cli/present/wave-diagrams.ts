import { oneLine } from "../../text.js";
import type { WaveItemView, WavesAnswer } from "../../tracker/waves/waves.js";

interface Edge {
  from: string;
  to: string;
  /** It comes from a shared file, and not from a dependency. */
  isShared: boolean;
  isCritical: boolean;
}

export const DIAGRAMS = { mermaid, dot };

function mermaid(answer: WavesAnswer): string {
  const label = (item: WaveItemView): string => labelOf(item).replace(/["#&<>`]/g, (char) => `#${char.charCodeAt(0)};`);
  return lines([
    "flowchart LR",
    ...answer.waves.flatMap(({ wave, items }) => [
      `  subgraph wave_${wave} ["Wave ${wave}"]`,
      ...items.map((item) => `    ${item.id}["${label(item)}"]`),
      "  end",
    ]),
    ...edgesOf(answer).map(
      ({ from, to, isShared, isCritical }) => `  ${from} ${isShared ? "-.->" : isCritical ? "==>" : "-->"} ${to}`,
    ),
  ]);
}

function dot(answer: WavesAnswer): string {
  const label = (item: WaveItemView): string => labelOf(item).replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;");
  return lines([
    "digraph waves {",
    "  rankdir=LR; node [shape=box];",
    ...answer.waves.flatMap(({ wave, items }) => [
      `  subgraph cluster_${wave} {`,
      `    label="Wave ${wave}";`,
      ...items.map((item) => `    ${item.id} [label="${label(item)}"];`),
      "  }",
    ]),
    ...edgesOf(answer).map(
      ({ from, to, isShared, isCritical }) =>
        `  ${from} -> ${to} [style=${isShared ? "dashed" : isCritical ? "bold" : "solid"}];`,
    ),
    "}",
  ]);
}

function labelOf({ name, title }: WaveItemView): string {
  return oneLine(`${name} ${title}`, 70);
}

/** Each dependency between items, and what an item follows for another reason: its phase, or a shared file. */
function edgesOf({ waves, critical_path }: WavesAnswer): Edge[] {
  const items = waves.flatMap((wave) => wave.items);
  const shown = new Set(items.map(({ id }) => id));
  const critical = new Set(critical_path);
  return items.flatMap(({ id, depends_on, follows, shared_file }) =>
    [...new Set([...depends_on, follows ?? ""])]
      .filter((from) => shown.has(from))
      .map((from) => ({
        from,
        to: id,
        isShared: from === follows && shared_file !== null,
        isCritical: from === follows && critical.has(id),
      })),
  );
}

function lines(texts: readonly string[]): string {
  return `${texts.join("\n")}\n`;
}
