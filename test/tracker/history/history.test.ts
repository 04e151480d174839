import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { logOf } from "../../../src/tracker/history/log.js";
import { sessionAt } from "../../../src/tracker/history/past.js";
import { momentOf } from "../../../src/tracker/history/when.js";
import { commentOn } from "../../../src/tracker/tickets/annotate.js";
import { listTickets, readyTickets } from "../../../src/tracker/tickets/list.js";
import { type Clone, newClone, syncAll, twoClones } from "../../support/clone.js";

const DAY = 86_400_000;
const texts = async (clone: Clone, ...args: string[]) =>
  (await clone.json("log", ...args)).entries.map(({ text }: { text: string }) => text);

describe("log", () => {
  test("tells what happened in sentences, newest first, with who, when and the commit", async () => {
    const clone = newClone();
    expect(await clone.json("log")).toMatchObject({ total: 0, entries: [] });
    const epic = await clone.create("epic", "Login");
    const id = await clone.create("bug", "Login loops", "--parent", epic);
    const other = await clone.create("task", "Unrelated");
    expect((await clone.json("log")).total).toBe(3);
    const before = clone.git("rev-parse", "tickets");
    clone.skewMs = 2 * DAY;
    await clone.json("--actor", "agent-1", "ticket", "close", id, "--reason", "Fixed\nat last");

    const page = await clone.json("log", "--limit", "1");
    expect(page).toMatchObject({ total: 4, agent_hint: expect.stringContaining("--offset 1") });
    const commit = clone.git("rev-parse", "--short=12", "tickets");
    const closed = `${id} closed: Login loops`;
    expect(page.entries).toEqual([
      {
        at: expect.any(String),
        actor: "agent-1",
        commit,
        id,
        type: "ticket.closed",
        text: closed,
        note: "Fixed at last",
      },
    ]);
    expect(await texts(clone, epic)).toEqual([closed, `${id} created: Login loops`, `${epic} created: Login`]);
    expect(await texts(clone, other)).toEqual([`${other} created: Unrelated`]);
    expect(await texts(clone, "--by", "agent-1")).toEqual([closed]);
    expect(await texts(clone, "--since", "1 day ago")).toEqual([closed]);
    expect(await texts(clone, id, "--until", before)).toEqual([`${id} created: Login loops`]);
    expect(await texts(clone, "--since", before)).toEqual([closed]);
  });

  test("every clone tells the same story, with effects after causes although a clock is a day slow", async () => {
    const [a, b] = twoClones();
    b.skewMs = -DAY;
    const id = await a.create("bug", "Loops");
    await syncAll(a, b);
    await b.json("ticket", "close", id);
    await a.json("ticket", "tag", id, "auth");
    await a.json("log");
    await syncAll(a, b);

    expect(await texts(a)).toHaveLength(3);
    expect((await texts(a)).at(-1)).toBe(`${id} created: Loops`);
    expect(await a.json("log")).toEqual(await b.json("log"));
  });

  test("follows a rewound branch, and survives a garbled cache", async () => {
    const clone = newClone();
    const id = await clone.create("bug", "Loops");
    await clone.json("ticket", "close", id);
    await clone.json("log");
    clone.git("update-ref", "refs/heads/tickets", "tickets~1");
    expect(await texts(clone)).toEqual([`${id} created: Loops`]);

    const local = join(clone.dir, ".git/keelson");
    const caches = readdirSync(local).filter((name) => /^log.*\.db$/.test(name));
    expect(caches).toHaveLength(1);
    for (const name of caches) writeFileSync(join(local, name), "garbage".repeat(999));
    expect(await texts(clone)).toEqual([`${id} created: Loops`]);
  });
});

describe("the past", () => {
  test("show --at gives, for every commit and date, exactly what show gave then", async () => {
    const clone = newClone();
    clone.frozenAt = new Date("2026-03-01T12:00:00Z");
    const epic = await clone.create("epic", "Login");
    const first = await clone.create("task", "Schema");
    const id = await clone.create("bug", "Loops", "--parent", epic);
    const steps = [
      ["ticket", "link", epic, first, "depends_on"],
      ["ticket", "close", first],
      ["claim", id],
      ["ticket", "edit", id, "--title", "Redirect loops"],
      ["ticket", "edit", id, "--parent", ""],
      ["ticket", "delete", id],
    ];
    const seen = [];
    for (const step of steps) {
      clone.skewMs += DAY;
      await clone.json(...step);
      const whens = [clone.git("rev-parse", "tickets"), clone.now().toISOString()];
      seen.push({ whens, tickets: [await clone.show(epic), await clone.show(id)] });
    }
    for (const { whens, tickets } of seen) {
      for (const when of whens) {
        for (const then of tickets) expect((await clone.json("show", then.id, "--at", when)).ticket).toEqual(then);
      }
    }
    expect(await clone.failure("show", id, "--at", "2026-02-28")).toMatchObject({
      exitCode: 2,
      code: "not_yet_created",
    });
  });

  test("a date takes in what other clones had done by then, though it was synced later", async () => {
    const [a, b] = twoClones();
    const id = await a.create("bug", "Loops");
    await syncAll(a, b);
    await a.json("ticket", "tag", id, "from-a");
    await b.json("ticket", "tag", id, "from-b");
    a.skewMs = b.skewMs = 2 * DAY;
    await a.json("ticket", "close", id);
    await syncAll(a, b);

    const { ticket } = await a.json("show", id, "--at", "1d");
    expect(ticket).toMatchObject({ status: "open", tags: ["from-a", "from-b"] });
  });

  test.each(["with a copy of the index", "where nothing can be written"])("a session reads it %s", async (how) => {
    const clone = newClone();
    const first = await clone.create("task", "First");
    const second = await clone.create("task", "Second", "--depends-on", first);
    clone.skewMs = 2 * DAY;
    await clone.json("ticket", "close", first);
    await clone.create("task", "Third");
    const session = await clone.session();
    if (how.startsWith("where")) {
      rmSync(join(clone.dir, ".git/keelson/tmp"), { recursive: true, force: true });
      clone.write({ ".git/keelson/tmp": "A file, so that no temporary file can be made." });
    }

    for (const when of ["tickets~2", "1d"]) {
      const past = await sessionAt(session, when);
      expect((await listTickets(past, {})).tickets.map(({ id }) => id)).toEqual([first, second]);
      expect((await readyTickets(past, {})).tickets.map(({ id }) => id)).toEqual([first]);
      expect((await logOf(past)).total).toBe(2);
      await expect(commentOn(past, first, "No")).rejects.toMatchObject({ code: "read_only" });
      past.store.close();
    }
    expect((await readyTickets(session, {})).total).toBe(2);
  });

  test("times are read as people write them, and anything else is refused", async () => {
    const clone = newClone();
    const session = await clone.session({ now: () => new Date("2026-03-14T12:00:00Z") });
    const ends = {
      "2026-03-01": "2026-03-01T23:59:59.999Z",
      "2026-03-01 09:30 UTC": "2026-03-01T09:30:59.999Z",
      "2026-03-01T09:30:00.250+02:00": "2026-03-01T07:30:00.250Z",
      yesterday: "2026-03-13T23:59:59.999Z",
      "90 minutes ago": "2026-03-14T10:30:00.000Z",
      "2w": "2026-02-28T12:00:00.000Z",
    };
    for (const [when, end] of Object.entries(ends)) {
      expect((await momentOf(session, when, "end")).time.toISOString(), when).toBe(end);
    }
    for (const when of ["", "2026-02-30", "2026-13-01", "03/04/2026", "soon", "--all"]) {
      await expect(momentOf(session, when, "end"), when).rejects.toMatchObject({ code: "bad_time" });
    }
  });
});
