import { type Draft, draft } from "../src/events/event.js";
import { derivedId } from "../src/events/ids.js";
import { emptyNode, type Process, race } from "./measure.js";
import { append, newProject, TILLER } from "./project.js";
import { count, printTable, ratio, type Settings, time } from "./report.js";
import { idOf } from "./workload.js";

/** Epics of open tasks that could all run at once, which gives the scheduler the most to look at. */
const OPEN = [30, 950];
const epicOf = (tasks: number): string => derivedId("epic", String(tasks));

function landed(number: number): Draft[] {
  const ticket = { id: idOf(number) };
  const ids = { attempt: derivedId("attempt", ticket.id), launch: derivedId("launch", "bench") };
  const times = { agent: 60_000 + ((number * 7919) % 600_000), checks: 20_000 };
  const usage = { input_tokens: times.agent, output_tokens: 1000, cost_usd: times.agent / 1e6 };
  return [
    draft("ticket.created", ticket, { type: "task", title: `Task ${number}` }),
    draft("attempt.started", ticket, { ...ids, number: 1, agent: "claude", base: "a".repeat(40), claim: "token" }),
    draft("attempt.finished", ticket, { ...ids, position: number, outcome: "landed", times, usage }),
    draft("run.transitioned", ticket, { trigger: "import", state: "complete" }),
  ];
}

function open(tasks: number): Draft[] {
  const parent = epicOf(tasks);
  const task = (number: number): Draft =>
    draft(
      "ticket.created",
      { id: derivedId(parent, String(number)) },
      { type: "task", title: "Open", parent, files: [`${number}.ts`] },
    );
  return [
    draft("ticket.created", { id: parent }, { type: "epic", title: "Open" }),
    ...Array.from({ length: tasks }, (_, n) => task(n)),
  ];
}

async function trackerWithLandings(size: number): Promise<string> {
  const dir = newProject();
  await append(dir, [...Array.from({ length: size }, (_, number) => landed(number)).flat(), ...OPEN.flatMap(open)]);
  return dir;
}

/** Every ticket but the open ones has landed by an attempt. */
export async function benchStats({ sizes }: Settings): Promise<void> {
  const [fewer, more] = [sizes.at(-2) ?? 1000, sizes.at(-1) as number];
  const [small, large] = [await trackerWithLandings(fewer), await trackerWithLandings(more)];
  const work: [label: string, args: string[]][] = [
    ...OPEN.map((tasks): [string, string[]] => [`stats of an epic with ${tasks} items left`, [epicOf(tasks)]]),
    ["stats of the whole tracker", []],
  ];
  const rows: string[][] = [];
  for (const [label, args] of work) {
    const at = (cwd: string) => (): Process => ({ cwd, argv: [...TILLER, "stats", ...args] });
    const ms = await race({ node: emptyNode, small: at(small), large: at(large) }, 3, 1);
    rows.push([label, time(ms.small), time(ms.large), ratio(ms.large / ms.small), ratio(ms.large / ms.node)]);
  }
  printTable("Stats", ["Work", `At ${count(fewer)} tickets`, `At ${count(more)}`, "Ratio", "÷ Node's start"], rows);
}
