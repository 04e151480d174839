import { draft } from "../src/events/event.js";
import { type Contender, type Process, race, timed } from "./measure.js";
import { append, newProject, TILLER } from "./project.js";
import { printTable, ratio, time } from "./report.js";
import { idOf } from "./workload.js";

/** Seconds of sleep per item. The chains take 20, 17 and 14 seconds, and each wave's slowest is in another chain. */
const CHAINS = [
  [10, 2, 4, 4],
  [2, 9, 2, 4],
  [3, 2, 9],
];
const CRITICAL_PATH_MS = 1000 * Math.max(...CHAINS.map((chain) => chain.reduce((sum, seconds) => sum + seconds)));

/** An agent that sleeps as long as its ticket says, and then writes a file of its own. */
export const SLEEPER = `sleep "$(sed -n 's/.*Sleep \\([0-9.]*\\) seconds.*/\\1/p' | head -n 1)" && echo done > "$TILLER_REF.txt"`;

/** A project with one epic of sleeping tasks, each after the one before it in its chain. Returns the epic too. */
export async function sleepingEpic(chains: readonly (readonly number[])[]): Promise<{ cwd: string; epic: string }> {
  const cwd = newProject();
  const epic = idOf(0);
  let number = 0;
  const tasks = chains.flatMap((chain) =>
    chain.map((seconds, step) => {
      const id = idOf(++number);
      const links = step === 0 ? [] : [{ relation: "depends_on" as const, target: idOf(number - 1) }];
      return draft(
        "ticket.created",
        { id },
        { type: "task", title: `Sleep ${seconds} seconds`, parent: epic, links, files: [`${id}.txt`] },
      );
    }),
  );
  await append(cwd, [draft("ticket.created", { id: epic }, { type: "epic", title: "Sleepers" }), ...tasks]);
  return { cwd, epic };
}

async function launchOf(chains: readonly (readonly number[])[], ...flags: string[]): Promise<Process> {
  const { cwd, epic } = await sleepingEpic(chains);
  return { cwd, argv: [...TILLER, "launch", epic, "--agent-cmd", SLEEPER, "--jobs", "4", ...flags] };
}

export async function benchLaunch(): Promise<void> {
  const [eager, barrier] = [timed(await launchOf(CHAINS)), timed(await launchOf(CHAINS, "--barrier"))];
  printTable(
    `A launch of three uneven chains, with a critical path of ${time(CRITICAL_PATH_MS)}`,
    ["Scheduling", "Time", "× the critical path"],
    [
      ["Default", time(eager), ratio(eager / CRITICAL_PATH_MS, 1.15)],
      ["--barrier", time(barrier), ratio(barrier / CRITICAL_PATH_MS)],
    ],
  );

  const instant =
    (items: number): Contender =>
    () =>
      launchOf(Array.from({ length: items }, () => [0]));
  const ms = await race({ few: instant(20), many: instant(200) }, 3, 0);
  const [few, many] = [ms.few / 20, ms.many / 200];
  printTable(
    "A launch of instant agents, per item",
    ["20 items", "200 items", "Ratio"],
    [[time(few), time(many), ratio(many / few, 1.25)]],
  );
}
