import fc from "fast-check";
import { expect, test } from "vitest";
import { covers, fileScope, sharedFile } from "../../src/waves/file-scope.js";
import { anyEntry } from "./works.js";

const overlap = (a: string, b: string) => sharedFile(fileScope([a]), fileScope([b])) !== undefined;

test.each([
  ["src/a.ts", "./src//a.ts", true],
  ["src\\a.ts", "src/lib/../a.ts", true],
  ["src/a.ts", "src/a.tsx", false],
  ["src", "src/deep/a.ts", true],
  ["src/", "src-old/a.ts", false],
  [".", "anything.ts", true],
  ["src/*.ts", "src/a.ts", true],
  ["src/*.ts", "src/deep/a.ts", false],
  ["src/**/*.css", "src/a.ts", false],
  ["src/**/*.css", "src/deep", true],
  ["src/**/*.css", "src/**/*.ts", false],
  ["src/a*", "src/*.ts", true],
  ["**/*.test.ts", "src/deep/*.ts", true],
  ["src/{a,b}.ts", "src/b.ts", true],
  ["src/{a,b}.ts", "src/c.ts", false],
  ["src/v[12].ts", "src/v2.ts", true],
  ["src/v[12].ts", "src/v3.ts", false],
  ["app/[id]/page.tsx", "app/[id]/page.tsx", true],
  ["app/[id]/page.tsx", "app/i/page.tsx", false],
  ["app/[id]/page.tsx", "app/[slug]/page.tsx", false],
  ["app/*/[id]/*.tsx", "app/(shop)/[id]/page.tsx", true],
  [`src/${"{a,b}".repeat(30)}.ts`, "src/other.ts", true],
])("%s and %s overlap: %s", (a, b, expected) => {
  expect([overlap(a, b), overlap(b, a)]).toEqual([expected, expected]);
});

test.each([
  ["app/[id]/page.tsx", "app/[id]/page.tsx", true],
  ["app/(shop)/**", "app/(shop)/cart/.env", true],
  ["routes/user-[id].vue", "routes/user-[id].vue", true],
  ["packages/*/", "packages/core/src/index.ts", true],
  ["docs", "docs/guide.md", true],
  ["docs/*.md", "README.md", false],
  ["", "README.md", false],
])("%s covers %s: %s", (entry, path, expected) => {
  expect(covers(fileScope([entry]), path)).toBe(expected);
});

test("two scopes that both cover some file always overlap", () => {
  const folders = ["", "src/", "lib/", "[id]/"];
  const names = ["a.ts", "b.ts", "a.css"];
  const paths = folders.flatMap((a) => folders.flatMap((b) => names.map((name) => a + b + name)));
  fc.assert(
    fc.property(anyEntry, anyEntry, (a, b) => {
      const [x, y] = [fileScope([a]), fileScope([b])];
      fc.pre(paths.some((path) => covers(x, path) && covers(y, path)));
      expect([overlap(a, b), overlap(b, a)]).toEqual([true, true]);
    }),
    { numRuns: 300 },
  );
});
