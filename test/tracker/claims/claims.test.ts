import { join } from "node:path";
import { expect, test } from "vitest";
import { Clone, newClone, syncAll, twoClones } from "../../support/clone.js";

const MINUTE = 60_000;

async function shared() {
  const [a, b, remote] = twoClones();
  const [id, other] = [await a.create("bug", "Login loops"), await a.create("task", "Other")];
  await syncAll(a, b);
  return { a, b, remote, id, other };
}

test("a lease lasts 30 minutes, can be renewed only by its holder, and can be given back", async () => {
  const clone = newClone();
  clone.frozenAt = new Date("2026-03-01T12:00:00Z");
  const id = await clone.create("bug", "Login loops");
  expect((await clone.json("claim", id)).ticket.claim).toMatchObject({ expires: "2026-03-01T12:30:00.000Z" });
  expect((await clone.json("ready")).total).toBe(0);
  for (const argv of [
    ["claim", id],
    ["claim", id, "--renew"],
    ["release", id],
  ]) {
    expect(await clone.failure("--actor", "agent-2", ...argv)).toMatchObject({ exitCode: 4 });
  }
  expect(await clone.failure("claim", id, "--renew", "--ttl", "400d")).toMatchObject({ exitCode: 2 });

  clone.skewMs = 40 * MINUTE;
  expect((await clone.json("ready")).total).toBe(1);
  const renewed = await clone.json("claim", id, "--renew", "--ttl", "2h");
  expect(renewed.ticket.claim.expires).toBe("2026-03-01T14:40:00.000Z");
  expect((await clone.json("release", id)).ticket.claim).toBeNull();
  expect((await clone.json("ticket", "comment", id, "Done with it")).warnings).toBeUndefined();
});

test("an expired lease is taken over on the record, and its holder is told at their next write", async () => {
  const { a, b, id, other } = await shared();
  await a.json("claim", id);
  a.skewMs = b.skewMs = 31 * MINUTE;
  await b.json("claim", id);
  expect((await b.json("log", id)).entries[0].text).toContain("taken over from agent-a");

  const lost = expect.stringMatching(new RegExp(`You lost your claim on ${id}: agent-b`));
  expect((await a.json("sync")).warnings).toEqual([lost]);
  expect((await a.json("ticket", "comment", other, "Elsewhere")).warnings).toEqual([lost]);
  expect((await a.json("ticket", "comment", other, "Once is enough")).warnings).toBeUndefined();
  expect((await a.json("ticket", "comment", id, "My notes")).warnings).toEqual([lost]);
  for (const argv of [
    ["claim", id, "--renew"],
    ["ticket", "close", id],
    ["release", id],
  ]) {
    expect(await a.failure(...argv)).toMatchObject({ exitCode: 4, code: "lease_lost" });
  }
});

test("a holder whose ticket another has closed is told once, and not at every later write", async () => {
  const clone = newClone();
  const id = await clone.create("bug", "Login loops");
  await clone.json("claim", id);
  await clone.json("ticket", "close", id, "--actor", "agent-2");
  expect((await clone.json("ticket", "reopen", id)).warnings).toEqual([
    expect.stringContaining("someone else ended it"),
  ]);
  expect((await clone.json("ticket", "comment", id, "Not fixed")).warnings).toBeUndefined();
});

test("a renewal that reached the remote stops a takeover by a clone that has not synced", async () => {
  const { a, b, id } = await shared();
  await a.json("claim", id);
  await b.json("sync");
  await a.json("claim", id, "--renew", "--ttl", "2h");
  b.skewMs = 31 * MINUTE;
  expect((await b.show(id)).claim).toBeNull();
  expect(await b.failure("claim", id)).toMatchObject({ exitCode: 4, code: "claimed" });
});

test("a provisional claim never displaces a confirmed one, even with one name and a later clock", async () => {
  const { a, b, id } = await shared();
  a.env.TILLER_ACTOR = b.env.TILLER_ACTOR = "agent";
  const confirmed = (await a.json("claim", id)).ticket.claim;
  b.skewMs = MINUTE;
  expect((await b.json("claim", id, "--offline")).ticket.claim.confirmed).toBe(false);
  await b.json("claim", id, "--offline", "--renew");
  await syncAll(b, a);

  for (const clone of [a, b]) expect((await clone.show(id)).claim).toEqual(confirmed);
  expect(await b.failure("ticket", "close", id)).toMatchObject({ exitCode: 4, code: "lease_lost" });
  await a.json("ticket", "close", id);
});

test("of two provisional claims, every clone picks the same one, and renewing confirms it", async () => {
  const { a, b, id } = await shared();
  for (const clone of [a, b]) await clone.json("claim", id, "--offline");
  await syncAll(a, b);
  const { claim } = await a.show(id);
  expect((await b.show(id)).claim).toEqual(claim);
  const [winner, loser] = claim.actor === "agent-a" ? [a, b] : [b, a];
  expect(await loser.failure("claim", id, "--renew")).toMatchObject({ code: "lease_lost" });
  expect((await winner.json("claim", id, "--renew")).ticket.claim.confirmed).toBe(true);
});

test("with the remote out of reach, claim writes nothing and exits 5, while start goes on with a warning", async () => {
  const { a, id } = await shared();
  a.git("remote", "set-url", "origin", join(a.dir, "gone"));
  expect(await a.failure("claim", id)).toMatchObject({ exitCode: 5, hint: expect.stringContaining("--offline") });
  expect(await a.json("start", id)).toMatchObject({
    ticket: { claim: { confirmed: false } },
    warnings: [expect.stringContaining("provisional")],
  });
});

test("a token tells apart two agents with one name in one clone", async () => {
  const clone = newClone();
  const id = await clone.create("bug", "Login loops");
  const first = (await clone.json("claim", id)).token;
  clone.skewMs = 31 * MINUTE;
  const second = (await clone.json("claim", id)).token;
  clone.env.TILLER_CLAIM = first;
  expect(await clone.failure("ticket", "close", id)).toMatchObject({ code: "lease_lost" });
  clone.env.TILLER_CLAIM = second;
  await clone.json("ticket", "close", id);
});

test("a claim pushes nothing before the first sync, and says that it holds only here", async () => {
  const [a, , remote] = twoClones();
  for (const clone of [a, new Clone(remote.clone("agent-c", "--single-branch"))]) {
    const { warnings } = await clone.json("claim", await clone.create("bug", "Login loops"));
    expect(warnings).toEqual([expect.stringContaining("only in this clone")]);
  }
  expect(remote.git("branch", "--list", "tickets")).toBe("");
});

test("a bare clone, which has no tracking refs, still confirms its claims", async () => {
  const { a, remote, id } = await shared();
  const bare = new Clone(remote.clone("agent-c", "--bare"));
  await a.json("claim", id);
  expect(await bare.failure("claim", id)).toMatchObject({ exitCode: 4 });
});
