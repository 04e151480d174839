// These hold for any git and either ref format. `npm run test:current-git` runs them on a reftable too.
import { spawn } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { abandonedLock } from "../../src/store/ref-locks.js";
import { Clone, newClone, syncAll, twoClones } from "../support/clone.js";
import { garbleGitMessages, wrapGit } from "../support/git-wrapper.js";
import { newRemote, Repository } from "../support/repository.js";
import { eventPaths, refLockOf } from "../support/tamper.js";
import { until } from "../support/until.js";

/** Its age is years, so that no git on this machine can have been running since. */
function abandonLock(clone: Clone, ref: string) {
  clone.write({ [refLockOf(clone, ref)]: "" });
  const lock = join(clone.dir, refLockOf(clone, ref));
  utimesSync(lock, 1, 1);
  return lock;
}

async function shared() {
  const [a, b, remote] = twoClones();
  const id = await a.create("bug", "Login loops");
  await syncAll(a, b);
  await b.json("ticket", "comment", id, "From B");
  await b.json("sync");
  return { a, b, remote, id };
}

describe("whatever git's messages say", () => {
  test("a remote without the branch gets it, and one that was rewound is mended", async () => {
    const [a, , remote] = twoClones();
    garbleGitMessages(a);
    const id = await a.create("bug", "Login loops");
    await a.json("ticket", "comment", id, "One");
    expect(await a.json("sync")).toMatchObject({ pushed: 2 });
    remote.git("update-ref", "refs/heads/tickets", "tickets~1");
    expect(await a.json("sync")).toMatchObject({ pushed: 1 });
  });

  test("a remote that is out of reach is not taken for an empty one", async () => {
    const { a } = await shared();
    garbleGitMessages(a);
    a.git("remote", "set-url", "origin", join(a.dir, "gone"));
    expect(await a.failure("sync")).toMatchObject({ exitCode: 5, code: "remote_unreachable" });
    expect(eventPaths(a, "origin/tickets")).toHaveLength(1);
  });

  test("a write, a sync and doctor each clear the lock of a killed git", async () => {
    const { a, id } = await shared();
    garbleGitMessages(a);
    abandonLock(a, "refs/heads/tickets");
    await a.json("ticket", "comment", id, "From A");
    abandonLock(a, "refs/remotes/origin/tickets");
    expect(await a.json("sync")).toMatchObject({ pulled: 1, pushed: 1 });
    const lock = abandonLock(a, "refs/heads/tickets");
    expect(await a.json("doctor", "--fix")).toMatchObject({ ok: true, fixed: { stale_lock: 1 } });
    expect(existsSync(lock)).toBe(false);
  });

  test("a write waits for a lock that is held", async () => {
    const { a, id } = await shared();
    const lock = refLockOf(a, "refs/heads/tickets");
    garbleGitMessages(a);
    // The holder lets go only after more tries than an unexplained failure gets.
    wrapGit(
      a,
      `case "$*" in *update-ref*) echo >> tries; [ $(wc -l < tries) -lt 7 ] && touch ${lock} || rm ${lock};; esac`,
    );
    await a.json("ticket", "comment", id, "From A");
    expect(eventPaths(a)).toHaveLength(2);
  });

  test("a sync goes on when an editor's fetch wins the race for the tracking ref", async () => {
    const { a } = await shared();
    const lose = `touch raced; "$GIT" fetch --quiet; echo "error: incorrect old value provided" >&2; exit 1`;
    wrapGit(a, `case "$*" in *" fetch "*) [ -e raced ] || { ${lose}; };; esac`);
    expect(await a.json("sync")).toMatchObject({ pulled: 1 });
  });
});

test.each(["reference already exists", "incorrect old value provided", "failed to update refs"])(
  "a remote that is busy, and says %j, is tried again",
  async (reason) => {
    const { a, id, remote } = await shared();
    await a.json("ticket", "comment", id, "From A");
    const refuse = `touch refused; printf '!\\ta:b\\t[remote rejected] (${reason})\\n'; exit 1`;
    wrapGit(a, `case "$*" in *" push "*) [ -e refused ] || { ${refuse}; };; esac`);
    await a.json("sync");
    expect(eventPaths(remote)).toHaveLength(3);
  },
);

test("a reftable's lock is left alone while any git that could hold it runs", async () => {
  const repository = new Repository().write({ "tables.list.lock": "", "tickets.lock": "" });
  const holder = spawn("bash", ["-c", "exec -a 'git commit' sleep 600"]);
  onTestFinished(() => void holder.kill());
  await until(() => readFileSync(`/proc/${holder.pid}/cmdline`, "utf8").startsWith("git"));
  const isAbandoned = (name: string) => abandonedLock(join(repository.dir, name), "refs/heads/none") !== undefined;
  await until(() => isAbandoned("tickets.lock"));
  expect(isAbandoned("tables.list.lock")).toBe(false);
});

describe("a git that fails is not read as an empty tracker", () => {
  test("in a repository that it does not trust", async () => {
    const clone = newClone();
    await clone.create("bug", "Login loops");
    clone.git("pack-refs", "--all");
    // The folder makes Keelson ask git for refs, whatever the real format is.
    mkdirSync(join(clone.dir, ".git/reftable"), { recursive: true });
    clone.env.GIT_TEST_ASSUME_DIFFERENT_OWNER = "1";
    for (const argv of [["ticket", "list"], ["log"], ["sync"]]) {
      expect(await clone.failure(...argv), argv[0]).toMatchObject({ exitCode: 1, code: "untrusted_repository" });
    }
  });

  test("when its refs are damaged", async () => {
    const clone = newClone();
    await clone.create("bug", "Login loops");
    const tables = join(clone.dir, ".git/reftable");
    if (!existsSync(tables)) clone.write({ ".git/refs/heads/tickets": "garbage" });
    else for (const name of readdirSync(tables)) if (name.endsWith(".ref")) rmSync(join(tables, name));
    expect(await clone.failure("ticket", "list")).toMatchObject({ exitCode: 1 });
  });
});

describe("with safe.bareRepository=explicit", () => {
  const strict = (repository: Repository) => {
    repository.git("config", "--global", "safe.bareRepository", "explicit");
    return new Clone(repository);
  };

  test("a bare clone works", async () => {
    const remote = newRemote();
    const clone = strict(remote.clone("tester", "--bare"));
    await clone.create("bug", "Login loops");
    expect(await clone.json("sync")).toMatchObject({ pushed: 1 });
    expect(await clone.json("doctor")).toMatchObject({ ok: true });
  });

  test("a bare repository inside a checkout stays closed until GIT_DIR names it", async () => {
    const outer = newClone();
    outer.git("init", "--quiet", "--bare", "inner");
    const inner = strict(new Repository(join(outer.dir, "inner"), outer.env));
    expect(await inner.failure("ticket", "create", "bug", "One")).toMatchObject({ code: "untrusted_repository" });
    inner.env.GIT_DIR = ".";
    await inner.create("bug", "One");
  });
});

test("git is asked for English, whatever the user's language", async () => {
  const clone = newClone();
  Object.assign(clone.env, { LC_ALL: "de_DE.UTF-8", LANGUAGE: "de" });
  wrapGit(clone, 'echo "$LC_ALL" >> "$HOME/locales"');
  await clone.create("bug", "Login loops");
  expect(new Set(readFileSync(join(clone.env.HOME ?? "", "locales"), "utf8").split("\n"))).toEqual(new Set(["C", ""]));
});
