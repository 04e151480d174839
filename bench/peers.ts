import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { groupBy } from "../src/group-by.js";
import { type Contender, race } from "./measure.js";
import { ENV, newProject, ROOT, run, TILLER, trackerOf } from "./project.js";
import { count, printTable, type Settings, time } from "./report.js";
import { type Item, idOf, WORKLOAD_TIME, workload } from "./workload.js";

const PACKAGES = ["@os-eco/seeds-cli@0.5.13", "bun@1.5.0", "backlog.md@1.52.0"];
const LARGEST = 10_000;
const SHOWN = 150;
const PEERS = join(ROOT, "peers");
const BIN = join(PEERS, "node_modules", ".bin");
const withPeers = { PATH: `${BIN}:${ENV.PATH}` };

export async function benchPeers({ sizes, rounds }: Settings): Promise<void> {
  mkdirSync(PEERS);
  writeFileSync(join(PEERS, "package.json"), "{}");
  execFileSync("npm", ["install", "--no-audit", "--no-fund", ...PACKAGES], { cwd: PEERS, stdio: "ignore" });

  const rows: string[][] = [];
  for (const size of sizes.filter((each) => each <= LARGEST)) {
    const items = workload(size);
    const dirs = { keelson: await trackerOf(size), seeds: seedsProject(items), backlog: backlogProject(items) };
    const work = {
      ready: [["ready"], ["ready"], ["task", "list", "--ready", "--limit", "50", "--plain"]],
      show: [
        ["show", idOf(SHOWN)],
        ["show", seedId(SHOWN)],
        ["task", "view", backlogId(SHOWN), "--plain"],
      ],
      create: [
        ["ticket", "create", "task", "New"],
        ["create", "--title", "New"],
        ["task", "create", "New", "--plain"],
      ],
    };
    for (const [name, [ours = [], seeds = [], backlog = []]] of Object.entries(work)) {
      const peer =
        (cwd: string, argv: string[]): Contender =>
        () => ({ cwd, argv, env: withPeers });
      const keelson = peer(dirs.keelson, [...TILLER, ...ours]);
      const quick = await race({ keelson, seeds: peer(dirs.seeds, [join(BIN, "sd"), ...seeds]) }, rounds);
      const slow = await race({ keelson, backlog: peer(dirs.backlog, [join(BIN, "backlog"), ...backlog]) }, 3, 1);
      const beside = (theirs: number, own: number): string => `${time(theirs)} (${(theirs / own).toFixed(2)} ×)`;
      rows.push([
        name,
        count(size),
        time(quick.keelson),
        beside(quick.seeds, quick.keelson),
        beside(slow.backlog, slow.keelson),
      ]);
    }
  }
  printTable(`Peers (${PACKAGES.join(", ")})`, ["Work", "Tickets", "Keelson", "seeds", "Backlog.md"], rows);
}

const seedId = (number: number): string => `bench-${number.toString(16).padStart(4, "0")}`;
const backlogId = (number: number): string => `TASK-${number + 1}`;

// Each peer makes its own project. The tickets are then written as its files, which its commands would take hours to do.

function seedsProject(items: readonly Item[]): string {
  const dir = newProject();
  run(dir, ["env", `PATH=${withPeers.PATH}`, "sd", "init"]);
  const dependants = groupBy(items, ({ dependency }) => dependency);
  const lines = items.map(({ number, type, title, body, priority, closed, dependency }) =>
    JSON.stringify({
      id: seedId(number),
      title,
      status: closed ? "closed" : "open",
      type: type === "story" ? "feature" : type,
      priority,
      createdAt: WORKLOAD_TIME,
      updatedAt: WORKLOAD_TIME,
      description: body,
      blockedBy: dependency === undefined ? undefined : [seedId(dependency)],
      blocks: dependants.get(number)?.map((dependant) => seedId(dependant.number)),
    }),
  );
  writeFileSync(join(dir, ".seeds", "issues.jsonl"), `${lines.join("\n")}\n`);
  return dir;
}

function backlogProject(items: readonly Item[]): string {
  const dir = newProject();
  run(dir, [join(BIN, "backlog"), "init", "bench", "--defaults", "--integration-mode", "none"], "");
  // Its quickest setting: it looks at no remote and no other branch.
  const config = join(dir, "backlog", "config.yml");
  writeFileSync(
    config,
    readFileSync(config, "utf8").replace(/^(remote_operations|check_active_branches): true/gm, "$1: false"),
  );
  for (const { number, title, body, priority, closed, parent, dependency } of items) {
    const fields = [
      `id: ${backlogId(number)}`,
      `title: ${title}`,
      `status: ${closed ? "Done" : "To Do"}`,
      "assignee: []\ncreated_date: '2026-01-01 00:00'\nlabels: []",
      `dependencies: [${dependency === undefined ? "" : backlogId(dependency)}]`,
      ...(parent === undefined ? [] : [`parent_task_id: ${backlogId(parent)}`]),
      `priority: ${["high", "high", "medium", "low", "low"][priority]}`,
    ];
    const description = `## Description\n\n<!-- SECTION:DESCRIPTION:BEGIN -->\n${body}\n<!-- SECTION:DESCRIPTION:END -->`;
    writeFileSync(
      join(dir, "backlog", "tasks", `task-${number + 1} - item.md`),
      `---\n${fields.join("\n")}\n---\n\n${description}\n`,
    );
  }
  return dir;
}
