import { expect, test } from "vitest";
import { newClone } from "../../support/clone.js";
import { planFiles } from "../../support/plans.js";

async function app() {
  const clone = newClone(
    planFiles({
      "01-01": { files_modified: ["src/"], title: 'Say "hi" <now>' },
      "01-02": { files_modified: ["src/a.ts"], wave: 1 },
      "01-10": {},
      "02-01": { wave: 1 },
    }),
  );
  await clone.json("init", "plans/app");
  return clone;
}

const refs = ({ waves }) => waves.map(({ items }) => items.map(({ ref }) => ref.slice(4)));

test("waves give the critical path, why each item waits, and where a declared wave differs", async () => {
  const clone = await app();
  const answer = await clone.json("waves", "app");
  expect(refs(answer)).toEqual([["01-01", "01-10"], ["01-02"], ["02-01"]]);
  expect(answer.waves.map(({ items }) => items[0].reason)).toEqual([
    null,
    "shares src/a.ts with app:01-01",
    "waits for app:01-02",
  ]);
  expect(answer.critical_path).toEqual(answer.waves.map(({ items }) => items[0].id));
  expect(answer.warnings).toEqual([expect.stringMatching(/of 1 plan .*app:01-02 \(declares 1, is 2\)/)]);
  expect((await clone.tiller("waves", "--pretty")).stdout).toContain("app:01-01 → app:01-02 → app:02-01");
});

test("a page is counted in items, and gives the true total", async () => {
  const answer = await (await app()).json("waves", "app", "--limit", "2", "--offset", "1");
  expect([refs(answer), answer.total, answer.agent_hint]).toEqual([
    [["01-10"], ["01-02"]],
    4,
    expect.stringContaining("--offset 3"),
  ]);
});

test("what waits on an abandoned plan, or on something outside the scope, says so", async () => {
  const clone = await app();
  expect((await clone.json("waves", "app:02")).waves[0]).toMatchObject({
    state: "blocked",
    items: [{ reason: expect.stringContaining("app:01") }],
  });
  await clone.json("abandon", "01-10", "--reason", "Not needed");
  expect((await clone.json("waves", "app")).waves[2].items[0]).toMatchObject({
    state: "blocked",
    reason: "waits for app:01-10, which was abandoned",
  });
});

test("finished tickets keep their wave numbers", async () => {
  const clone = newClone();
  const first = await clone.create("task", "First");
  await clone.create("task", "Second", "--depends-on", first);
  await clone.json("ticket", "close", first);
  expect((await clone.json("waves")).waves).toMatchObject([
    { wave: 1, state: "done" },
    { wave: 2, state: "ready" },
  ]);
});

test("in a diagram a title stays text", async () => {
  const clone = await app();
  expect((await clone.tiller("waves", "app", "--format", "mermaid")).stdout).toMatch(
    /^flowchart LR\n.*Say #34;hi#34; #60;now#62;.* -\.-> /s,
  );
  expect((await clone.tiller("waves", "app", "--format", "dot")).stdout).toContain('Say \\"hi\\" <now>"];');
  expect(await clone.failure("waves", "app", "--format", "png")).toMatchObject({ exitCode: 2 });
});
