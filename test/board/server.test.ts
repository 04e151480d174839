import { chmodSync, existsSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openBoard } from "../support/board.js";
import { newClone } from "../support/clone.js";
import { planFiles, planPath } from "../support/plans.js";
import { Repository } from "../support/repository.js";
import { until } from "../support/until.js";

test("only the board's own page, with the token, gets an answer", async () => {
  const clone = newClone();
  const ref = await clone.create("task", "Rig the mast");
  const { send, port, origin } = await openBoard(clone);
  const statuses = async (headers: Record<string, string>) => [
    (await send("/", { headers })).status,
    (await send("/api/columns", { headers })).status,
    (await send("/api/comment", { headers, body: JSON.stringify({ ref, body: "Aye" }) })).status,
  ];

  const strangers: Record<string, string>[] = [
    { host: `other.invalid:${port}` },
    { host: `127.0.0.1.other.invalid:${port}` },
    { host: "127.0.0.1:1" },
    { origin: "http://other.invalid" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
  ];
  for (const headers of strangers) expect(await statuses(headers)).toEqual([403, 403, 403]);
  for (const authorization of ["", "Bearer ", "Bearer null", `Bearer ${"x".repeat(32)}`]) {
    expect(await statuses({ authorization })).toEqual([200, 401, 401]);
  }
  expect((await clone.show(ref)).comments).toEqual([]);

  expect(await statuses({ origin })).toEqual([200, 200, 200]);
  expect(await statuses({ host: `localhost:${port}` })).toEqual([200, 200, 200]);
  expect((await clone.show(ref)).comments).toHaveLength(2);
  const policy = (await send("/")).headers["content-security-policy"];
  expect(policy).toMatch(/^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
  expect(policy).not.toMatch(/unsafe|\*/);
});

test("no route reads a file outside the repository", async () => {
  const outside = new Repository().write({ "01-01-PLAN.md": "<objective>TOP SECRET</objective>" });
  const secret = join(outside.dir, "01-01-PLAN.md");
  const clone = newClone(planFiles({ "01-01": {} }));
  await clone.json("init", "plans/app", "--propose");
  rmSync(join(clone.dir, planPath("01-01")));
  symlinkSync(secret, join(clone.dir, planPath("01-01")));
  const { send, call, reply } = await openBoard(clone);

  for (const path of [`/..${secret}`, secret, "/../tiller.cjs", "/README.md"]) {
    expect((await send(path)).status).toBe(404);
  }
  expect((await send(`${"/%2e%2e".repeat(9)}${secret}`)).status).toBe(400);
  for (const query of ["ticket?ref", "log?ref", "history?ref", "waves?scope", "columns?scope"]) {
    // Not even whether the file exists can be told from the answer.
    const [present, absent] = [await reply(`${query}=${secret}`), await reply(`${query}=${outside.dir}/absent.md`)];
    expect([present.error.code, absent]).toEqual(["bad_request", present]);
  }
  const { plan } = await call("ticket?ref=app:01-01");
  expect(plan).toEqual({ path: planPath("01-01"), problem: expect.stringContaining("outside the repository") });
  expect((await send("/api/needs")).text).not.toContain("SECRET");
});

test("a bad request gets a reason, and writes nothing", async () => {
  const clone = newClone();
  const ref = await clone.create("task", "Rig the mast");
  const tip = clone.git("rev-parse", "tickets");
  const { send, reply } = await openBoard(clone);
  const codeOf = async (path: string, input?: object) => (await reply(path, input)).error.code;

  expect(await codeOf("columns?open=-1")).toBe("bad_request");
  expect(await codeOf("columns?at=whenever")).toBe("bad_time");
  expect(await codeOf("comment", { ref })).toBe("bad_request");
  expect(await codeOf("comment", { ref, body: "x".repeat(2 << 20) })).toBe("too_large");
  expect(await codeOf("transition", { ref, expected: "blocked", status: "closed" })).toBe("unexpected_status");
  expect(await codeOf("comment")).toBe("not_found");
  expect((await send("/api/comment", { body: "{" })).text).toContain("bad_request");
  expect((await send("/api/comment", { body: "", headers: { "content-length": `${5 << 20}` } })).status).toBe(413);
  expect(clone.git("rev-parse", "tickets")).toBe(tip);
});

test("a waiting page hears of a change, and a board that is frozen holds no writer up", async () => {
  const clone = newClone();
  await clone.create("task", "First");
  const { call, child } = await openBoard(clone);
  for (const query of ["summary", "columns", "needs", "history", "waves", "columns?at=now"]) await call(query);
  const version = await call("pulse");
  const heard = call(`pulse?after=${version}`);

  child.kill("SIGSTOP");
  await clone.create("task", "Second").finally(() => child.kill("SIGCONT"));

  expect(await heard).not.toBe(version);
  expect((await call("columns")).columns.open.total).toBe(2);
});

test("a taken port is named, and without --port a second board finds another", async () => {
  const clone = newClone();
  const first = await openBoard(clone, ["--no-open"]);
  const { exitCode, stdout } = await clone.start(["board", "--json", "--no-open", "--port", first.port]).done;
  expect({ exitCode, ...JSON.parse(stdout).error }).toEqual({
    exitCode: 1,
    code: "port_taken",
    message: expect.stringContaining(`Port ${first.port} is in use`),
    hint: "tiller board --port 0",
  });
  expect((await openBoard(clone, ["--no-open"])).port).not.toBe(first.port);
  expect(await clone.failure("board", "--port", "70000")).toMatchObject({ exitCode: 2, code: "bad_port" });
  expect((await first.stop()).exitCode).toBe(0);
  expect(clone.git("branch", "--list", "tickets")).toBe("");
});

test("the board opens its address in the browser", async () => {
  const clone = newClone().write({ browser: '#!/bin/sh\necho "$1" > "$0.new" && mv "$0.new" "$0.opened"\n' });
  const browser = join(clone.dir, "browser");
  chmodSync(browser, 0o755);
  const { url } = await openBoard(clone, ["--port", "0"], { BROWSER: browser });
  await until(() => existsSync(`${browser}.opened`));
  expect(readFileSync(`${browser}.opened`, "utf8")).toBe(`${url}\n`);
});
