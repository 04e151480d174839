import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Contender, type Process, peakMegabytes, race } from "./measure.js";
import { dropIndex, git, newProject, ROOT, run, TILLER, trackerOf } from "./project.js";
import { count, megabytes, printTable, ratio, type Settings, time } from "./report.js";
import { type Item, WORKLOAD_TIME, workload } from "./workload.js";

/** A run of a second or two can fall wholly in a slow moment of the machine, so the small trackers get more rounds. */
const roundsAt = (size: number): number => (size > 10_000 ? 3 : 9);

export async function benchRebuild({ sizes }: Settings): Promise<void> {
  const rows: string[][] = [];
  for (const size of sizes.slice(-2)) {
    const cwd = await trackerOf(size);
    const input = join(ROOT, "blobs.txt");
    writeFileSync(input, `${git(cwd, "ls-tree", "-r", "--object-only", "tickets")}\n`);
    const rebuild = (): Process => {
      dropIndex(cwd);
      return { cwd, argv: [...TILLER, "ready"] };
    };
    const baseline: Contender = () => ({ cwd, argv: ["git", "cat-file", "--batch"], input, discard: true });
    rows.push(await compare(size, rebuild, baseline, { ratio: 6, megabytes: 1000 }));
  }
  printTable(
    "Index rebuild from nothing",
    ["Tickets", "Rebuild", "git cat-file --batch", "Ratio", "Peak memory"],
    rows,
  );
}

export async function benchImport({ sizes }: Settings): Promise<void> {
  const rows: string[][] = [];
  for (const size of sizes.slice(-2)) {
    const file = join(ROOT, "issues.jsonl");
    writeFileSync(file, workload(size).map(beadsLine).join(""));
    let cwd = newProject();
    const fresh = (): string => {
      rmSync(cwd, { recursive: true });
      cwd = newProject();
      return cwd;
    };
    const importing = (): Process => ({ cwd: fresh(), argv: [...TILLER, "import", "beads", file] });

    const first = importing();
    run(first.cwd, first.argv);
    const input = join(ROOT, "stream.txt");
    run(first.cwd, ["sh", "-c", `git fast-export tickets > ${input}`]);
    const baseline: Contender = () => ({ cwd: fresh(), argv: ["git", "fast-import", "--quiet"], input });
    rows.push(await compare(size, importing, baseline, { ratio: 3, megabytes: 1500 }));
  }
  printTable(
    "Import of a beads export, with its index",
    ["Tickets", "Import", "git fast-import", "Ratio", "Peak memory"],
    rows,
  );
}

async function compare(
  size: number,
  ours: () => Process,
  git: Contender,
  target: { ratio: number; megabytes: number },
): Promise<string[]> {
  const ms = await race({ ours, git }, roundsAt(size), 0);
  return [
    count(size),
    time(ms.ours),
    time(ms.git),
    ratio(ms.ours / ms.git, target.ratio),
    megabytes(peakMegabytes(ours()), target.megabytes),
  ];
}

function beadsLine({ number, type, title, body, comment, priority, closed, parent, dependency }: Item): string {
  const id = `bd-${number}`;
  const edge = (target: number | undefined, kind: string): object[] =>
    target === undefined ? [] : [{ issue_id: id, depends_on_id: `bd-${target}`, type: kind }];
  return `${JSON.stringify({
    id,
    title,
    description: body,
    status: closed ? "closed" : "open",
    priority,
    issue_type: type,
    created_at: WORKLOAD_TIME,
    updated_at: WORKLOAD_TIME,
    comments: [{ author: "bench", text: comment, created_at: WORKLOAD_TIME }],
    dependencies: [...edge(parent, "parent-child"), ...edge(dependency, "blocks")],
  })}\n`;
}
