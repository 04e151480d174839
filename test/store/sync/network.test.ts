import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { syncAll, twoClones } from "../../support/clone.js";
import { serveOverHttp, writeScript } from "../../support/git-servers.js";
import { eventPaths } from "../../support/tamper.js";
import { until } from "../../support/until.js";

async function overHttp(files: Record<string, string> = {}) {
  const [a, b, remote] = twoClones(files);
  const server = await serveOverHttp(remote);
  for (const clone of [a, b]) clone.git("remote", "set-url", "origin", server.url);
  const id = await a.create("bug", "Login loops");
  await a.json("sync");
  return { a, b, remote, server, id };
}

const isPush = ({ url }: { url?: string | undefined }) => url === "/git-receive-pack";

test("sync and claims work over HTTP", async () => {
  const { a, b, id } = await overHttp();
  await b.create("bug", "Other");
  await syncAll(b, a);
  expect((await a.json("ticket", "list")).total).toBe(2);
  expect((await a.json("claim", id)).ticket.claim.confirmed).toBe(true);
  expect(await b.failure("claim", id)).toMatchObject({ exitCode: 4 });
});

test("a refused push exits 5 with the remote's reason, is tried once, and keeps what it pulled", async () => {
  const [a, b, remote] = twoClones();
  await a.create("bug", "From A");
  await a.json("sync");
  await b.create("bug", "From B");
  writeScript(remote, "hooks/pre-receive", "echo try >> tries; echo 'The branch is protected' >&2; exit 1");

  const failure = await b.failure("sync");
  expect(failure).toMatchObject({ exitCode: 5, message: expect.stringContaining("The branch is protected") });
  expect(failure.message).not.toMatch(/objects|delta/i);
  expect(readFileSync(join(remote.dir, "tries"), "utf8")).toBe("try\n");
  expect(await b.json("status")).toMatchObject({ counts: { total: 2 }, sync: { unpushed: 1 } });
});

test("a remote that is unreachable, or not there at all, exits 5, and reads and writes go on", async () => {
  const [a] = twoClones();
  const id = await a.create("bug", "Login loops");
  await a.json("sync");
  a.git("remote", "set-url", "origin", join(a.dir, "gone"));
  await a.json("ticket", "comment", id, "Offline");
  for (const flags of [[], ["--import"], ["--export"], ["--dry-run"]]) {
    expect(await a.failure("sync", ...flags)).toMatchObject({ exitCode: 5, code: "remote_unreachable" });
  }
  expect((await a.json("status")).sync.unpushed).toBe(1);
  a.git("remote", "remove", "origin");
  expect(await a.failure("sync")).toMatchObject({ exitCode: 5, code: "no_remote" });
});

test("a remote that hangs is given up, leaves no process behind, and holds up no local write", async () => {
  const { a, server, id } = await overHttp();
  server.behave = () => "hang";
  const claiming = a.start(["claim", id, "--json"], { TILLER_REMOTE_TIMEOUT: "1h" });
  await until(() => server.open === 1);
  await a.json("ticket", "comment", id, "Meanwhile");
  expect(claiming.child.exitCode).toBeNull();
  process.kill(-Number(claiming.child.pid), "SIGTERM");
  await until(() => server.open === 0);

  a.env.TILLER_REMOTE_TIMEOUT = "500ms";
  expect(await a.failure("sync")).toMatchObject({ exitCode: 5, message: expect.stringContaining("no answer") });
  await until(() => server.open === 0);
});

test("without a terminal, a demand for a password fails at once and says what to do", async () => {
  const { a, server } = await overHttp();
  server.behave = () => "demand a login";
  a.env.TILLER_REMOTE_TIMEOUT = "1h";
  expect(await a.failure("sync")).toMatchObject({
    exitCode: 5,
    message: expect.stringContaining("terminal prompts disabled"),
    hint: expect.stringContaining("credential helper"),
  });
  a.git("remote", "set-url", "origin", server.url.replace("//", "//tester:hunter2@"));
  expect((await a.failure("sync")).message).not.toContain("hunter2");
});

test("a claim whose push arrived unacknowledged is confirmed by looking, and is written once", async () => {
  const { a, remote, server } = await overHttp();
  await a.create("bug", "Second");
  server.behave = (request) => (isPush(request) ? "mute" : "serve");
  expect((await a.json("ready", "--claim")).ticket.claim.confirmed).toBe(true);
  expect(eventPaths(remote).filter((path) => path.includes("claim.taken"))).toHaveLength(1);
  expect(eventPaths(a)).toEqual(eventPaths(remote));
});

test("if the remote then goes away too, the claim is not reported as won, and its holder can renew it", async () => {
  const { a, b, server, id } = await overHttp();
  server.behave = (request) => {
    if (!isPush(request)) return "serve";
    server.behave = () => "fail";
    return "mute";
  };
  expect(await a.failure("claim", id)).toMatchObject({ exitCode: 5 });
  expect((await a.show(id)).claim).toBeNull();

  server.behave = () => "serve";
  await b.json("sync");
  expect(await b.failure("claim", id)).toMatchObject({ exitCode: 4 });
  expect((await a.failure("claim", id)).message).toContain("--renew");
  expect((await a.json("claim", id, "--renew")).ticket.claim.confirmed).toBe(true);
});

test("[sync] auto pushes each write once the tracker is shared, and a failed push never looks like success", async () => {
  const [a, , remote] = twoClones({ ".tiller/tiller.toml": "[sync]\nauto = true\n" });
  const id = await a.create("bug", "Login loops");
  expect(remote.git("branch", "--list", "tickets")).toBe("");
  await a.json("sync");
  await a.json("ticket", "comment", id, "Pushed");
  expect(eventPaths(remote)).toHaveLength(2);

  writeScript(remote, "hooks/pre-receive", "exit 1");
  const failure = await a.failure("ticket", "comment", id, "Kept");
  expect(failure).toMatchObject({ exitCode: 5, message: expect.stringContaining("Saved here, but not pushed") });
  expect((await a.show(id)).comments).toHaveLength(2);
  expect((await a.json("claim", id, "--offline")).ticket.claim.confirmed).toBe(false);
});
