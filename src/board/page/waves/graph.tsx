import type { JSX, RefObject } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Wave, WaveNode } from "../../../tracker/overview/wave-map.js";
import { count } from "../format.js";
import { Standing } from "../parts/standing.js";
import { hrefOf } from "../route.js";
import { COLUMN_WIDTH, type Edge, GAP, layOut, NODE, ROW_HEIGHT } from "./layout.js";
import { nodeLook } from "./looks.js";
import { Minimap } from "./minimap.js";

const FEWEST_ROWS = 3;

const SIZES = {
  "--node-width": `${NODE.width}px`,
  "--node-height": `${NODE.height}px`,
  "--column-gap": `${GAP.columns}px`,
  "--row-gap": `${GAP.rows}px`,
};

/** The items are links in reading order, wave by wave. On a narrow window the styles turn them into a list. */
export function Graph({ waves }: { waves: readonly Wave[] }): JSX.Element {
  const shape = JSON.stringify(waves.map(({ items }) => items.map(({ id, after, critical }) => [id, after, critical])));
  const { columns, edges } = useMemo(() => layOut(waves), [shape]);
  const [pointed, point] = useState<string>();
  const scroller = useRef<HTMLDivElement>(null);
  const { first, end } = useColumnsInView(scroller);
  const show = (column: number): void => scroller.current?.scrollTo({ left: (column - 1) * COLUMN_WIDTH });
  useLayoutEffect(() => show(waves.findIndex(({ done, total }) => done < total)), [waves[0]?.wave]);

  const scrolls = first > 0 || end < waves.length;
  // One broad wave far away would otherwise leave a void under all the others.
  const rows = Math.max(scrolls ? FEWEST_ROWS : 0, ...columns.slice(first, end).map((ids) => ids.length));
  return (
    <>
      {scrolls && <Minimap waves={waves} first={first} end={end} onPick={show} />}
      <div ref={scroller} class="graph-scroller">
        <div class="graph" style={{ ...SIZES, "--height": `${rows * ROW_HEIGHT + GAP.rows}px` }}>
          <svg width={waves.length * COLUMN_WIDTH - GAP.columns} aria-hidden="true">
            {edges.map((edge) => (
              <path key={edge.from + edge.to} d={edge.path} class={edgeClass(edge, pointed)} />
            ))}
          </svg>
          {waves.map((wave, column) => (
            <WaveColumn key={wave.wave} wave={wave} order={columns[column] ?? []} point={point} />
          ))}
        </div>
      </div>
    </>
  );
}

function useColumnsInView(scroller: RefObject<HTMLElement>): { first: number; end: number } {
  const [first, setFirst] = useState(0);
  const [end, setEnd] = useState(0);
  useLayoutEffect(() => {
    const element = scroller.current;
    if (!element) return undefined;
    const measure = (): void => {
      setFirst(Math.floor(element.scrollLeft / COLUMN_WIDTH));
      setEnd(Math.ceil((element.scrollLeft + element.clientWidth) / COLUMN_WIDTH));
    };
    measure();
    element.addEventListener("scroll", measure);
    addEventListener("resize", measure);
    return () => removeEventListener("resize", measure);
  }, []);
  return { first, end };
}

type Point = (id: string | undefined) => void;

function WaveColumn(props: { wave: Wave; order: readonly string[]; point: Point }): JSX.Element {
  const { wave, items, done, total } = props.wave;
  return (
    <section class="wave" aria-label={`Wave ${wave}`}>
      <header>
        <h2>Wave {wave}</h2>
        <span class="count">
          {count(done)}/{count(total)}
          {total > items.length && ` · ${items.length} shown`}
        </span>
      </header>
      <ul>
        {items
          .toSorted((a, b) => props.order.indexOf(a.id) - props.order.indexOf(b.id))
          .map((node) => (
            <li key={node.id}>
              <Node node={node} point={props.point} />
            </li>
          ))}
      </ul>
    </section>
  );
}

function edgeClass({ from, to, file, critical }: Edge, pointed: string | undefined): string {
  const marks = [critical && "critical", file && "shared-file", (from === pointed || to === pointed) && "pointed"];
  return marks.filter(Boolean).join(" ");
}

function Node({ node, point }: { node: WaveNode; point: Point }): JSX.Element {
  const { id, name, title, reason, attempts, critical, after } = node;
  const look = nodeLook(node);
  const notes = [reason && `It ${reason}`, after[0]?.file && `It shares ${after[0].file} with the wave before`];
  return (
    <a
      class={`node ${look.tone}${critical ? " critical" : ""}`}
      href={hrefOf("tickets", id)}
      title={[title, ...notes, critical && "On the critical path"].filter(Boolean).join("\n")}
      onMouseEnter={() => point(id)}
      onMouseLeave={() => point(undefined)}
      onFocus={() => point(id)}
      onBlur={() => point(undefined)}
      data-stop
    >
      <span class="node-title">{title}</span>
      <span class="node-facts">
        <Standing look={look} />
        {attempts > 1 && <span class="muted">×{attempts}</span>}
        <span class="name clipped">{name.replace(/^.*:/, "")}</span>
      </span>
    </a>
  );
}
