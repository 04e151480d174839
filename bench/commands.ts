import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Contender, emptyNode, peakMegabytes, race } from "./measure.js";
import { git, TILLER, trackerOf } from "./project.js";
import { count, megabytes, printTable, ratio, type Settings, time } from "./report.js";
import { idOf, word } from "./workload.js";

const TARGETS = { read: 2.5, write: 4.5, growth: 1.25, megabytes: 120 };
const PACK_MEGABYTES = 300;

/** A different open task for each round, from the 90 under the open epic that starts at `epic`. */
const openTask = (epic: number, round: number): string => idOf(epic + 10 + round);

const leaveUnpushed = (dir: string): void => void git(dir, "update-ref", "refs/remotes/origin/tickets", "tickets~10");

const COMMANDS: [
  name: string,
  kind: "read" | "write",
  args: (round: number) => string[],
  before?: (dir: string) => void,
][] = [
  ["show", "read", () => ["show", idOf(150)]],
  ["ready", "read", () => ["ready"]],
  ["ticket list", "read", () => ["ticket", "list"]],
  ["ticket search, a word in 1% of tickets", "read", () => ["ticket", "search", word(800)]],
  ["ticket search, a word in 99%", "read", () => ["ticket", "search", word(1)]],
  ["status", "read", () => ["status"]],
  ["prime", "read", () => ["prime"]],
  ["ticket create", "write", (round) => ["ticket", "create", "task", `New ${round}`]],
  ["ticket comment", "write", (round) => ["ticket", "comment", openTask(100, round), "A comment"]],
  ["ticket close", "write", (round) => ["ticket", "close", openTask(300, round)]],
  ["claim", "write", (round) => ["claim", openTask(500, round), "--offline"]],
  ["status, holding claims", "read", () => ["status"]],
  ["status, also with events to push", "read", () => ["status"], leaveUnpushed],
];

export async function benchCommands({ sizes, rounds }: Settings): Promise<void> {
  const dirs: string[] = [];
  for (const size of sizes) dirs.push(await trackerOf(size));
  const largest = dirs.at(-1) as string;

  const rows: string[][] = [];
  const starts: number[] = [];
  for (const [name, kind, args, before] of COMMANDS) {
    if (before) dirs.forEach(before);
    const at =
      (cwd: string): Contender =>
      (round) => ({ cwd, argv: [...TILLER, ...args(round)] });
    const ms: Record<string, number> = await race(
      { node: emptyNode, ...Object.fromEntries(dirs.map((dir) => [dir, at(dir)])) },
      rounds,
    );
    const [start = 0, ...times] = ["node", ...dirs].map((key) => ms[key] ?? 0);
    const last = times.at(-1) ?? 0;
    starts.push(start);
    rows.push([
      name,
      ...times.map(time),
      ratio(last / start, TARGETS[kind]),
      ratio(last / (times[0] ?? 0), TARGETS.growth),
    ]);
  }

  const memory = (round: number): string[] =>
    COMMANDS.map(([, , args]) =>
      megabytes(peakMegabytes({ cwd: largest, argv: [...TILLER, ...args(round)] }), TARGETS.megabytes),
    );
  const alone = memory(rounds + 2);
  addCodePack(largest);
  const besidePack = memory(rounds + 3);

  printTable(
    `Commands (Node's empty start: ${time(Math.min(...starts))} to ${time(Math.max(...starts))})`,
    [
      "Command",
      ...sizes.map(count),
      "× Node's start",
      "× the smallest",
      "Peak memory",
      `Beside a ${PACK_MEGABYTES} MB pack`,
    ],
    rows.map((row, index) => [...row, alone[index] ?? "", besidePack[index] ?? ""]),
  );
}

/** Commits code that does not compress, and packs it into one pack with the events. */
function addCodePack(dir: string): void {
  for (let file = 0; file < PACK_MEGABYTES; file++) writeFileSync(join(dir, `blob-${file}.bin`), randomBytes(1e6));
  git(dir, "-c", "core.compression=0", "add", "--all");
  git(dir, "-c", "gc.auto=0", "commit", "--quiet", "--message", "Add code");
  git(dir, "-c", "pack.compression=0", "repack", "-a", "-d", "--quiet", "--window=0");
}
