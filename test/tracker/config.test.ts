import { expect, test } from "vitest";
import { parseConfig } from "../../src/tracker/config/parse-config.js";
import { requireCurrentConfig } from "../../src/tracker/config/too-new.js";
import { VERSION } from "../../src/version.js";
import { newClone } from "../support/clone.js";

const TEXT = 'require_approval = true\ngates = ["echo é"]\n\n[sync]\nauto = true\n\n[agents.Mine]\ncli = "claude"\n';
const parse = (text: string | Buffer) => parseConfig(Buffer.from(text), "tiller.toml");

test.each([
  ["plainly", TEXT],
  ["with a byte-order mark", `\ufeff${TEXT}`],
  ["as UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ["as Windows-1252", Buffer.from(TEXT, "latin1")],
  ["with CRLF", TEXT.replaceAll("\n", "\r\n")],
  ["with keys in capitals", TEXT.replace("[sync]\nauto", "[Sync]\nAUTO").replace("cli", "CLI")],
])("the config reads the same when saved %s", (_how, saved) => {
  expect(parse(saved)).toEqual({
    require_approval: true,
    gates: ["echo é"],
    sync: { auto: true },
    agents: { Mine: { cli: "claude" } },
  });
});

test.each([
  ["[sync]\natuo = true", "sync.atuo is not a setting"],
  ['gatse = ["make"]', "did you mean gates?"],
  ["require-aproval = true", "did you mean require_approval?"],
  ['[agents.mine]\nmodle = "x"', "did you mean agents.mine.model?"],
  ['[sync]\ngates = ["make"]', "did you mean gates, above the first [heading]?"],
  ["auto = true", "did you mean auto under [sync]?"],
  [`min_version = "${VERSION}"\njob = 2`, "did you mean jobs?"],
  ['min_version = "soon"', 'min_version must be a version such as "0.2.0"'],
  ["min_version = 9", "min_version must be of type string"],
  ['min_version = "99"\nrequire_approval = "strict"', "require_approval must be of type boolean"],
  ['require_approval = "yes"', "require_approval must be of type boolean"],
  ['[store]\nbranch = "../x"', "store.branch is not a name that git accepts"],
  ['[sync]\nremote = "--upload-pack=x"', "sync.remote is not a name that git accepts"],
  ["\n\njobs = = 2", "tiller.toml, line 3"],
  ["jobs = 2\nJOBS = 3", "jobs is set twice"],
])("%j is refused with its cause", (text, cause) => {
  expect(() => parse(text)).toThrow(cause);
});

test("the file that gulp/tiller writes is accepted", () => {
  const theirs = 'version = "0.2.0"\n[paths]\nplans = "plans"\n[sync]\nauto_sync_on_status = true\n[workflow]\nx = 1\n';
  expect(parse(theirs).sync?.auto).toBeUndefined();
});

test("a config reads the same once it has been checked, and every edit is checked again", async () => {
  const clone = newClone({ ".tiller/tiller.toml": TEXT });
  const configs = [(await clone.session()).config, (await clone.session()).config];
  expect(configs).toEqual([parse(TEXT), parse(TEXT)]);
  clone.write({ ".tiller/tiller.toml": TEXT.replace("auto", "atuo") });
  await expect(clone.session()).rejects.toThrow("sync.atuo is not a setting");
  await expect(clone.session()).rejects.toThrow("sync.atuo is not a setting");
});

test.each([
  ["a newer key", 'jobs = 2\nhologram = true\n[sync]\nmirror_to = "x"', /sets .*hologram/],
  ["a newer least version", 'jobs = 2\nmin_version = "99.1"', /needs Keelson 99\.1 or later/],
  ["that, and newer values", 'jobs = 2\nmin_version = "99"\nscope = "ask"\ngate = 1', /cannot read scope, gate/],
])("with %s, tickets work with a warning every time, and a launch is refused", async (_what, text, why) => {
  const clone = newClone({ ".tiller/tiller.toml": text });
  const id = await clone.create("task", "First");
  expect(await clone.tiller("ticket", "list", "-q")).toMatchObject({
    exitCode: 0,
    stdout: `${id}\n`,
    stderr: expect.stringMatching(why),
  });
  const { config } = await clone.session();
  expect(config.jobs).toBe(2);
  expect(config.scope).toBeUndefined();
  expect(() => requireCurrentConfig(config)).toThrow(why);
});

test("versions compare by number, and this release meets its own", () => {
  const [major = 0, minor = 0] = VERSION.split(".").map(Number);
  const needing = (version: string) => () => requireCurrentConfig(parse(`min_version = "${version}"`));
  expect(needing(VERSION)).not.toThrow();
  expect(needing("0.1.99")).not.toThrow();
  expect(needing(`${major}.${minor + 10}`)).toThrow("or later");
});

test("work does not pass without gates that only a newer Keelson can read", async () => {
  const clone = newClone({ ".tiller/tiller.toml": 'min_version = "99"\ngates = [{ run = "false" }]' });
  const id = await clone.create("task", "First");
  await clone.json("start", id);
  expect(await clone.failure("verify", id, "--pass")).toMatchObject({ code: "config_too_new" });
});
