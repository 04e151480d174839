import type { Attempt } from "../../src/reducer/attempts.js";
import { forecast } from "../../src/stats/forecast.js";
import { pastItems } from "../../src/stats/history.js";
import { planWaves } from "../../src/waves/waves.js";
import { work } from "../waves/works.js";
import { dice, GRAPHS, launchInWorld, type Nature } from "./world.js";

interface Shape extends Nature {
  past: [graph: keyof typeof GRAPHS, items: number];
  ahead: [graph: keyof typeof GRAPHS, items: number];
  /** The forecast is made when the launch has run for this long. */
  afterMinutes?: number;
}

const USUAL: Shape = {
  size: ({ around }) => around(1, 0.5),
  failure: () => 0.15,
  gateMinutes: 0.5,
  reviewMinutes: 0,
  past: ["tangled", 40],
  ahead: ["tangled", 12],
};

export const SHAPES: Record<string, Shape> = {
  usual: USUAL,
  "heavy tails": { ...USUAL, size: ({ uniform }) => uniform() ** (-1 / 1.5) },
  "many retries": { ...USUAL, failure: (size) => Math.min(0.8, 0.5 * size) },
  "a chain": { ...USUAL, ahead: ["chain", 12], reviewMinutes: 1 },
  "little history": { ...USUAL, past: ["tangled", 5] },
  "little history, heavy tails": { ...USUAL, past: ["tangled", 6], size: ({ around }) => around(1, 1.2) },
  "slow gates": { ...USUAL, gateMinutes: 8, past: ["wide", 40], ahead: ["wide", 16] },
  "slow gates, tangled": { ...USUAL, gateMinutes: 8 },
  "slow gates, wide and then a chain": { ...USUAL, gateMinutes: 8, past: ["wide", 40], ahead: ["chain", 8] },
  "slow gates, a chain and then wide": { ...USUAL, gateMinutes: 8, past: ["chain", 40], ahead: ["wide", 16] },
  "under way": { ...USUAL, ahead: ["tangled", 14], afterMinutes: 12 },
};

const JOBS = 4;
/** Fewer replays make each forecast noisier, and on average no more or less cautious. */
const REPLAYS = Number(process.env.REPLAYS ?? 29);
const costOf = (attempts: Attempt[]) => attempts.reduce((sum, { end }) => sum + (end?.usage?.cost_usd ?? 0), 0);

/** Makes a history, asks for a forecast, and then lets the work really happen. */
function trial(shape: Shape, seed: string) {
  const rolls = dice(seed);
  const graphOf = ([name, items]: Shape["past"]) => GRAPHS[name](items, rolls);
  const before = launchInWorld(graphOf(shape.past), shape, JOBS, rolls);
  const graph = graphOf(shape.ahead);
  const real = launchInWorld(graph, shape, JOBS, rolls);

  const now = (shape.afterMinutes ?? 0) * 60_000;
  const isOver = ({ end }: Attempt) => Date.parse(end?.at ?? "") <= now;
  const remaining = real.runs.flatMap(({ id, attempts }) => {
    const next = attempts.find((attempt) => !isOver(attempt));
    if (!next) return [];
    const elapsed = now - Date.parse(next.startedAt);
    const progress = { tried: attempts.indexOf(next), elapsedMs: elapsed >= 0 ? elapsed : undefined };
    return { id, agent: "bot", model: null, ...progress };
  });
  const figures = forecast(
    {
      plan: planWaves(graph.map(({ id, needs, file }) => work(id, { dependsOn: needs, files: [file] }))),
      remaining,
      history: pastItems([
        ...before.runs,
        ...real.runs.map((run) => ({ ...run, attempts: run.attempts.filter(isOver) })),
      ]),
      pace: { jobs: JOBS, barrier: false, batch: 16 },
      openingsMs: now > 0 ? [] : [before.baseMs],
    },
    REPLAYS,
  );
  if ("tooLittle" in figures) throw new Error(figures.tooLittle);
  return {
    ...figures,
    ms: real.ms - now,
    cost: costOf(real.runs.flatMap(({ attempts }) => attempts).filter((attempt) => !isOver(attempt))),
  };
}

/** How often, in percent, the real finish and the real cost stayed within each forecast. */
export function coverage(name: string, trials: number) {
  const seed = process.env.SEED ?? 1;
  const results = Array.from({ length: trials }, (_, n) => trial(SHAPES[name] as Shape, `${seed} ${name} ${n}`));
  const share = (holds: (result: (typeof results)[number]) => boolean) =>
    Math.round((100 * results.filter(holds).length) / trials);
  return {
    cautiousTime: share(({ ms, cautious }) => ms <= cautious.ms),
    cautiousCost: share(({ cost, cautious }) => cost <= (cautious.cost_usd ?? 0)),
    likelyTime: share(({ ms, likely }) => ms <= likely.ms),
    likelyCost: share(({ cost, likely }) => cost <= (likely.cost_usd ?? 0)),
  };
}
