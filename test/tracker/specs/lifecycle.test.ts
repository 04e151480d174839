import { existsSync, readdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newClone } from "../../support/clone.js";
import { scratchFolder } from "../../support/repository.js";
import { ahoy, commitCount, namesIn, runLine, SCOPE, textOf } from "../../support/specs.js";

const withSpec = (files = {}) => newClone({ "specs/dark-mode/scope.md": SCOPE, ...files });

test("each step of a spec's life is one commit, and repeating it changes nothing", async () => {
  const clone = newClone();
  for (const [index, step] of ["draft", "number", "lock"].entries()) {
    const first = await ahoy(clone, step, "dark-mode");
    expect(await ahoy(clone, step, "dark-mode")).toMatchObject({ exitCode: 0, spec: first.spec });
    expect(commitCount(clone)).toBe(index + 1);
  }
  expect(namesIn(clone, "specs/0001-dark-mode.lock")).toEqual(["PROPOSAL.md", "scope.md"]);
  for (const name of ["dark-mode", "Dark-Mode", "1", "0001", "0001-dark-mode", "specs/0001-dark-mode.lock/"]) {
    expect((await ahoy(clone, "status", name)).spec).toMatchObject({ ref: "0001-dark-mode", state: "locked" });
  }
  expect((await ahoy(clone, "status", "0002-dark-mode")).error.code).toBe("unknown_spec");
  expect((await ahoy(clone, "draft", "dark-mode")).error.code).toBe("spec_exists");
});

test("drafting or numbering never overwrites what someone wrote", async () => {
  const clone = withSpec({ "specs/dark-mode/PROPOSAL.md": "Mine" });
  expect(await ahoy(clone, "draft", "dark-mode")).toMatchObject({ exitCode: 0, created: false });
  await ahoy(clone, "number", "dark-mode");
  expect(textOf(clone, "specs/0001-dark-mode/scope.md")).toBe(SCOPE);
  expect(textOf(clone, "specs/0001-dark-mode/PROPOSAL.md")).toBe("Mine");
});

test("folders made by hand are specs, and their numbers are not given out again", async () => {
  const clone = withSpec({ "specs/007-old.lock/PROPOSAL.md": SCOPE, "specs/notes.md": "", "specs/.cache/x": "" });
  expect((await ahoy(clone, "list")).specs).toMatchObject([
    { ref: "0007-old", state: "locked", empty_sections: [], problems: [{ code: "no_hash" }] },
    { ref: "dark-mode", state: "draft", problems: [] },
  ]);
  expect((await ahoy(clone, "number", "dark-mode")).spec.path).toBe("specs/0008-dark-mode");
  expect(textOf(clone, "specs/0008-dark-mode/PROPOSAL.md")).toContain("Pages glare at night");
  expect((await ahoy(clone, "lock", "old")).spec).toMatchObject({ path: "specs/007-old.lock", problems: [] });
  expect((await ahoy(clone, "show", "8")).documents[0]).toEqual({ path: "specs/0008-dark-mode/scope.md", text: SCOPE });
});

test.each(["../x", "a/b", "/tmp/x", "..", ".git", "a\\b", "", "a\nb"])("the name %j is refused", async (name) => {
  const clone = withSpec();
  for (const step of ["draft", "show", "scope", "discuss", "research", "number", "lock"]) {
    expect(await ahoy(clone, step, name)).toMatchObject({ exitCode: 2, error: { code: "bad_name" } });
  }
  for (const argv of [
    ["accept", name, "--as-initiative", "app"],
    ["accept", "dark-mode", "--as-initiative", name],
    ["plan", "create", "Work", "--initiative", name],
  ]) {
    expect(await clone.failure(...argv)).toMatchObject({ exitCode: 2, code: "bad_name" });
  }
  expect(clone.git("status", "--porcelain") + clone.git("branch", "--list", "tickets")).toBe("");
});

test.each(["0001-x", "x.lock", "Dark mode!", "12"])(
  "a new spec cannot be called %j, and the hint can",
  async (name) => {
    const clone = newClone();
    const { error } = await ahoy(clone, "draft", name);
    expect(await runLine(clone, error.hint)).toMatchObject({ exitCode: 0, created: true });
  },
);

test("no link is followed out of the repository, and one bad spec hides no other", async () => {
  const clone = withSpec({ "specs/binary/scope.md": Buffer.from([1, 0, 0, 2, 3]) });
  const outside = scratchFolder();
  symlinkSync(outside, join(clone.dir, "specs/linked"));
  symlinkSync(outside, join(clone.dir, "plans"));
  for (const line of [
    "ahoy draft linked",
    "ahoy scope linked x --write",
    "tiller accept dark-mode --as-initiative a",
  ]) {
    expect((await runLine(clone, line)).error.code).toBe("outside_repository");
  }
  expect(readdirSync(outside)).toEqual([]);
  expect(await ahoy(clone, "list")).toMatchObject({ total: 3, problems: [{ code: "not_text" }, { spec: "linked" }] });
});

test("two folders with one name are reported and never guessed between", async () => {
  const clone = withSpec({ "specs/0001-dark-mode/scope.md": SCOPE });
  expect((await ahoy(clone, "status")).problems).toMatchObject([{ code: "twin_folders" }]);
  expect((await ahoy(clone, "lock", "dark-mode")).error.code).toBe("twin_folders");
});

test("scope prints the text bare, and replaces it from an argument, stdin or a file", async () => {
  const clone = withSpec({ "new.md": "## Problem\nFrom a file." });
  const problem = async () => (await ahoy(clone, "scope", "dark-mode", "--section", "problem")).text;
  expect((await clone.ahoy("scope", "dark-mode")).stdout).toBe(SCOPE);
  expect((await ahoy(clone, "scope", "dark-mode", "--write")).error.code).toBe("empty_text");
  expect((await ahoy(clone, "scope", "dark-mode", "Forgot the flag")).exitCode).toBe(2);
  expect((await ahoy(clone, "scope", "dark-mode", "x".repeat(2 ** 20 + 1), "--write")).error.code).toBe("too_large");
  expect(textOf(clone, "specs/dark-mode/scope.md")).toBe(SCOPE);

  await ahoy(clone, "scope", "dark-mode", "<problem>Given.</problem>", "--write");
  expect(await problem()).toBe("Given.");
  await ahoy(clone, "scope", "dark-mode", "--write", "--file", "new.md");
  expect(await problem()).toBe("From a file.");
  clone.stdin = "## Problem\nPiped.";
  await ahoy(clone, "scope", "dark-mode", "--write");
  expect(await problem()).toBe("Piped.");
});

test("away from a terminal, discuss only lists the open questions and how to answer", async () => {
  const clone = withSpec({ "specs/dark-mode/scope.md": SCOPE.replace("- Printing", "") });
  clone.stdin = "This must not be read.\n";
  const answer = await ahoy(clone, "discuss", "dark-mode");
  expect(answer.questions).toMatchObject([{ section: "out_scope" }]);
  expect(clone.git("status", "--porcelain")).toBe("");
  await runLine(clone, answer.save_with);
  expect((await ahoy(clone, "discuss", "dark-mode")).questions).toEqual([]);
});

test("research lists the files that match, best first, and later only adds to its notes", async () => {
  const clone = withSpec({
    "src/darkMode.ts": "export const PALETTE = { themes: [] };",
    "src/menu.ts": "const header = 1;",
    "src/model.ts": "const moderate = 'darkly printing';",
    "package-lock.json": "dark",
    ".gitignore": "out/",
  }).write({ "out/dark.js": "dark", "src/new.css": ".theme {}" });
  const paths = (answer: { related_files: { path: string }[] }) => answer.related_files.map(({ path }) => path);
  const found = paths(await ahoy(clone, "research", "dark-mode"));
  expect([found[0], ...found.slice(1).sort()]).toEqual(["src/darkMode.ts", "src/menu.ts", "src/new.css"]);

  clone.stdin = `${textOf(clone, "specs/dark-mode/research.md")}\nNone.\n## Findings\nNo theme yet.`;
  await ahoy(clone, "research", "dark-mode", "--write");
  expect(paths(await ahoy(clone, "research", "dark-mode", "printing"))).toContain("src/model.ts");
  expect(textOf(clone, "specs/dark-mode/research.md")).toMatch(/darkMode\.ts[\s\S]*model\.ts[\s\S]*No theme yet/);
  expect((await ahoy(clone, "research", "dark-mode", "--check")).research).toMatchObject({
    change: "unchanged",
    gaps: ["prior_art", "recommendations"],
  });
});

test("a locked spec refuses edits, and reports drift until it is locked again", async () => {
  const clone = withSpec({ "specs/dark-mode/sketch.png": Buffer.from([137, 0, 0, 1, 2]), ".gitignore": "*.lock" });
  await ahoy(clone, "number", "dark-mode");
  const locked = await ahoy(clone, "lock", "dark-mode");
  expect(locked.warnings).toEqual([expect.stringContaining("git ignores")]);
  const folder = "specs/0001-dark-mode.lock";
  expect((await ahoy(clone, "scope", "1", "x", "--write")).error.code).toBe("spec_locked");
  await ahoy(clone, "research", "1");
  clone.write({ [`${folder}/scope.md`]: SCOPE.replaceAll("\n", "\r\n"), [`${folder}/.DS_Store`]: "x" });
  expect((await ahoy(clone, "status")).problems).toEqual([]);

  clone.write({ [`${folder}/scope.md`]: `${SCOPE}3. More\n`, [`${folder}/notes/a.md`]: "A" });
  rmSync(join(clone.dir, folder, "sketch.png"));
  const status = await ahoy(clone, "status");
  expect(status.problems[0].message).toMatch(/notes\/a.md was added, scope.md changed, sketch.png was removed/);
  expect((await ahoy(clone, "lock", "1")).error.code).toBe("drift");
  expect((await clone.failure("accept", "1", "--as-initiative", "app")).code).toBe("drift");
  const again = await runLine(clone, status.agent_hint);
  expect(again.spec.problems).toEqual([]);
  expect(again.spec.hash).not.toBe(locked.spec.hash);
});

test("taking .lock off the folder does not hide a drift", async () => {
  const clone = withSpec();
  await ahoy(clone, "lock", "dark-mode");
  renameSync(join(clone.dir, "specs/dark-mode.lock"), join(clone.dir, "specs/dark-mode"));
  clone.write({ "specs/dark-mode/scope.md": "Other" });
  expect((await ahoy(clone, "status")).problems).toMatchObject([{ code: "drift" }, { code: "not_renamed" }]);
  expect((await ahoy(clone, "lock", "dark-mode")).exitCode).toBe(1);
  expect(existsSync(join(clone.dir, "specs/dark-mode"))).toBe(true);
});

test("a byte-order mark, UTF-16 or CRLF changes neither the hash, the proposal nor the plans", async () => {
  const crlf = SCOPE.replaceAll("\n", "\r\n");
  const utf16 = Buffer.from(`\uFEFF${crlf}`, "utf16le");
  const results = [];
  for (const saved of [SCOPE, `\uFEFF${SCOPE}`, crlf, utf16, Buffer.from(utf16).swap16()]) {
    const clone = newClone({ "specs/dark-mode/scope.md": saved });
    await ahoy(clone, "number", "dark-mode");
    const { spec } = await ahoy(clone, "lock", "dark-mode");
    const { plans } = await clone.json("accept", "1", "--as-initiative", "app");
    results.push({ spec, plans: plans.map(({ path }: { path: string }) => textOf(clone, path)) });
  }
  expect(results[0]?.plans[0]).toContain("café");
  for (const result of results) expect(result).toEqual(results[0]);
});
