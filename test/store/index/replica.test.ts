import { expect, test } from "vitest";
import { selectRows } from "../../../src/store/index/listing.js";
import { Replica } from "../../../src/store/index/replica.js";
import { Sqlite } from "../../../src/store/index/sqlite.js";
import { newClone } from "../../support/clone.js";

test("a replica follows the branch from before its first commit, through a rewind, to its deletion", async () => {
  const clone = newClone();
  const replica = new Replica((await clone.session()).store);
  const ready = () =>
    replica.read((snapshot) => selectRows(snapshot, { readyAt: new Date() }).map(({ title }) => title));
  expect(await ready()).toEqual([]);

  const first = await clone.create("task", "First");
  expect(await ready()).toEqual(["First"]);
  await clone.create("task", "Second", "--depends-on", first);
  await clone.json("ticket", "close", first);
  expect(await Promise.all([ready(), ready()])).toEqual([["Second"], ["Second"]]);

  clone.git("update-ref", "refs/heads/tickets", "tickets~2");
  expect(await ready()).toEqual(["First"]);
  clone.git("branch", "-D", "tickets");
  expect(await ready()).toEqual([]);
});

test("a writer can lock the shared index in the middle of a replica's query", async () => {
  const clone = newClone();
  await clone.create("task", "First");
  const { store } = await clone.session();
  const canLock = () => {
    const writer = new Sqlite(store.index.path);
    writer.exec("PRAGMA busy_timeout = 0");
    try {
      return writer.transaction("BEGIN EXCLUSIVE", () => true);
    } catch {
      return false;
    } finally {
      writer.close();
    }
  };
  expect(await store.read(canLock)).toBe(false);
  expect(await new Replica(store).read(canLock)).toBe(true);
});
