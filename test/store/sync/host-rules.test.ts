import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Clone, newClone, syncAll, twoClones } from "../../support/clone.js";
import { writeScript } from "../../support/git-servers.js";
import { newRepository, type Repository, scratchFolder } from "../../support/repository.js";
import { commitByHand, eventPaths } from "../../support/tamper.js";

/** Refuses a push unless the shell test holds for each new `$commit`. */
function demand(remote: Repository, rule: string) {
  const each = `for commit in $(git rev-list $new --not --all); do ${rule} || { echo "Against the rules" >&2; exit 1; }; done`;
  writeScript(remote, "hooks/pre-receive", `while read old new ref; do ${each}; done`);
}
const KNOWN_ADDRESSES = `git log -1 --format='%ae %ce' $commit | grep -qx '.*@example.com .*@example.com'`;
const SIGNED = "git cat-file commit $commit | grep -q ^gpgsig";

function signWithNewKey(clone: Repository) {
  const key = join(scratchFolder(), "key");
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", key]);
  clone.write({ ".git/signers": `* ${readFileSync(`${key}.pub`)}` });
  clone.git("config", "gpg.ssh.allowedSignersFile", join(clone.dir, ".git/signers"));
  clone.git("config", "gpg.format", "ssh");
  clone.git("config", "user.signingKey", key);
  clone.git("config", "commit.gpgSign", "true");
}

const distinct = (repository: Repository, format: string) => [
  ...new Set(repository.git("log", `--format=${format}`, "tickets").split("\n")),
];

test("an agent's writes and merges are committed by the user, so a host that checks addresses takes them", async () => {
  const [a, b, remote] = twoClones();
  demand(remote, KNOWN_ADDRESSES);
  await b.create("bug", "From B");
  await b.json("sync");
  a.env.TILLER_ACTOR = "agent-1";
  await a.create("bug", "From A");
  await a.json("sync");
  expect(remote.git("log", "--author=agent-1", "--format=%an %ae, %cn %ce", "tickets").split("\n")).toEqual(
    Array(2).fill("agent-1 agent-a@example.com, agent-a agent-a@example.com"),
  );
});

test("the committer is the one that git would name", async () => {
  const clone = newClone();
  clone.git("config", "committer.email", "work@example.com");
  clone.env.GIT_COMMITTER_NAME = "Build Robot";
  await clone.create("bug", "Login loops");
  expect(distinct(clone, "%an %ae, %cn %ce")).toEqual(["tester tester@example.com, Build Robot work@example.com"]);
});

test("every commit asks hosts not to build it, and keeps its subject", async () => {
  const [a, b] = twoClones();
  const id = await a.create("bug", "From A", "--tags", "one");
  await b.create("bug", "From B");
  await syncAll(a, b);
  const bodies = a.git("log", "-z", "--format=%b", "tickets").split("\0").slice(0, -1);
  expect(bodies.map((body) => body.split("\n")[0])).toEqual(Array(3).fill("[skip ci]"));
  expect(distinct(a, "%s")).toContain(`${id} created: From A`);
});

test.each(["sha1", "sha256"])("a user who signs gets signed writes and merges, with %s", async (format) => {
  const remote = newRepository({}, `--object-format=${format}`).clone("remote", "--bare");
  const [a, b] = [new Clone(remote.clone("agent-a")), new Clone(remote.clone("agent-b"))];
  for (const clone of [a, b]) signWithNewKey(clone);
  b.git("config", "user.signingKey", a.git("config", "user.signingKey"));
  demand(remote, SIGNED);
  await a.create("bug", "Fröm A", "--actor", "agent-1");
  await b.create("bug", "From B");
  await syncAll(a, b);
  expect(distinct(a, "%G?")).toEqual(["G"]);
  expect(a.git("log", "--author=agent-1", "--format=%cn: %s", "tickets")).toMatch(/^agent-a: \w+ created: Fröm A$/);
});

test("a write that cannot be signed is kept, and can be signed and pushed later", async () => {
  const [a, , remote] = twoClones();
  signWithNewKey(a);
  demand(remote, SIGNED);
  a.git("config", "gpg.ssh.program", "false");
  const { warnings } = await a.json("ticket", "create", "bug", "Login loops");
  expect(warnings).toEqual([expect.stringMatching(/Stored unsigned.*tiller sync --recommit/)]);
  expect(await a.failure("sync")).toMatchObject({ exitCode: 5, hint: expect.stringContaining("--recommit") });

  a.git("config", "--unset", "gpg.ssh.program");
  expect(await a.json("sync", "--recommit")).toMatchObject({ pushed: 1 });
  expect(distinct(a, "%G?")).toEqual(["G"]);
});

/** `a` has three events in commits that the host refuses, and has merged one of `b`'s since. Another waits. */
async function refusedCommits() {
  const [a, b, remote] = twoClones();
  const id = await a.create("bug", "Login loops");
  await syncAll(a, b);
  demand(remote, KNOWN_ADDRESSES);
  a.git("config", "user.email", "me@home.invalid");
  for (const text of ["One", "Two", "Three"]) await a.json("ticket", "comment", id, text, "--actor", "agent-1");
  await b.json("ticket", "tag", id, "merged");
  await b.json("sync");
  expect(await a.failure("claim", id)).toMatchObject({ exitCode: 5, hint: expect.stringContaining("--recommit") });
  await b.json("ticket", "tag", id, "waiting");
  await b.json("sync");
  return { a, b, remote, id };
}

test("merge case 9: --recommit gets refused events to the host, with their actors and times", async () => {
  const { a, b, remote, id } = await refusedCommits();
  const { comments } = await a.show(id);
  const pushedBefore = remote.git("rev-parse", "tickets");
  await a.json("log");
  a.identify("agent-a");
  expect(await a.json("sync", "--recommit")).toMatchObject({ pulled: 1, pushed: 3 });

  await b.json("sync");
  expect(await b.show(id)).toMatchObject({ comments, tags: ["merged", "waiting"] });
  expect(remote.git("rev-parse", "tickets^@")).toBe(pushedBefore);
  expect((await a.json("log")).entries).toEqual((await b.json("log")).entries);
  expect(await a.json("doctor")).toMatchObject({ ok: true });

  const tip = a.git("rev-parse", "tickets");
  expect(await a.json("sync", "--recommit")).toMatchObject({ pulled: 0, pushed: 0 });
  expect(remote.git("rev-parse", "tickets")).toBe(tip);
});

test("--recommit loses nothing if it is refused too, not even an event that an unpushed commit deleted", async () => {
  const { a, id } = await refusedCommits();
  const comment = eventPaths(a).find((path) => path.includes("comment")) ?? "";
  commitByHand(a, { [comment]: null });
  expect(await a.failure("sync", "--recommit")).toMatchObject({ exitCode: 5 });
  expect((await a.show(id)).comments).toHaveLength(3);
});

test("--recommit changes nothing with --dry-run, and refuses to go one way only", async () => {
  const { a } = await refusedCommits();
  const tip = a.git("rev-parse", "tickets");
  expect(await a.json("sync", "--recommit", "--dry-run")).toMatchObject({ pulled: 1, pushed: 3 });
  expect(await a.failure("sync", "--recommit", "--export")).toMatchObject({ exitCode: 2 });
  expect(a.git("rev-parse", "tickets")).toBe(tip);
});
