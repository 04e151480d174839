// Clones that are bridged to a fake host, and share its clock.
import { expect, onTestFinished } from "vitest";
import { type Clone, newClone, twoClones } from "../../../support/clone.js";
import { signIn } from "../../../support/github.js";
import { FakeGitHub } from "./github.js";
import { FakeJira, JIRA_LOGIN } from "./jira.js";
import type { Site } from "./site.js";

export const FAKES = { github: FakeGitHub, jira: FakeJira };
export const HOSTS = ["github", "jira"] as const;

async function started<T extends Site>(site: T) {
  await site.start();
  onTestFinished(() => expect(site.violations).toEqual([]));
  return { ".tiller/tiller.toml": site.config() };
}

function connect(clone: Clone, site: Site) {
  Object.assign(signIn(clone).env, JIRA_LOGIN);
  clone.now = site.now;
  return clone;
}

/** One clone, whose first pass is behind it. */
export async function bridged<T extends Site>(site: T) {
  const clone = connect(newClone(await started(site)), site);
  const pass = (...flags: string[]) => clone.json("bridge", site.name, ...flags);
  await pass();
  return {
    site,
    clone,
    pass,
    ref: (number: number) => `${site.name}:${site.keyOf(number)}`,
    show: (number: number) => clone.show(`${site.name}:${site.keyOf(number)}`),
    failedPass: () => clone.failure("bridge", site.name),
    expectRest: () => expectRest(site, clone),
  };
}

/** Two clones of a shared tracker. */
export async function bridgedTwice(site: Site) {
  const [a, b, remote] = twoClones(await started(site));
  await connect(a, site).json("bridge", site.name);
  for (const clone of [a, connect(b, site)]) await clone.json("sync");
  return { a, b, remote };
}

/** A further pass writes nothing on either side. */
export async function expectRest(site: Site, clone: Clone) {
  const [tip, writes] = [clone.git("rev-parse", "tickets"), site.writes().length];
  expect(await clone.json("bridge", site.name)).toMatchObject({ pulled: 0, pushed: 0 });
  expect(site.writes().slice(writes)).toEqual([]);
  expect(clone.git("log", "--patch", `${tip}..tickets`)).toBe("");
}
