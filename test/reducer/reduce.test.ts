import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { liveClaim } from "../../src/reducer/claims.js";
import { reduce } from "../../src/reducer/reduce.js";
import type { Ticket } from "../../src/reducer/ticket.js";
import { AT, anyDraft, IDS, Replica } from "../support/histories.js";

const ticketOf = (replica: Replica) => reduce(replica.subject).ticket as Ticket;
const run = (state: string) => ["run.transitioned", { trigger: "import", state }] as const;

function twoReplicas() {
  const a = new Replica("agent-a").write("ticket.created", { type: "bug", title: "Login loops", tags: ["auth"] });
  return [a, new Replica("agent-b").pull(a)] as const;
}

/** Three clones that write and pull from each other at random. */
const anyHistory = fc
  .array(
    fc.tuple(
      fc.nat(2),
      fc.oneof({ weight: 3, arbitrary: anyDraft(IDS.slice(0, 1)) }, { weight: 1, arbitrary: fc.nat(2) }),
    ),
    { minLength: 1, maxLength: 40, size: "max" },
  )
  .map((steps) => {
    const replicas = ["a", "b", "c"].map((actor) => new Replica(actor));
    for (const [index, step] of steps) {
      if (typeof step === "number") replicas[index]?.pull(replicas[step] as Replica);
      else replicas[index]?.write(step.type, step.data);
    }
    return replicas.reduce((all, replica) => all.pull(replica), new Replica("all"));
  });

test("any order and any duplication of the events gives one state", () => {
  const scrambled = anyHistory.chain(({ subject }) =>
    fc
      .subarray(subject.events)
      .chain((again) =>
        fc.shuffledSubarray([...subject.events, ...again], { minLength: subject.events.length + again.length }),
      )
      .map((events) => [subject, { ...subject, events }] as const),
  );
  fc.assert(
    fc.property(scrambled, ([subject, other]) => {
      expect(reduce(other)).toEqual(reduce(subject));
    }),
    { numRuns: 300 },
  );
});

test("a write that has seen everything wins and ends the conflict, whatever its clock says", () => {
  fc.assert(
    fc.property(anyHistory, (replica) => {
      const ticket = ticketOf(replica.write("ticket.edited", { title: "Final" }, "1999-01-01T00:00:00.000Z"));
      expect(ticket.title).toBe("Final");
      expect(ticket.conflicts.map(({ field }) => field)).not.toContain("title");
    }),
  );
});

describe("concurrent writes", () => {
  test("to different fields all survive", () => {
    const [a, b] = twoReplicas();
    a.write("ticket.closed", { reason: "Fixed" });
    b.write("ticket.edited", { title: "Redirect loops" }).write("ticket.commented", { body: "Seen again" });
    expect(ticketOf(a.pull(b))).toMatchObject({
      status: "closed",
      reason: "Fixed",
      title: "Redirect loops",
      comments: [{ body: "Seen again" }],
      conflicts: [],
    });
  });

  test("to one field show the higher, and keep the other as a conflict", () => {
    const [a, b] = twoReplicas();
    a.write("ticket.edited", { title: "One" });
    b.write("ticket.tagged", { tag: "x" }).write("ticket.edited", { title: "Two" });
    expect(ticketOf(a.pull(b)).conflicts).toEqual([
      { field: "title", shown: "Two", others: [{ value: "One", actor: "agent-a", at: AT }] },
    ]);
  });

  test("of one value are no conflict", () => {
    const [a, b] = twoReplicas();
    expect(ticketOf(a.write("ticket.closed", {}).pull(b.write("ticket.closed", {}))).conflicts).toEqual([]);
  });

  test("an edit replaces only the field that it writes", () => {
    const [a] = twoReplicas();
    a.write("ticket.edited", { title: "One", priority: 0 }).write("ticket.edited", { title: "Two" });
    expect(ticketOf(a)).toMatchObject({ title: "Two", priority: 0, type: "bug" });
  });

  test("a removal takes away only the additions that it saw", () => {
    const [a, b] = twoReplicas();
    a.write("ticket.untagged", { tag: "auth" });
    expect(ticketOf(a).tags).toEqual([]);
    b.write("ticket.untagged", { tag: "auth" }).write("ticket.tagged", { tag: "auth" });
    expect(ticketOf(a.pull(b)).tags).toEqual(["auth"]);
  });

  test("a deletion beats an edit, and a restore that had not seen it", () => {
    const [a, b] = twoReplicas();
    a.write("ticket.deleted", {});
    b.write("ticket.deleted", { reason: "Oops" })
      .write("ticket.restored", {})
      .write("ticket.edited", { title: "Alive" });
    expect(ticketOf(a.pull(b)).deleted).toBe(true);
    expect(ticketOf(a.write("ticket.restored", {}))).toMatchObject({ deleted: false, title: "Alive" });
  });

  test("the run that is furthest along wins, and complete outranks abandoned", () => {
    const [a, b] = twoReplicas();
    a.write(...run("complete"));
    b.write(...run("active/executing")).write(...run("abandoned"));
    expect(ticketOf(a.pull(b))).toMatchObject({
      status: "closed",
      run: { state: "complete" },
      conflicts: [{ field: "run", others: [{ value: "abandoned" }] }],
    });
  });

  test("a late second registration neither reopens a complete run nor conflicts with it", () => {
    const created = ["ticket.created", { type: "task", title: "Plan" }] as const;
    const a = new Replica("agent-a").write(...created).write(...run("complete"));
    const b = new Replica("agent-b")
      .write(...created)
      .write(...run("proposed"))
      .write(...run("approved"));
    expect(ticketOf(a.pull(b))).toMatchObject({ status: "closed", conflicts: [] });
  });

  test("a close beside a start is not lost: it shows as a conflict", () => {
    const [a, b] = twoReplicas();
    a.write("ticket.closed", {}).pull(b.write(...run("active/executing")));
    expect(ticketOf(a)).toMatchObject({
      status: "in_progress",
      conflicts: [{ field: "status", others: [{ value: "closed" }] }],
    });
  });

  test("a provisional claim never displaces a confirmed one", () => {
    const [a, b] = twoReplicas();
    const lease = { clone: "c", expires: "2100-01-01T00:00:00.000Z" };
    a.write("claim.taken", { ...lease, token: "a", confirmed: true });
    b.write("ticket.tagged", { tag: "x" }).write("claim.taken", { ...lease, token: "b", confirmed: false });
    expect(liveClaim(ticketOf(a.pull(b)).claims, new Date(AT))?.actor).toBe("agent-a");
  });
});

test("an imported comment appears once, and two alike by hand appear twice", () => {
  const [a, b] = twoReplicas();
  for (const replica of [a, b])
    replica.write("ticket.commented", { body: "Old", key: "1" }).write("ticket.commented", { body: "+1" });
  expect(ticketOf(a.pull(b)).comments.map(({ body }) => body)).toEqual(["Old", "+1", "+1"]);
});

test("approval belongs to one text of the plan", () => {
  const [a] = twoReplicas();
  const plan = { path: "PLAN.md", autonomous: true, automated_checks: 1 };
  a.write("plan.registered", { ...plan, hash: "one" }).write("plan.approved", { hash: "one" });
  expect(ticketOf(a).plan?.approved).toBe(true);
  expect(ticketOf(a.write("plan.registered", { ...plan, hash: "two" })).plan?.approved).toBe(false);
});

test("a ticket whose creation is unreadable still shows", () => {
  const [a] = twoReplicas();
  const [path = ""] = a.files.keys();
  const state = reduce({ id: a.id, events: [], unreadable: [{ path, kind: "malformed", cause: "garbled" }] });
  expect(state.ticket).toMatchObject({ id: a.id, damaged: true });
});

test("a claim that one clone released does not stand because another renewed it meanwhile", () => {
  const [a, b] = twoReplicas();
  const lease = { token: "red", clone: "a", expires: "2100-01-01T00:00:00.000Z", confirmed: true };
  b.pull(a.write("claim.taken", lease));
  a.write("claim.renewed", lease);
  b.write("claim.released", { token: "red", forced: true });
  expect(ticketOf(a.pull(b)).claims.standing).toEqual([]);
});
