/** Shows that the import readers are linear: each hostile shape is read at two sizes, eight times apart. */
import { KeelsonError } from "../src/errors.js";
import { connect } from "../src/interchange/connect.js";
import { Findings } from "../src/interchange/findings.js";
import type { ListFormat } from "../src/interchange/formats.js";
import { readDsoTicket } from "../src/interchange/read/dso.js";
import { type FileFormat, readRecords } from "../src/interchange/read/read-file.js";
import type { TicketRecord } from "../src/interchange/record.js";
import { settleRecords } from "../src/interchange/settle.js";
import { readLists } from "../src/tracker/import/list-source.js";
import { printTable, ratio, time } from "./report.js";

type Reading = (findings: Findings) => TicketRecord[];

const SMALL = 4000;
const GROWTH = 8;
/** A linear reader gives about 1 and a quadratic one about 8. */
const WORST_RATIO = 3;

const times = (n: number, piece: (i: number) => string): string =>
  Array.from({ length: n }, (_, i) => piece(i)).join("");
const issue = (body: string): string => JSON.stringify([{ number: 1, title: "t", body }]);
const edge = (i: number, type: string, to: number): string =>
  `${JSON.stringify({ id: `b${i}`, title: "t", dependencies: [{ type, depends_on_id: `b${to}` }] })}\n`;

function file(format: FileFormat, text: (n: number) => string): (n: number) => Reading {
  return (n) => {
    const bytes = Buffer.from(text(n));
    return (findings) => readRecords(format, bytes, { file: "input", findings });
  };
}

function list(format: ListFormat, text: (n: number) => string): (n: number) => Reading {
  const path = `tasks.${format === "ralph" || format === "taskmaster" ? "json" : "md"}`;
  const place = { shown: path, path, inside: undefined, absolute: "" };
  return (n) => {
    const request = { format, from: path, content: Buffer.from(text(n / 4)) };
    return (findings) => readLists(format, [place], request, findings);
  };
}

function dsoFolder(n: number): Reading {
  const text = JSON.stringify({ data: { title: "t", body: "b", relation: "blocks", target: "x", link_uuid: "u" } });
  const typeOf = (i: number): string | undefined => ["CREATE", "COMMENT", "LINK", "UNLINK"][i % 4];
  const files = Array.from({ length: n }, (_, i) => ({ path: `a/${1742605200 + i}-u${i}-${typeOf(i)}.json`, text }));
  return (findings) => [readDsoTicket("a", files, { label: "", findings })];
}

const SHAPES: Record<string, (n: number) => Reading> = {
  "beads: one cycle of dependencies": file("beads", (n) => times(n, (i) => edge(i, "blocks", (i + 1) % n))),
  "beads: one cycle of parents": file("beads", (n) => times(n, (i) => edge(i, "parent-child", (i + 1) % n))),
  "beads: one id repeated": file("beads", (n) => edge(0, "blocks", 1).repeat(n)),
  "beads: broken lines": file("beads", (n) => '{"id":\n'.repeat(n)),
  "jsonl: many keys": file("jsonl", (n) => `{"id":"a","title":"t"${times(n, (i) => `,"k${i}":1`)}}`),
  "tiller: many transitions": file(
    "tiller",
    (n) => `{"id":"a","intent":"t","state":"ready","transitions":[${'{"to":"ready"},'.repeat(n)}{"to":"ready"}]}`,
  ),
  "dso: one busy ticket": dsoFolder,
  "github: unclosed objects": file("github", (n) => `[${'{"a":'.repeat(n * 20)}`),
  "github: phrases and references": file("github", (n) => issue("depends on #1, ".repeat(n))),
  "github: unclosed comments and code": file("github", (n) => issue("<!-- ` blocks    ".repeat(n))),
  "csv: equal titles": file("csv", (n) => `title,parent\n${"t,t\n".repeat(n)}`),
  "csv: a wide header over short rows": file("csv", (n) => `title${",label".repeat(n)}\n${"t\n".repeat(n)}`),
  "csv: a cell of braces, quotes and lines": file("csv", (n) => `title,tags\nt,"${'{ "" \n'.repeat(n * 4)}"`),
  "csv: spaces": file("csv", (n) => `title,created\n${" ".repeat(n * 20)}t,1${" ".repeat(n * 20)}x`),
  "markdown: one numbered list": file("markdown", (n) => "1. [ ] t\n".repeat(n)),
  "markdown: notes under one task": file("markdown", (n) => `- [ ] t\n${"  - note\n".repeat(n)}`),
  "markdown: brackets and spaces": file("markdown", (n) => `- ${"[ ".repeat(n * 20)}\n${" ".repeat(n * 20)}x`),
  "markdown: one wrapped item": file("markdown", (n) => `- [ ] t\n${"  and more\n".repeat(n)}`),
  "spec-kit: parallel and open tasks around ticks": list("spec-kit", (n) =>
    times(n, (i) => (i % 10 === 0 ? `- [x] T${i} t\n` : `- [ ] T${i} [P] t in a/${i}.ts\n`)),
  ),
  "spec-kit: each task after the next": list("spec-kit", (n) =>
    times(n, (i) => `- [ ] T${i} t (depends on T${i + 1})\n`),
  ),
  "spec-kit: ranges": list("spec-kit", (n) => times(n / 8, (i) => `- [ ] T${i} [P] t after T0-T${i}\n`)),
  "spec-kit: ids and spaces in notes": list(
    "spec-kit",
    (n) => `- [ ] T1 t\n\n${"T1, ".repeat(n)}\n${" ".repeat(n * 20)}x`,
  ),
  "spec-kit: brackets, dots and backticks": list(
    "spec-kit",
    (n) => `- [ ] ${"[(. `a/.".repeat(n * 4)}${".".repeat(n * 20)}`,
  ),
  "kiro: one number repeated": list("kiro", (n) => "- [ ] 1. t\n- [ ]* 1.1 t\n".repeat(n / 2)),
  "openspec: headings": list("openspec", (n) => times(n / 4, (i) => `## ${i}. g\n- [ ] t\n`)),
  "superpowers: files and fences": list(
    "superpowers",
    (n) => `## Task 1: t\n**Files:**\n${"- `a.ts`\n".repeat(n)}${"```md\n".repeat(n)}`,
  ),
  "taskmaster: one cycle": list("taskmaster", (n) =>
    JSON.stringify({ tasks: Array.from({ length: n }, (_, id) => ({ id, title: "t", dependencies: [(id + 1) % n] })) }),
  ),
  "taskmaster: many tags": list(
    "taskmaster",
    (n) => `{${times(n, (i) => `"t${i}":{"tasks":[{"id":1,"title":"t"}]},`)}"x":1}`,
  ),
  "ralph: unclosed lists": list("ralph", (n) => `{"userStories":${"[\n".repeat(n * 20)}`),
  "ralph: equal ranks": list("ralph", (n) => `{"userStories":[${'{"title":"t","priority":1},'.repeat(n)}{}]}`),
  "backlog: dependencies and rules": list(
    "backlog",
    (n) => `---\nid: a-1\ntitle: t\ndependencies:\n${times(n, (i) => `  - a-${i}\n`)}---\n${"<!-- ---\n".repeat(n)}`,
  ),
};

function cpuMs(reading: Reading, repeats: number): number {
  const start = process.cpuUsage();
  for (let round = 0; round < repeats; round++) {
    const findings = new Findings(true);
    try {
      connect(settleRecords(reading(findings), findings), { idOf: (key) => key, exists: () => false, findings });
      findings.warnings();
    } catch (error) {
      if (!(error instanceof KeelsonError)) throw error;
    }
  }
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

export async function benchReaders(): Promise<void> {
  const rows = Object.entries(SHAPES).map(([name, shape]) => {
    const [small, large] = [shape(SMALL), shape(SMALL * GROWTH)];
    // One small reading is too short to time, so both sizes read as many bytes, in turns.
    const rounds = [0, 1, 2].map(() => ({ large: cpuMs(large, 1), small: cpuMs(small, GROWTH) }));
    const fastest = (size: "small" | "large"): number => Math.min(...rounds.map((round) => round[size]));
    return [name, time(fastest("large")), ratio(fastest("large") / fastest("small"), WORST_RATIO)];
  });
  printTable(
    `Import readers, on hostile input ${GROWTH} times as large`,
    ["Input", "CPU time", "× the cost per byte"],
    rows,
  );
}
