import type { FileFormat } from "../../src/interchange/read/read-file.js";
import { jsonLines } from "./reading.js";

const at = "2025-03-14T09:30:00Z";

/** A small, sound file in each format. In every one, "Café" is the parent or the dependency of "Menu". */
export const SAMPLES: Record<FileFormat, string> = {
  beads: jsonLines(
    { id: "bd-1", title: "Café", status: "open", priority: 1, issue_type: "epic", labels: ["web"], created_at: at },
    {
      id: "bd-2",
      title: "Menu",
      priority: 2,
      owner: "tester",
      created_at: at,
      dependencies: [{ issue_id: "bd-2", depends_on_id: "bd-1", type: "parent-child" }],
      comments: [{ author: "tester", text: "Soon", created_at: at }],
    },
  ),
  github: jsonLines([
    { number: 1, title: "Café", state: "OPEN", body: "- [ ] #2", labels: [{ name: "epic" }], createdAt: at },
    {
      number: 2,
      title: "Menu",
      state: "CLOSED",
      body: "Depends on #3",
      assignees: [{ login: "tester" }],
      comments: [{ author: { login: "tester" }, body: "Soon", createdAt: at }],
    },
  ]),
  tiller: jsonLines(
    { version: "1.0", exported_at: at, run_count: 2 },
    {
      id: "run-a1",
      initiative: "app",
      intent: "Café",
      state: "complete",
      plan_path: "plans/app/01-cafe/01-01-PLAN.md",
      transitions: [{ from: "verifying/passed", to: "complete", at, by: "agent", reason: "Checks passed" }],
    },
    { id: "run-b2", initiative: null, intent: "Menu", state: "ready", transitions: [], depends_on: ["run-a1"] },
  ),
  jsonl: jsonLines(
    { id: "a", title: "Café", type: "epic", priority: 1, tags: ["web"], extra: { points: 3 }, created_at: at },
    {
      id: "b",
      title: "Menu",
      parent: "a",
      links: [{ relation: "relates_to", target: "a" }],
      comments: [{ body: "Soon" }],
    },
  ),
  csv: `ID,Title,Type,Status,Priority,Parent,Labels,Created,Description
T-1,Café,Epic,Open,High,,"web, q2",2025-03-14,
T-2,Menu,Bug,Done,Low,T-1,,2025-03-15,"Two
lines"
`,
  markdown: "# Plan\n\n- [ ] Café\n  By the river.\n  1. [x] Menu\n  2. [ ] Prices\n",
};
