import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeEvent, encodeEvent } from "../../src/events/encoding.js";
import { derivedId, eventId, randomId } from "../../src/events/ids.js";
import { eventPath } from "../../src/events/paths.js";
import { AT, anyDraft } from "../support/histories.js";

const envelope = { subject: "k3f9a2mq7x", seq: 4, at: AT, actor: "tester", replaces: [] };
const closed = { v: 1, type: "ticket.closed", ...envelope, data: {} };

function stored(json: unknown, name = closed) {
  const bytes = Buffer.from(typeof json === "string" ? json : JSON.stringify(json));
  return decodeEvent(eventPath({ ...name, id: eventId(bytes) }), bytes);
}

test("an event is one indented file, named after its place and its hash", () => {
  const { path, content } = encodeEvent({ type: "ticket.closed", data: { reason: "Done" } }, envelope);
  expect(path).toBe(`events/k/3/k3f9a2mq7x/0004-ticket.closed-${eventId(content)}.json`);
  expect(content).toBe(`${JSON.stringify({ ...closed, data: { reason: "Done" } }, null, 2)}\n`);
});

test("every event reads back as it was written", () => {
  fc.assert(
    fc.property(anyDraft(), fc.string({ unit: "binary" }), (fact, actor) => {
      const { event, path, content } = encodeEvent(fact, { ...envelope, actor });
      expect(decodeEvent(path, Buffer.from(content))).toEqual(event);
    }),
  );
});

test("an event that could not be read back is never written", () => {
  expect(() => encodeEvent({ type: "ticket.edited", data: { priority: 9 } }, envelope)).toThrow(/priority/);
  expect(() => encodeEvent({ type: "ticket.commented", data: { body: "x".repeat(5 << 20) } }, envelope)).toThrow(
    /4 MiB/,
  );
});

test("keys that a later version adds are ignored", () => {
  expect(stored({ ...closed, later: 1, data: { later: 1 } })).toMatchObject({ type: "ticket.closed", data: {} });
});

test("a newer version and an unknown type ask for an upgrade", () => {
  expect(stored({ v: 2, anything: true })).toMatchObject({ kind: "newer" });
  const unknown = { ...closed, type: "constructor" };
  expect(stored(unknown, unknown)).toMatchObject({ kind: "newer" });
});

test.each([
  ["not JSON", "{"],
  ["null", "null"],
  ["another subject's", { ...closed, subject: "aaaaaaaaaa" }],
  ["of another type than its name", { ...closed, type: "ticket.reopened" }],
  ["timeless", { ...closed, at: "2026-13-45T00:00:00.000Z" }],
  ["out of sequence", { ...closed, seq: 0 }],
  ["wrong in its data", { ...closed, data: { reason: 7 } }],
])("an event that is %s is malformed", (_what, json) => {
  expect(stored(json)).toMatchObject({ kind: "malformed" });
});

test("an event whose bytes were changed is malformed", () => {
  const { path, content } = encodeEvent({ type: "ticket.closed", data: { reason: "Done" } }, envelope);
  expect(decodeEvent(path, Buffer.from(content.replace("Done", "Gone")))).toMatchObject({
    cause: expect.stringMatching(/hash/),
  });
});

test.each(["../x", "/etc/passwd", "a/../../x", ".git/config", "a\\b", "C:/x", ""])(
  "a plan cannot lie at %j",
  (path) => {
    const event = {
      ...closed,
      type: "plan.registered",
      data: { path, hash: "h", autonomous: true, automated_checks: 0 },
    };
    expect(stored(event, event)).toMatchObject({ kind: "malformed" });
  },
);

test("ids are ten characters that start with a letter, and a name always gives the same one", () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 10, maxLength: 10 }), (bytes) => {
      expect(randomId(() => bytes)).toMatch(/^[a-z][0-9a-hjkmnp-tv-z]{9}$/);
    }),
  );
  expect(derivedId("plan", "app:01-02")).toMatchInlineSnapshot(`"hrmxk8p5gb"`);
  expect(derivedId("a", "bc")).not.toBe(derivedId("ab", "c"));
});
