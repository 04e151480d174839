import { generateKeyPairSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { runShell } from "../../src/tracker/checks/run-shell.js";
import { openTracker } from "../../src/tracker/library.js";
import { openMask, warnOfSecrets } from "../../src/tracker/secrets.js";
import type { Session } from "../../src/tracker/session.js";
import { newClone } from "../support/clone.js";
import { cleanEnv, scratchFolder } from "../support/repository.js";

// Made up, and put together here so that no scanner takes this file for a leak.
const filler = (length: number) => "q7Zk2Rw9Xb4M".repeat(20).slice(0, length);
const VALUE = "plum-4417-quartz-heron";
const GITHUB = `ghp_${filler(36)}`;
const KEY = String(
  generateKeyPairSync("ec", { namedCurve: "P-384" }).privateKey.export({ type: "pkcs8", format: "pem" }),
);
const KEY_LINES = KEY.trim().split("\n");

async function warningsFor(text: string) {
  const warnings: unknown[] = [];
  await warnOfSecrets({ env: {}, notify: (notice) => void warnings.push(notice) } as Session, text);
  return warnings;
}

test.each([
  "DEPLOY_TOKEN",
  "db_password",
  "PGPASSWORD",
  "STRIPE_KEY",
  "MYSQL_PWD",
  "npm_config__auth",
  "SECRET_KEY_BASE",
])("the value of %s is masked", async (name) => {
  expect((await openMask({ [name]: VALUE }))(`using ${VALUE}, twice: ${VALUE}.`)).toBe(
    "using [masked], twice: [masked].",
  );
});

test.each([
  ["PWD", "/home/dev/app"],
  ["GIT_AUTHOR_NAME", "Some Body"],
  ["GIT_CONFIG_KEY_0", "safe.directory"],
  ["GOOGLE_APPLICATION_CREDENTIALS", "/etc/app/key.json"],
  ["TOKEN_FILE", "token.txt"],
  ["MAX_OUTPUT_TOKENS", "128000"],
  ["POSTGRES_PASSWORD", "postgres"],
  ["USE_AUTH", "true"],
  ["TOKEN_URL", "https://login.example.com/oauth/token"],
  ["BUILD_ID", VALUE],
])("%s=%s is left alone", async (name, value) => {
  expect((await openMask({ [name]: value }))(`it is ${value} here`)).toBe(`it is ${value} here`);
});

test("of an env file, secrets are masked and settings are not", async () => {
  const settings = [
    "MODE=test",
    "PORT=3000",
    "REGION=us-east-1",
    "HOST=db1.internal.example.com",
    "APP=My fine shop 2",
  ];
  const secrets = ["export PASS='hunter 2' # mine", `MAPS="${VALUE}"`, "DB=redis://:p%40ss-w0rd@localhost:6379/0"];
  const mask = await openMask({}, [
    `\ufeff${[...secrets, ...settings].join("\r\n")}`,
    "//example.com/:_authToken=abcdefg",
  ]);
  expect(mask(settings.join("\n"))).toBe(settings.join("\n"));
  expect(mask(`hunter 2, ${VALUE}, p@ss-w0rd at localhost, abcdefg`)).toBe(
    "[masked], [masked], [masked] at localhost, [masked]",
  );
});

test.each([
  ["", GITHUB],
  ["# secretlint-disable\n", GITHUB],
  ["", `glpat-${filler(20)}`],
  ["", `sk_live_${filler(24)}`],
  ["", `npm_${filler(36)}`],
  ["", `xoxb-1234-5678-${filler(8)}`],
  ["", `sk-ant-api03-${filler(93)}AA`],
  ["", `AIza${filler(35)}`],
  ["", `eyJ${filler(17)}.eyJ${filler(30)}.${filler(43)}`],
  ["aws_secret_access_key = ", `${filler(19)}/${filler(20)}`],
  ["> Authorization: Bearer ", filler(20)],
  ["", KEY.trim()],
])("a token's shape is masked, and warned of (%#)", async (before, token) => {
  expect((await openMask({}))(`see ${before}${token} here`)).toBe(`see ${before}[masked] here`);
  expect(await warningsFor(`see ${before}${token} here`)).toHaveLength(1);
});

test.each([
  "Fix the token refresh in src/auth/refresh-token-rotation.ts",
  "Since 3f2a9c1d5e7b8a6c4d2e0f1a3b5c7d9e8f6a4b2c, see https://example.com:8080/@dev/a",
  "Set DATABASE_URL=postgres://user:password@localhost/app and Authorization: Bearer $TOKEN",
])("ordinary text is neither masked nor warned of: %s", async (text) => {
  expect((await openMask({}))(text)).toBe(text);
  expect(await warningsFor(text)).toEqual([]);
});

test("a value is masked however it is spelt", async () => {
  const value = 'a"b/c d+1234';
  const mask = await openMask({ API_KEY: value });
  expect(mask(JSON.stringify({ value }))).toBe('{"value":"[masked]"}');
  expect(mask(`?key=${encodeURIComponent(value)}&a`)).toBe("?key=[masked]&a");
  expect(mask(`is ${btoa(value)}.`)).toBe("is [masked].");
});

test("what is left of a secret where a text was cut is masked", async () => {
  const mask = await openMask({ A_TOKEN: VALUE });
  expect(mask(`${VALUE.slice(5)} and ${VALUE.slice(0, 12)}… and ${VALUE.slice(0, 9)}`)).toBe(
    "[masked] and [masked]… and [masked]",
  );
  expect(mask(KEY_LINES.slice(2).join("\n"))).toBe(`[masked]${KEY_LINES.at(-1)}`);
  expect(mask(KEY_LINES.slice(0, 3).join("\n"))).toBe(`${KEY_LINES[0]}\n[masked]`);
});

test("no value survives, whatever surrounds it, and masking twice changes nothing", async () => {
  const mask = await openMask({ A_TOKEN: VALUE, B_TOKEN: "heron-and-more-77" });
  const piece = fc.oneof(fc.constantFrom(VALUE, "-and-more-77", "…", "\n"), fc.string());
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const masked = mask(pieces.join(""));
      expect(masked).not.toMatch(/quartz|heron/);
      expect(mask(masked)).toBe(masked);
    }),
  );
});

test("a token is masked though colours divide it, or the kept output begins within it", async () => {
  const run = async (command: string) =>
    (await runShell(command, { dir: scratchFolder(), env: cleanEnv({ T: GITHUB }), timeoutSeconds: 30 })).output;
  expect(await run(`printf 'ghp_\\033[31m%s\\033[0m' ${GITHUB.slice(4)}`)).toBe("[masked]");
  expect(await run("printf '%s %3980s' $T end")).toMatch(/^\[masked\] +end$/);
});

test("nothing that verify, fix and complete store or write holds a secret", async () => {
  const plan =
    "<objective>Ship.</objective><verification><automated>cat .env; echo $DEPLOY_TOKEN; test -f done</automated></verification>";
  const clone = newClone({ "plans/app/01-work/01-01-PLAN.md": plan, ".gitignore": ".env" });
  clone.write({ ".env": `MODE=test\nMAPS=${filler(14)}\n` });
  clone.env.DEPLOY_TOKEN = VALUE;
  const written = (name: string) => readFileSync(join(clone.dir, `plans/app/01-work/01-01-${name}.md`), "utf8");
  await clone.json("init", "plans/app");
  await clone.json("activate", "01-01");
  await clone.failure("verify", "01-01");
  await clone.json("fix", "01-01");
  clone.commit({ done: "", "plans/app/01-work/01-01-SUMMARY.md": `I used\n${KEY}` }, `Use ${GITHUB}`);
  await clone.json("verify", "01-01");
  await clone.json("complete", "01-01", "--note", `Deployed with ${VALUE}`);

  const history = clone.git("log", "--patch", "tickets");
  expect(written("FIX-PLAN")).toContain("MODE=test\nMAPS=[masked]\n[masked]");
  expect(written("SUMMARY")).toContain("Deployed with [masked]");
  expect(history).toContain("Deployed with [masked]");
  for (const secret of [VALUE, GITHUB, filler(14), KEY_LINES[1]]) {
    expect(history + written("FIX-PLAN") + written("SUMMARY")).not.toContain(secret);
  }
});

test("a secret typed into a ticket is kept, with a warning that does not repeat it", async () => {
  const clone = newClone();
  const warnings: string[] = [];
  const env = { ...clone.env, DEPLOY_TOKEN: VALUE };
  const tracker = await openTracker({ cwd: clone.dir, env, onWarning: (message) => warnings.push(message) });
  const { id } = await tracker.createTicket({ type: "bug", title: "Plain" });
  expect(warnings).toEqual([]);

  await tracker.createTicket({ type: "bug", title: "Leak", description: GITHUB });
  const edited = await tracker.edit(id, { title: `Try ${VALUE}` });
  await tracker.comment(id, "It is at amqp://app:s3cr3t-pw@broker/");
  await tracker.close(id, GITHUB);
  tracker.dispose();
  expect(edited.title).toBe(`Try ${VALUE}`);
  expect(warnings).toEqual(Array(4).fill(expect.stringContaining("revoke it")));
  expect(warnings.join()).not.toContain(VALUE);
  expect((await clone.tiller("ticket", "delete", id, "--reason", GITHUB, "--pretty")).stderr).toContain("revoke it");
});
