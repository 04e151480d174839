import type { JSX } from "preact";

const RING = "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2Z";

/** Each is one stroked path on a grid of 16. */
const PATHS = {
  ring: RING,
  dashed: RING,
  play: `${RING}M7 6v4l3-2Z`,
  working: `${RING}M8 5a3 3 0 0 1 0 6ZM9.4 6.5v3`,
  checking: `${RING}M8 6a2 2 0 1 0 0 4 2 2 0 0 0 0-4Z`,
  paused: `${RING}M6.5 6v4M9.5 6v4`,
  attention: `${RING}M8 5v3.2M8 10.8v.1`,
  failed: `${RING}m-2 4 4 4m0-4-4 4`,
  done: `${RING}M5.5 8.2l1.8 1.8 3.2-3.8`,
  dropped: `${RING}M4 12l8-8`,
  inbox: "M2 9l1.8-5.5h8.4L14 9v3.5H2ZM2 9h3.5l.8 1.5h3.4l.8-1.5H14",
  waves: "M1.5 5.5c2.2-2.6 4.3 2.6 6.5 0s4.3 2.6 6.5 0M1.5 10.5c2.2-2.6 4.3 2.6 6.5 0s4.3 2.6 6.5 0",
  columns: "M2.5 3h4v10h-4ZM9.5 3h4v6.5h-4Z",
  clock: `${RING}M8 4.8V8l2.2 1.4`,
  chart: "M2.5 13.5h11M4.5 11V8M8 11V3M11.5 11V6",
  search: "M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9Zm3.3 7.8 3.2 3.2",
  plus: "M8 3v10M3 8h10",
  close: "m4 4 8 8m0-8-8 8",
  left: "M10 3.5 5.5 8l4.5 4.5",
  right: "M6 3.5 10.5 8 6 12.5",
  copy: "M6 6h7.5v7.5H6ZM10 3.5v-1H2.5V10h1",
  tick: "m3.5 8.5 3 3 6-7",
  theme: `${RING}M8 2v12M8 6l3-3M8 10l5-5M8.5 13.5 14 8`,
  keys: "M1.5 4h13v8h-13ZM5 9.5h6M4.5 6.5h.1m2.2 0h.1m2.2 0h.1m2.2 0h.1",
} as const;

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
