// A short day's work with the built commands: tickets, plans, specs, sync, MCP and the board. It needs only Node and
// git, so it runs wherever Keelson should:  node tour.mjs <path of tiller.cjs> <empty folder>
import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";

const [TILLER, ROOT] = process.argv.slice(2);
const AHOY = join(dirname(TILLER), "ahoy.cjs");
const [a, b] = [join(ROOT, "a"), join(ROOT, "b")];
const PLAN = "plans/app/01-work/01-01-PLAN.md";
const isWindows = process.platform === "win32";

const git = (cwd, ...args) => execFileSync("git", args, { cwd, encoding: "utf8", stdio: "pipe" }).trim();

function attempt(program, cwd, ...args) {
  const { stdout, stderr } = spawnSync(process.execPath, [program, "--json", ...args], { cwd, encoding: "utf8" });
  assert.ok(stdout.startsWith("{"), `${args.join(" ")}: ${stdout}${stderr}`);
  return JSON.parse(stdout);
}

function tiller(cwd, ...args) {
  const answer = attempt(TILLER, cwd, ...args);
  assert.equal(answer.error, undefined, `tiller ${args.join(" ")}: ${answer.error?.message}`);
  return answer;
}

/** Starts a server, and gives it with a function that waits for its next line of JSON. */
function serve(cwd, ...args) {
  const child = spawn(process.execPath, [TILLER, ...args], { cwd, stdio: ["pipe", "pipe", "ignore"] });
  process.on("exit", () => child.kill());
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const stop = () => child.kill() && once(child, "close");
  return { child, stop, next: async () => JSON.parse((await lines.next()).value) };
}

git(ROOT, "init", "--quiet", "--bare", "--initial-branch=main", "remote");
for (const name of ["a", "b"]) {
  git(ROOT, "clone", "--quiet", "remote", name);
  git(join(ROOT, name), "config", "user.name", name);
  git(join(ROOT, name), "config", "user.email", `${name}@example.com`);
}
mkdirSync(dirname(join(a, PLAN)), { recursive: true });
const check = "<verification><automated>test -d plans</automated></verification>";
writeFileSync(join(a, PLAN), `---\r\nwave: 1\r\n---\r\n<objective>Do the work.</objective>\r\n${check}\r\n`);
git(a, "add", "--all");
git(a, "commit", "--quiet", "--message", "Start");

// Tickets, plans and specs.
const { id } = tiller(a, "ticket", "create", "bug", "Login loops").ticket;
tiller(a, "init", join("plans", "app"));
assert.equal(tiller(join(a, "plans"), "show", join("app", "01-work", "01-01-PLAN.md")).ticket.plan.path, PLAN);
assert.equal(attempt(AHOY, a, "draft", "checkout").error, undefined);
assert.equal(readdirSync(join(a, "specs")).length, 1);

// Sync between trackers that were started apart, and a confirmed claim.
tiller(b, "ticket", "create", "task", "From B");
for (const clone of [a, b]) tiller(clone, "sync");
assert.equal(tiller(b, "claim", id).ticket.claim.confirmed, true);
assert.equal(attempt(TILLER, a, "claim", id).error.code, "claimed");

// MCP and the board, which keep the index open while other commands damage and rebuild it.
const mcp = serve(a, "mcp");
const ask = (method, params) => {
  mcp.child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", id: 1, method, params })}\n`);
  return mcp.next();
};
const comment = async (text) => {
  const { result } = await ask("tools/call", { name: "comment_ticket", arguments: { ref: id, text } });
  assert.ok(!result.isError, result.content[0].text);
};
await ask("initialize", {
  protocolVersion: "2025-06-18",
  capabilities: {},
  clientInfo: { name: "tour", version: "1" },
});
await comment("Before the damage");
const board = serve(a, "board", "--json", "--port", "0", "--no-open");
const url = new URL((await board.next()).url);

const local = join(a, ".git", "keelson");
const indexes = () => readdirSync(local, { recursive: true }).filter((name) => /index-.*\.db$/.test(name));
const damageIndex = () => {
  for (const name of indexes()) appendFileSync(join(local, name), "damage");
};
damageIndex();
tiller(a, "ticket", "comment", id, "From the command line");
await comment("After the damage");
const headers = { authorization: `Bearer ${url.searchParams.get("token")}` };
// Node's fetch cannot connect under Wine.
const [response] = await once(get(`${url.origin}/api/ticket?ref=${id}`, { headers, agent: false }), "response");
const shown = await json(response);
assert.equal(shown.data?.ticket.comments.length, 3, JSON.stringify(shown));
await Promise.all([mcp.stop(), board.stop()]);

// History, and no file left behind.
assert.equal(tiller(a, "log", id).entries.length, 5);
assert.equal(tiller(a, "show", id, "--at", "tickets~3").ticket.comments.length, 0);
damageIndex();
assert.equal(tiller(a, "doctor").ok, true);
const kept = indexes();
assert.ok(kept.length <= (isWindows ? 2 : 1), `Indexes: ${kept}`);
tiller(a, "ticket", "tag", id, "kept");
tiller(a, "status");
assert.deepEqual(indexes(), kept, "A sound index was built again.");
assert.equal(git(a, "fsck", "--strict", "--no-dangling"), "");

// Checks need POSIX.
tiller(a, "start", "app:01-01");
const verified = attempt(TILLER, a, "verify", "app:01-01");
if (isWindows) assert.match(`${verified.error.code} ${verified.error.hint}`, /^needs_posix .*WSL/);
else assert.equal(verified.ticket.run.state, "verifying/passed");

console.log(`The tour passed on Node ${process.version}, ${process.platform}.`);
