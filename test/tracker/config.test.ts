import { expect, test } from "vitest";
import { parseConfig } from "../../src/tracker/config/parse-config.js";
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
