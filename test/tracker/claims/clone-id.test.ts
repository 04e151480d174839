import { cpSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { derivedId } from "../../../src/events/ids.js";
import { actorOf } from "../../../src/tracker/actor.js";
import { type Clone, newClone } from "../../support/clone.js";
import { scratchFolder } from "../../support/repository.js";

const host = vi.hoisted(() => ({ name: "" }));
vi.mock("node:os", async (original) => ({ ...(await original<object>()), hostname: () => host.name }));

async function idOn(name: string, clone: Clone) {
  host.name = name;
  return (await actorOf(await clone.session())).clone;
}

async function claimedOn(name: string) {
  host.name = name;
  const clone = newClone();
  const id = await clone.create("bug", "Login loops");
  await clone.json("claim", id);
  return { clone, id };
}

test("a claim is still yours after the host name changes", async () => {
  const { clone, id } = await claimedOn("laptop.local");
  host.name = "laptop.lan";
  await clone.json("claim", id, "--renew");
  expect((await clone.json("ticket", "close", id)).ticket.status).toBe("closed");
});

test("the id is the one that earlier releases derived, so their claims stay yours", async () => {
  const { clone } = await claimedOn("laptop.local");
  expect(await idOn("laptop.lan", clone)).toBe(derivedId("clone", "laptop.local", join(clone.dir, ".git")));
});

test("a copy of the clone, at the same path on another machine, is another clone", async () => {
  const { clone, id } = await claimedOn("laptop");
  const original = join(scratchFolder(), "git");
  renameSync(join(clone.dir, ".git"), original);
  cpSync(original, join(clone.dir, ".git"), { recursive: true });
  host.name = "desktop";
  expect(await clone.failure("claim", id, "--renew")).toMatchObject({ exitCode: 4 });
});

test("containers that start from an image with no claim in it are different clones", async () => {
  host.name = "builder";
  const clone = newClone();
  await clone.create("bug", "Login loops");
  expect(await idOn("one", clone)).not.toBe(await idOn("two", clone));
});
