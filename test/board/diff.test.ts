import { chmodSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readDiff } from "../../src/board/diff.js";
import { Git } from "../../src/store/git.js";
import { newClone } from "../support/clone.js";

const numbers = (count: number) => Array.from({ length: count }, (_, index) => `line ${index + 1}\n`).join("");

/** Commits what `change` does to these files, and reads the difference. */
function changed(files: Record<string, string | Buffer>, change: (clone: ReturnType<typeof newClone>) => void) {
  const clone = newClone(files);
  const from = clone.git("rev-parse", "HEAD");
  change(clone);
  clone.git("add", "--all");
  clone.git("commit", "--message", "Change");
  const span = { from, to: clone.git("rev-parse", "HEAD") };
  return (only?: number) => readDiff(new Git(clone.dir, clone.env), span, only);
}

test("each kind of change is told apart, and lines have their numbers", async () => {
  const odd = ':(top) "odd"\tné\nname *.txt';
  const before = { edited: `${numbers(5)}\nend\n`, gone: "bye\n", old: numbers(30), tool: "run\n", link: "text\n" };
  const read = changed(before, (clone) => {
    clone.write({ edited: `${numbers(5)}\ndiff --git a/x b/x`, empty: "", [odd]: "hi\n", "logo.png": Buffer.alloc(9) });
    clone.git("mv", "old", "new");
    for (const name of ["gone", "link"]) rmSync(join(clone.dir, name));
    symlinkSync("/etc/hostname", join(clone.dir, "link"));
    chmodSync(join(clone.dir, "tool"), 0o755);
  });
  const diff = await read();
  const files = Object.fromEntries(diff.files.map((file) => [file.path, file]));
  const textsOf = (path: string) =>
    files[path]?.lines?.flatMap(({ kind, text }) => (kind === "note" ? [] : `${kind} ${text}`));

  expect(diff).toMatchObject({ total: 8, added: 3, removed: 3 });
  expect(files.edited?.lines?.slice(-4)).toEqual([
    { kind: "same", before: 6, after: 6, text: "" },
    { kind: "removed", before: 7, text: "end" },
    { kind: "added", after: 7, text: "diff --git a/x b/x" },
    { kind: "note", text: "\\ No newline at end of file" },
  ]);
  expect(textsOf(odd)).toEqual(["added hi"]);
  expect(textsOf("link")).toEqual(["removed text", "added /etc/hostname"]);
  expect(files.gone).toMatchObject({ after: null, removed: 1 });
  expect(files.empty).toMatchObject({ before: null, lines: [] });
  expect(files.new).toMatchObject({ before: { path: "old" }, lines: [] });
  expect(files.tool).toMatchObject({ after: { mode: "100755" }, lines: [] });
  expect(files["logo.png"]).toMatchObject({ content: "binary", after: { bytes: 9 }, lines: null });
});

test("a huge change gives a small answer that says what it leaves out", async () => {
  const many = Object.fromEntries(Array.from({ length: 320 }, (_, index) => [`many/${index}`, `${index}\n`]));
  const large = { "a-huge": "x\n".repeat(600_000), "b-long": numbers(6000), "c-wide": `${"x".repeat(2500)}\n` };
  const read = changed({}, (clone) => clone.write({ ...large, ...many }));
  const { total, files } = await read();
  const [huge, long, wide] = files;

  expect({ total, listed: files.length }).toEqual({ total: 323, listed: 300 });
  expect(files.filter(({ lines }) => lines)).toHaveLength(50);
  expect(huge).toMatchObject({ content: "too_large", lines: null, after: { bytes: 1_200_000 } });
  expect(long).toMatchObject({ content: "text", added: 6000, lines: null });
  expect(wide?.lines?.[1]).toMatchObject({ text: "x".repeat(2000), cut: 500 });

  const [opened] = (await read(1)).files;
  expect(opened).toMatchObject({ path: "b-long", is_cut: true, lines: { length: 5000 } });
  expect((await read(0)).files[0]?.lines).toBeNull();
});
