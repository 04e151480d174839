import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { dsoFolder } from "../../interchange/dso-branch.js";
import { newClone } from "../../support/clone.js";

const TICKETS = 4000;
const FILES = 100_000;

function commit(files: [string, string][]) {
  const changes = files.map(([path, text]) => `M 100644 inline ${path}\ndata ${text.length}\n${text}\n`);
  return `commit refs/heads/tickets\ncommitter tester <tester@example.com> 1742605200 +0000\ndata 0\n${changes.join("")}\n`;
}

test("a DSO branch of 100,000 files, mostly noise, imports in one command and keeps its history", {
  tags: ["long"],
}, async () => {
  const events = Array.from({ length: TICKETS }, (_, n) =>
    dsoFolder(
      `dso-${n}`,
      ["CREATE", { ticket_type: "task", title: `Ticket ${n}` }],
      ["COMMENT", { body: `Comment ${n}` }],
      ["LINK", { relation: "depends_on", target_id: `dso-${n % 2 ? n - 1 : (n + 3) % TICKETS}` }],
      ["UNLINK", { link_uuid: n % 2 ? "another" : `dso-${n}-u2` }],
      ["STATUS", { status: n % 4 === 0 ? "closed" : "open" }],
    ),
  ).flatMap(Object.entries);
  const noise = Array.from({ length: FILES - events.length }, (_, n): [string, string] => {
    const [folder, type] = n % 2 ? [`dso-${n % TICKETS}`, "BRIDGE_ALERT"] : [`ghost-${n % 2000}`, "COMMENT"];
    return [`${folder}/${1742605200 + n}-u${n}-${type}.json`, "{}"];
  });
  const clone = newClone();
  execFileSync("git", ["fast-import", "--quiet"], {
    cwd: clone.dir,
    env: clone.env,
    input: commit(events) + commit(noise),
  });
  const history = clone.git("rev-list", "tickets");
  expect(clone.git("ls-tree", "-r", "--name-only", "tickets").split("\n")).toHaveLength(FILES);

  const { exitCode, stdout } = await clone.start(["import", "dso", "tickets", "--json"]).done;

  expect(exitCode).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    imported: TICKETS,
    warnings: [expect.any(String), expect.stringContaining("(80000)")],
  });
  expect(clone.git("rev-list", "tickets")).toBe(history);
  expect(await clone.show("dso-3999")).toMatchObject({ title: "Ticket 3999", comments: [{ body: "Comment 3999" }] });
  // Of each four, the first is closed, which frees the second; the third is free, and holds up the fourth.
  expect((await clone.json("ready")).total).toBe(TICKETS / 2);
});
