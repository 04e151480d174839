import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { type Draft, draft } from "../src/events/event.js";
import { extend } from "../src/reducer/extend.js";
import type { Subject } from "../src/reducer/reduce.js";
import { type Contender, emptyNode, race } from "./measure.js";
import { append, dropIndex, ENV, git, newProject, newTracker, run, TILLER, tiller, trackerOf } from "./project.js";
import { count, printTable, ratio, type Settings, time } from "./report.js";
import { draftsOf, idOf, WORKLOAD_TIME, workload } from "./workload.js";

/** Each shape is built at a fifth of its size too. Work that is linear in its input then shows a ratio of 5 or less. */
const SCALE = 5;
/** In starts of Node. */
const READ_TARGET = 2.5;

interface Shape {
  name: string;
  size: number;
  build(size: number): Promise<string>;
  /** `cold` runs without the index and the history cache. */
  work: [label: string, args: (size: number, cwd: string) => string[], cold?: "cold"][];
}

const SHAPES: Shape[] = [
  {
    name: "single commits",
    size: 50_000,
    build: async (size) => singleCommits(size),
    work: [
      ["ready", () => ["ready"]],
      ["ticket create", () => ["ticket", "create", "task", "New"]],
      ["log", () => ["log"]],
      ["ready, with a rebuild", () => ["ready"], "cold"],
      ["log, with a rebuild", () => ["log"], "cold"],
    ],
  },
  {
    name: "comments on one ticket",
    size: 10_000,
    build: (size) =>
      projectWith(size, (number) =>
        number === 0 ? task(0) : draft("ticket.commented", { id: idOf(0) }, { body: `Comment ${number}` }),
      ),
    work: [
      ["show", () => ["show", idOf(0)]],
      ["ticket comment", () => ["ticket", "comment", idOf(0), "One more"]],
    ],
  },
  {
    name: "tickets in one chain",
    size: 10_000,
    build: (size) => projectWith(size, (number) => task(number, number - 1)),
    work: [
      ["ready", () => ["ready"]],
      ["ticket deps", (size) => ["ticket", "deps", idOf(size - 1)]],
      ["waves", () => ["waves"]],
      [
        "ticket link, checked for a cycle",
        (size, cwd) => [
          "ticket",
          "link",
          tiller(cwd, "ticket", "create", "task", "New", "-q"),
          idOf(size - 1),
          "depends_on",
        ],
      ],
    ],
  },
];

export async function benchExtremes(): Promise<void> {
  const rows: string[][] = [];
  for (const { name, size, build, work } of SHAPES) {
    const [small, large] = [await build(size / SCALE), await build(size)];
    for (const [label, args, cold] of work) {
      const at =
        (cwd: string, items: number): Contender =>
        () => {
          if (cold) dropIndex(cwd);
          return { cwd, argv: [...TILLER, ...args(items, cwd)] };
        };
      const ms = await race({ small: at(small, size / SCALE), large: at(large, size) }, 3, cold ? 0 : 1);
      rows.push([`${count(size)} ${name}`, label, time(ms.small), time(ms.large), ratio(ms.large / ms.small, SCALE)]);
    }
  }
  printTable("Extreme shapes", ["Shape", "Work", "At a fifth", "At full size", "Ratio"], rows);

  const [alone, crowd] = [await msPerWrite(1), await msPerWrite(16)];
  printTable(
    "Writers at once, per acknowledged write",
    ["1 writer", "16 writers", "Ratio"],
    [[time(alone), time(crowd), ratio(crowd / alone)]],
  );

  const [bulk, single] = [bytesPerEvent(await trackerOf(10_000)), bytesPerEvent(singleCommits(30_000))];
  printTable(
    "Bytes on disk per event, after git gc, at 30,000 events",
    ["All in one commit", "One commit each"],
    [[count(bulk), count(single)]],
  );
}

/** The reads that count tickets, at ten times the size of the other sections. Most of the time goes on building it. */
export async function benchMillion({ rounds }: Settings): Promise<void> {
  const [small, large] = [await trackerOf(1000), await newTracker(1_000_000)];
  const rows: string[][] = [];
  for (const args of [["ready"], ["ticket", "list"], ["status"]]) {
    const at =
      (cwd: string): Contender =>
      () => ({ cwd, argv: [...TILLER, ...args] });
    const ms = await race({ node: emptyNode, small: at(small), large: at(large) }, rounds);
    rows.push([
      args.join(" "),
      time(ms.small),
      time(ms.large),
      ratio(ms.large / ms.node, READ_TARGET),
      ratio(ms.large / ms.small),
    ]);
  }
  printTable("A million tickets", ["Command", "1,000", "1,000,000", "× Node's start", "× the smallest"], rows);
}

function task(number: number, dependency: number = -1): Draft {
  const links = dependency < 0 ? [] : [{ relation: "depends_on" as const, target: idOf(dependency) }];
  return draft("ticket.created", { id: idOf(number) }, { type: "task", title: `Task ${number}`, links });
}

async function projectWith(size: number, draftOf: (number: number) => Draft): Promise<string> {
  const dir = newProject();
  await append(
    dir,
    Array.from({ length: size }, (_, number) => draftOf(number)),
  );
  return dir;
}

/** The workload with one commit per event, as commands would have written it, and packed as git would keep it. */
function singleCommits(size: number): string {
  const data = (text: string): string => `data ${Buffer.byteLength(text)}\n${text}\n`;
  const commits = workload(Math.ceil(size / 3))
    .flatMap((item) => {
      const subject: Subject = { id: idOf(item.number), events: [], unreadable: [] };
      return extend(subject, draftsOf(item), { actor: "bench", at: WORKLOAD_TIME });
    })
    .slice(0, size)
    .map(({ path, content, event }, index) => {
      const head = `commit refs/heads/tickets\ncommitter bench <> ${1_767_225_600 + index} +0000\n`;
      return `${head}${data(`${event.subject} ${event.type}`)}M 100644 inline ${path}\n${data(content)}`;
    });
  const dir = newProject();
  run(dir, ["git", "fast-import", "--quiet"], commits.join(""));
  git(dir, "repack", "-a", "-d", "-f", "--quiet");
  return dir;
}

async function msPerWrite(writers: number): Promise<number> {
  const writes = 96;
  const cwd = await trackerOf(1000);
  const [node = "", ...script] = TILLER;
  const started = performance.now();
  await Promise.all(
    Array.from({ length: writers }, async () => {
      for (let write = 0; write < writes / writers; write++) {
        await promisify(execFile)(node, [...script, "ticket", "create", "task", "New"], { cwd, env: ENV });
      }
    }),
  );
  const ms = performance.now() - started;
  const { total } = JSON.parse(tiller(cwd, "ticket", "list", "--all", "--json"));
  if (total !== 1000 + writes) throw new Error(`${writers} writers left ${total} tickets.`);
  return ms / writes;
}

function bytesPerEvent(dir: string): number {
  git(dir, "gc", "--quiet");
  const kibibytes = Number(/size-pack: (\d+)/.exec(git(dir, "count-objects", "-v"))?.[1]);
  return Math.round(
    (1024 * kibibytes) / git(dir, "ls-tree", "-r", "--name-only", "tickets", "events").split("\n").length,
  );
}
