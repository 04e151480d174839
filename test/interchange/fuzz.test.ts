import fc from "fast-check";
import { expect, test } from "vitest";
import { KeelsonError } from "../../src/errors.js";
import { draft } from "../../src/events/event.js";
import { derivedId } from "../../src/events/ids.js";
import { draftImport } from "../../src/interchange/changes.js";
import { connect } from "../../src/interchange/connect.js";
import { Findings } from "../../src/interchange/findings.js";
import { historyWithEdits } from "../../src/interchange/history.js";
import { readDsoTicket } from "../../src/interchange/read/dso.js";
import { type FileFormat, readRecords } from "../../src/interchange/read/read-file.js";
import type { TicketRecord } from "../../src/interchange/record.js";
import { settleRecords } from "../../src/interchange/settle.js";
import { writeJsonlLine } from "../../src/interchange/write/jsonl.js";
import { extend } from "../../src/reducer/extend.js";
import { reduce } from "../../src/reducer/reduce.js";
import type { Ticket } from "../../src/reducer/ticket.js";
import { dsoFolder } from "./dso-branch.js";
import { SAMPLES } from "./samples.js";

const numRuns = Number(process.env.FUZZ_RUNS ?? 300);
const origin = { source: "fuzz", at: "2025-01-01T00:00:00.000Z" };
const SYNTAX = ['"', "\n", ",", ";", "\t", "{", "}", "[", "]", "\\", "#", "- [ ] ", "```", "<!--", "\n=======\n", "  "];

/** The sample with a few stretches replaced by syntax or by anything. */
function damaged(sample: string) {
  const insertion = fc.oneof(fc.constantFrom(...SYNTAX), fc.string({ unit: "binary", maxLength: 3 }));
  const edits = fc.array(fc.tuple(fc.nat(sample.length), fc.nat(8), insertion), { maxLength: 4 });
  return edits.map((list) =>
    list.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), sample),
  );
}

/** The sample's JSON with one of its values, at any depth, replaced by another. */
function mistyped(json: string) {
  const values = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom({ toString: 1 }, "__proto__", 1e300, -1, ""));
  return fc.tuple(fc.nat(json.split(/[:,]/).length), values).map(([target, value]) => {
    let count = 0;
    const swap = (_: string, old: unknown) => (count++ === target ? value : old);
    return json.replace(/^.+$/gm, (line) => JSON.stringify(JSON.parse(line), swap));
  });
}

/** Either a clear error, or tickets that can be stored and that a second import leaves alone. */
function expectResultOrClearError(skipInvalid: boolean, readAll: (findings: Findings) => TicketRecord[]) {
  const findings = new Findings(skipInvalid);
  let settled: Map<string, TicketRecord>;
  try {
    settled = settleRecords(readAll(findings), findings);
    findings.requireSound();
  } catch (error) {
    if (!(error instanceof KeelsonError)) throw error;
    expect(error).toMatchObject({ exitCode: 2, message: expect.stringContaining("input") });
    return;
  }
  for (const node of connect(settled, { idOf: derivedId, exists: () => false, findings })) {
    const subject = { id: node.id, events: [], unreadable: [] };
    const files = extend(subject, draftImport(node, undefined, origin), { actor: "tester", at: origin.at });
    const events = JSON.parse(JSON.stringify(files.map((file) => file.event)));
    expect(draftImport(node, reduce({ ...subject, events }).ticket, origin)).toEqual([]);
  }
}

test.each(Object.entries(SAMPLES))("any %s input gives a result or a clear error", (format, sample) => {
  const texts = /^[[{]/.test(sample) ? fc.oneof(damaged(sample), mistyped(sample)) : damaged(sample);
  const inputs = fc.oneof({ weight: 9, arbitrary: texts.map((text) => Buffer.from(text)) }, fc.uint8Array());
  const property = fc.property(inputs, fc.boolean(), (bytes, skipInvalid) =>
    expectResultOrClearError(skipInvalid, (findings) =>
      readRecords(format as FileFormat, bytes, { file: "input", findings }),
    ),
  );
  fc.assert(property, { numRuns });
});

test("any DSO folder gives a result or a clear error", () => {
  const compiled_state = { title: "A", comments: [{ body: "b", timestamp: 1742605200 }], deps: [] };
  const folder = dsoFolder(
    "a",
    ["SNAPSHOT", { compiled_state, source_event_uuids: ["x"] }],
    ["EDIT", { fields: { tags: ["x"], priority: 1, parent_id: "a" } }],
    ["STATUS", { status: "closed", current_status: "open" }],
    ["LINK", { relation: "blocks", target_id: "b" }],
    ["COMMENT", { body: "Hello" }],
    ["FILE_IMPACT", { file_impact: [{ path: "a.ts", reason: "r" }] }],
  );
  const files = Object.entries(folder).map(([path, text]) =>
    fc.record({ path: fc.constant(path), text: fc.oneof(fc.constant(text), damaged(text), mistyped(text)) }),
  );
  const property = fc.property(fc.tuple(...files), fc.boolean(), (events, skipInvalid) =>
    expectResultOrClearError(skipInvalid, (findings) => [readDsoTicket("a", events, { label: "input:", findings })]),
  );
  fc.assert(property, { numRuns });
});

test("any exported line, with its events, gives a result or a clear error", () => {
  const subject = { id: derivedId("sample"), events: [], unreadable: [] };
  const drafts = [
    draft("ticket.created", subject, { type: "task", title: "Café", tags: ["web"] }),
    draft("ticket.commented", subject, { body: "Soon" }),
  ];
  const events = extend(subject, drafts, { actor: "tester", at: origin.at }).map((file) => file.event);
  const line = writeJsonlLine(reduce({ ...subject, events }).ticket as Ticket, events);
  const property = fc.property(fc.oneof(damaged(line), mistyped(line)), fc.boolean(), (text, skipInvalid) =>
    expectResultOrClearError(skipInvalid, (findings) => {
      const records = readRecords("jsonl", Buffer.from(text), { file: "input", findings });
      return records.filter(
        (record) => !record.history?.length || findings.attempt(record.place, () => historyWithEdits(record)),
      );
    }),
  );
  fc.assert(property, { numRuns });
});
