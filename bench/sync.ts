import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { draft } from "../src/events/event.js";
import { emptyNode, race } from "./measure.js";
import { append, git, ROOT, TILLER, tiller, trackerOf } from "./project.js";
import { count, printTable, ratio, type Settings, time } from "./report.js";
import { idOf } from "./workload.js";

const EVENTS = 10;

export async function benchSync({ sizes, rounds }: Settings): Promise<void> {
  const size = sizes.at(-1) as number;
  const [ours, theirs] = [await trackerOf(size), await trackerOf(size)];
  const remote = mkdtempSync(join(ROOT, "remote-"));
  git(remote, "clone", "--quiet", "--bare", ours, ".");
  for (const dir of [ours, theirs]) {
    git(dir, "remote", "add", "origin", remote);
    tiller(dir, "sync");
  }

  let comments = 0;
  /** Ten commits on each side, and the other side's are on the remote. */
  const diverge = async (): Promise<void> => {
    tiller(ours, "sync");
    for (const dir of [ours, theirs]) {
      for (let event = 0; event < EVENTS; event++) {
        await append(dir, [draft("ticket.commented", { id: idOf(comments++ % size) }, { body: "A comment" })]);
      }
    }
    tiller(theirs, "sync");
  };
  const ms = await race(
    {
      node: emptyNode,
      sync: async () => {
        await diverge();
        return { cwd: ours, argv: [...TILLER, "sync"] };
      },
      // The same objects move each way. Git pushes them to a side branch, since it has made no merge.
      git: async (round) => {
        await diverge();
        return {
          cwd: ours,
          argv: ["sh", "-c", `git fetch -q origin tickets && git push -q origin tickets:refs/heads/side-${round}`],
        };
      },
    },
    Math.min(rounds, 7),
    1,
  );
  printTable(
    `Sync of ${EVENTS} events each way, at ${count(size)} tickets`,
    ["tiller sync", "git fetch and git push", "Node's start", "(sync − start) ÷ git"],
    [[time(ms.sync), time(ms.git), time(ms.node), ratio((ms.sync - ms.node) / ms.git, 3)]],
  );
}
