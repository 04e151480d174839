import fc from "fast-check";
import { expect, test } from "vitest";
import type { Draft } from "../../../src/events/event.js";
import { reduce, type State } from "../../../src/reducer/reduce.js";
import { dependenciesOf, type Ticket } from "../../../src/reducer/ticket.js";
import { replay } from "../../../src/store/index/catch-up.js";
import { advanceIndex, fillIndex } from "../../../src/store/index/fill.js";
import { countByStatus, countRows, type Filter, selectRows } from "../../../src/store/index/listing.js";
import { searchRows } from "../../../src/store/index/search.js";
import { Snapshot } from "../../../src/store/index/snapshot.js";
import { Sqlite } from "../../../src/store/index/sqlite.js";
import { write } from "../../../src/tracker/write.js";
import { newClone } from "../../support/clone.js";
import { AT, anyDraft, IDS, Replica } from "../../support/histories.js";

/** Everything that the index can be asked. */
function answers(snapshot: Snapshot) {
  return {
    tickets: snapshot.tickets(IDS),
    rows: selectRows(snapshot, {}),
    ready: selectRows(snapshot, { readyAt: new Date(AT) }),
    counts: countByStatus(snapshot, {}),
    tagged: selectRows(snapshot, { tag: "red" }),
    named: snapshot.named("red", "green"),
    links: IDS.map((id) => snapshot.linksTo(id)),
    found: searchRows(snapshot, "blue", { limit: 50, offset: 0 })
      .rows.map(({ id }) => id)
      .sort(),
  };
}

async function freshIndex(batches: AsyncIterable<State[]> | State[][]) {
  const database = new Sqlite(":memory:");
  await fillIndex(database, "tip", batches);
  return database;
}

/** Readiness as the docs word it, worked out plainly from the states and apart from any SQL. */
function expectedReady(tickets: Ticket[]) {
  const byId = new Map(tickets.map((ticket) => [ticket.id, ticket]));
  const level = ({ group }: Ticket) => (group ? { phase: 1, initiative: 2 }[group.kind] : 0);
  const children = (parent: Ticket) => tickets.filter((ticket) => ticket.parent === parent.id && !ticket.deleted);
  const finished = (ticket: Ticket): boolean => {
    if (ticket.deleted) return true;
    if (!ticket.group) return ticket.status === "closed" && ticket.run?.state !== "abandoned";
    const members = children(ticket).filter((child) => level(child) < level(ticket));
    return members.length > 0 && members.every(finished);
  };
  const waits = (ticket: Ticket) =>
    !ticket.deleted && dependenciesOf(ticket).some((id) => byId.has(id) && !finished(byId.get(id) as Ticket));
  return tickets
    .filter((ticket) => {
      const lineage = new Set([ticket]);
      for (const { parent } of lineage) if (parent && byId.has(parent)) lineage.add(byId.get(parent) as Ticket);
      const approved = (!ticket.run || ticket.run.state === "approved") && ticket.plan?.approved !== false;
      const isWork = ticket.type !== "epic" && !ticket.group && !ticket.deleted && !ticket.damaged;
      const openChild = children(ticket).some((child) => (child.group ? !finished(child) : child.status !== "closed"));
      return ticket.status === "open" && isWork && approved && !openChild && ![...lineage].some(waits);
    })
    .map(({ id }) => id)
    .sort();
}

/** The filters whose counts are kept up to date, and one like them that has to be counted. */
const TALLIED: Filter[] = [
  {},
  { statuses: "unfinished" },
  { statuses: ["open", "closed", "open"] },
  { statuses: ["open", "deleted"] },
  { readyAt: new Date(0) },
  { readyAt: new Date("2999-01-01") },
];

const creations = fc.tuple(...IDS.map((id) => anyDraft([id]).filter(({ type }) => type === "ticket.created")));
const commits = (most: number): fc.Arbitrary<Draft[][]> =>
  fc
    .tuple(creations, fc.array(fc.array(anyDraft(), { minLength: 1, maxLength: 3 }), { maxLength: most, size: "max" }))
    .map(([first, rest]) => [first.slice(0, 4), first.slice(4), ...rest]);

test("after every commit, cycles or not, the index says what a full replay says", async () => {
  await fc.assert(
    fc.asyncProperty(commits(14), async (history) => {
      const replicas = new Map(IDS.map((id) => [id, new Replica("tester", id)]));
      const stateOf = (id: string) => reduce((replicas.get(id) as Replica).subject);
      const index = await freshIndex([]);
      for (const drafts of history) {
        for (const { subject, type, data } of drafts) replicas.get(subject)?.write(type, data);
        advanceIndex(index, "tip", [...new Set(drafts.map(({ subject }) => subject))].map(stateOf));
        expect(countByStatus(new Snapshot(index), {})).toEqual(countByStatus(new Snapshot(index), { ids: IDS }));
        for (const filter of TALLIED) {
          expect({ filter, count: countRows(new Snapshot(index), filter) }).toEqual({
            filter,
            count: selectRows(new Snapshot(index), filter).length,
          });
        }
        const ready = new Snapshot(index).tickets(IDS).filter((ticket) => ticket.ready);
        expect(ready.map(({ id }) => id).sort()).toEqual(expectedReady(IDS.flatMap((id) => stateOf(id).ticket ?? [])));
      }
      expect(answers(new Snapshot(index))).toEqual(answers(new Snapshot(await freshIndex([IDS.map(stateOf)]))));
    }),
    { numRuns: 250 },
  );
});

test("the index on disk follows the branch forwards and backwards, and equals a replay of git's events", async () => {
  await fc.assert(
    fc.asyncProperty(commits(8), fc.nat(), async (history, rewindTo) => {
      const clone = newClone();
      const session = await clone.session();
      const tips: string[] = [];
      for (const drafts of history) {
        await write(session, () => ({ drafts, result: undefined }));
        tips.push(session.store.branch.tip() as string);
      }
      for (const tip of [tips.at(-1), tips[rewindTo % tips.length], tips.at(-1)] as string[]) {
        clone.git("update-ref", "refs/heads/tickets", tip);
        expect(await session.store.read(answers)).toEqual(
          answers(new Snapshot(await freshIndex(replay(session.store, tip)))),
        );
      }
    }),
    { numRuns: 6 },
  );
});
