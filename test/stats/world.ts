import { createHash } from "node:crypto";
import type { Attempt } from "../../src/reducer/attempts.js";

// A made-up project and a launcher for it, written from docs/launcher.md and docs/landing.md. It says what really
// happens, so it shares no code with the forecast or the scheduler.

const MINUTE = 60_000;

export function dice(seed: string) {
  let [block, used, blocks] = [Buffer.alloc(0), 0, 0];
  const uniform = () => {
    if (used === block.length) {
      block = createHash("shake256", { outputLength: 4096 }).update(`${seed} ${blocks++}`).digest();
      used = 0;
    }
    used += 4;
    return (block.readUInt32LE(used - 4) + 0.5) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, around: (median: number, spread: number) => median * Math.exp(spread * normal()) };
}
export type Dice = ReturnType<typeof dice>;

export interface Nature {
  /** How many times the usual an item takes, in all its attempts. */
  size(dice: Dice): number;
  /** The chance that an attempt at an item of this size fails. */
  failure(size: number): number;
  gateMinutes: number;
  reviewMinutes: number;
}

export interface Task {
  id: string;
  needs: string[];
  file: string;
}

export const GRAPHS = {
  wide: (n: number): Task[] => tasks(n, () => []),
  chain: (n: number): Task[] => tasks(n, (k) => (k ? [k - 1] : [])),
  /** Some dependencies, and some files that two items change. */
  tangled: (n: number, { uniform }: Dice): Task[] =>
    tasks(n, (k) => (k && uniform() < 0.6 ? [Math.floor(uniform() * k)] : [])).map((task) =>
      uniform() < 0.3 ? { ...task, file: `shared-${Math.floor(uniform() * 2)}.ts` } : task,
    ),
};

function tasks(n: number, needs: (k: number) => number[]): Task[] {
  return Array.from({ length: n }, (_, k) => ({ id: `t${k}`, needs: needs(k).map((j) => `t${j}`), file: `${k}.ts` }));
}

interface Going {
  item: Item;
  record: Attempt;
  fails: "no" | "agent" | "gate";
  stage: "agent" | "line" | "suspected" | "checks" | "review";
  until: number;
  deliveredAt: number;
  times: { agent: number; checks: number; review: number };
  busy: number;
  cost: number;
}

interface Item extends Task {
  size: number;
  attempts: Attempt[];
  checkedMs: number;
}

/** Runs until all has landed: a person grants every retry at once. Times count from 1970. */
export function launchInWorld(graph: Task[], nature: Nature, jobs: number, dice: Dice) {
  const items: Item[] = graph.map((task) => ({ ...task, size: nature.size(dice), attempts: [], checkedMs: 0 }));
  const behind = new Map<string, number>();
  for (const { id, file } of items.toReversed()) {
    const later = items.filter((other) => behind.has(other.id) && (other.needs.includes(id) || other.file === file));
    behind.set(id, 1 + Math.max(0, ...later.map((other) => behind.get(other.id) ?? 0)));
  }
  const byUrgency = items.toSorted((a, b) => (behind.get(b.id) ?? 0) - (behind.get(a.id) ?? 0));
  const landed = new Set<string>();
  const gate = () => Math.round(dice.around(nature.gateMinutes * MINUTE, 0.15));
  const baseMs = gate();
  let [now, going] = [baseMs, [] as Going[]];
  const at = (stage: Going["stage"]) => going.filter((each) => each.stage === stage);

  const start = (item: Item) => {
    const agent = Math.round(dice.around(5 * MINUTE * item.size, 0.3));
    const fails = dice.uniform() >= nature.failure(item.size) ? "no" : dice.uniform() < 0.3 ? "agent" : "gate";
    const number = item.attempts.length + 1;
    const ids = { attempt: `${item.id}-${number}`, launch: "l", base: "", claim: "" };
    const startedAt = new Date(now).toISOString();
    const record = { ...ids, number, agent: "bot", startedAt, end: null, earlierEnds: [], forgiven: false };
    item.attempts.push(record);
    const [times, cost] = [{ agent, checks: 0, review: 0 }, dice.around(agent / MINUTE / 10, 0.3)];
    // Making the worktree takes a moment that is in no record.
    going.push({
      item,
      record,
      fails,
      stage: "agent",
      until: now + 2000 + agent,
      deliveredAt: 0,
      times,
      busy: 0,
      cost,
    });
  };
  const finish = (one: Going) => {
    const { item, record, fails, times, cost } = one;
    const outcome = ({ no: "landed", agent: "agent_failed", gate: "check_failed" } as const)[fails];
    record.end = {
      attempt: record.attempt,
      launch: "l",
      position: 0,
      at: new Date(now).toISOString(),
      outcome,
      times: { ...times, waiting: now - one.deliveredAt - one.busy },
      usage: { input_tokens: 1, output_tokens: 1, cost_usd: cost },
    };
    if (fails === "no") landed.add(item.id);
    going = going.filter((each) => each !== one);
  };

  while (landed.size < items.length) {
    for (const item of byUrgency) {
      if (at("agent").length === jobs) break;
      const isFree = !going.some((each) => each.item.file === item.file);
      if (!landed.has(item.id) && isFree && item.needs.every((id) => landed.has(id))) start(item);
    }
    if (at("checks").length === 0) {
      const suspects = at("suspected");
      const line = at("line").sort((a, b) => a.deliveredAt - b.deliveredAt);
      const batch =
        suspects.length > 0 ? suspects.slice(0, Math.max(1, Math.floor(suspects.length / 2))) : line.slice(0, 16);
      const ms = batch.length > 0 ? gate() : 0;
      for (const one of batch) {
        Object.assign(one, { stage: "checks", until: now + ms, busy: one.busy + ms });
        one.item.checkedMs = ms;
        one.times.checks += Math.round(ms / batch.length);
      }
    }

    now = Math.min(...going.map(({ until }) => until));
    const due = going.filter(({ until }) => until === now);
    const checked = due.filter(({ stage }) => stage === "checks");
    const hasFailed = checked.some(({ fails }) => fails === "gate");
    if (hasFailed) for (const one of at("suspected")) one.stage = "line";
    for (const one of due) {
      if (one.stage === "agent") one.deliveredAt = now;
      if (one.stage === "review" || one.fails === "agent") finish(one);
      else if (one.stage === "agent") Object.assign(one, { stage: "line", until: Infinity });
      else if (hasFailed && checked.length > 1) Object.assign(one, { stage: "suspected", until: Infinity });
      else if (hasFailed) finish(one);
      else {
        one.times.review = Math.round(dice.around(nature.reviewMinutes * MINUTE, 0.4));
        Object.assign(one, {
          stage: "review",
          until: now + one.times.review + 1000,
          busy: one.busy + one.times.review,
        });
      }
    }
  }
  return { ms: now, baseMs, runs: items };
}
