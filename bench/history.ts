import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { emptyNode, type Process, race } from "./measure.js";
import { TILLER, tiller, trackerOf } from "./project.js";
import { count, printTable, ratio, type Settings, time } from "./report.js";
import { idOf } from "./workload.js";

/** `cold` runs without the log's cache. */
const WORK: [label: string, args: string[], cold?: "cold"][] = [
  ["show --at a commit", ["show", idOf(0), "--at", "tickets~1"], "cold"],
  ["show --at a date", ["show", idOf(0), "--at", "now"], "cold"],
  ["log, the first time", ["log"], "cold"],
  ["log", ["log"]],
  ["log of one ticket", ["log", idOf(0)]],
  ["log --since", ["log", "--since", "tickets~1"]],
  ["doctor", ["doctor"]],
];

/** The workload is one commit, as after an import. The extremes section measures a history of single commits. */
export async function benchHistory({ sizes }: Settings): Promise<void> {
  const [fewer, more] = [sizes.at(-2) ?? 1000, sizes.at(-1) as number];
  const [small, large] = [await trackerOf(fewer), await trackerOf(more)];
  for (const dir of [small, large]) tiller(dir, "ticket", "comment", idOf(0), "Later");

  const rows: string[][] = [];
  for (const [label, args, cold] of WORK) {
    const at = (cwd: string) => (): Process => {
      if (cold) dropLog(cwd);
      return { cwd, argv: [...TILLER, ...args] };
    };
    const slow = label === "doctor" || label.includes("first time");
    const ms = await race({ node: emptyNode, small: at(small), large: at(large) }, slow ? 1 : 7, slow ? 0 : 1);
    rows.push([
      label,
      time(ms.small),
      time(ms.large),
      ratio(ms.large / ms.small, more / fewer),
      ratio(ms.large / ms.node),
    ]);
  }
  printTable("History", ["Work", `At ${count(fewer)} tickets`, `At ${count(more)}`, "Ratio", "÷ Node's start"], rows);
}

function dropLog(dir: string): void {
  const local = join(dir, ".git", "keelson");
  for (const name of readdirSync(local)) if (name.startsWith("log")) rmSync(join(local, name));
}
