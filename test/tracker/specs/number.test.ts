import { expect, test } from "vitest";
import { numberSpec } from "../../../src/tracker/specs/number.js";
import { type Clone, syncAll, twoClones } from "../../support/clone.js";
import { ahoy, namesIn, runLine } from "../../support/specs.js";

async function sharing() {
  const [a, b] = twoClones();
  await ahoy(a, "draft", "apples");
  await ahoy(b, "draft", "pears");
  await syncAll(a, b);
  return [a, b] as const;
}

const problems = async (clone: Clone) => (await ahoy(clone, "status")).problems;

test("two clones that number specs at once get different numbers", async () => {
  const [a, b] = await sharing();
  const answers = await Promise.all([ahoy(a, "number", "apples"), ahoy(b, "number", "pears")]);
  expect(answers.map(({ spec }) => spec.number).sort()).toEqual([1, 2]);
  expect(answers.map(({ confirmed }) => confirmed)).toEqual([true, true]);
  await syncAll(a, b);
  expect([...(await problems(a)), ...(await problems(b))]).toEqual([]);
});

test("offline they can get the same one; both see the conflict, and following both hints moves only one", async () => {
  const [a, b] = await sharing();
  await ahoy(a, "number", "apples", "--offline");
  await ahoy(b, "number", "pears", "--offline");
  await syncAll(a, b);
  const [atA, atB] = [await ahoy(a, "status"), await ahoy(b, "status")];
  expect(atA.problems).toMatchObject([{ code: "number_conflict" }, { code: "number_conflict" }]);
  expect((await ahoy(a, "show", "0001")).error.code).toBe("ambiguous_reference");

  await runLine(b, atB.agent_hint);
  await runLine(a, atA.agent_hint);
  expect([namesIn(a, "specs"), namesIn(b, "specs")]).toEqual([["0001-apples"], ["0002-pears"]]);
  expect([...(await problems(a)), ...(await problems(b))]).toEqual([]);
});

test("with the remote out of reach the number is provisional, and it yields to a confirmed one", async () => {
  const [a, b] = await sharing();
  const url = b.git("remote", "get-url", "origin");
  b.git("remote", "set-url", "origin", `${url}/gone`);
  expect(await ahoy(b, "number", "pears")).toMatchObject({
    confirmed: false,
    warnings: [expect.stringContaining("provisional")],
  });
  await ahoy(a, "number", "apples");
  b.git("remote", "set-url", "origin", url);
  await syncAll(a, b);

  expect((await ahoy(a, "number", "apples")).spec.number).toBe(1);
  expect((await ahoy(b, "number", "pears")).spec).toMatchObject({ number: 2, problems: [] });
});

test("one spec that two clones numbered apart settles on the confirmed number", async () => {
  const [a, b] = await sharing();
  b.write({ "specs/apples/scope.md": "# Apples" });
  await ahoy(b, "number", "pears", "--offline");
  await ahoy(b, "number", "apples", "--offline");
  await ahoy(a, "number", "apples");
  await syncAll(a, b);
  expect(await problems(b)).toContainEqual(expect.objectContaining({ code: "numbered_twice" }));

  for (let steps = 0; steps < 2; steps++) await runLine(b, (await ahoy(b, "status")).agent_hint);
  expect(namesIn(b, "specs")).toEqual(["0001-apples", "0003-pears"]);
  expect(await problems(b)).toEqual([]);
});

test("a colleague's spec works whether its events or its folder arrive first", async () => {
  const [a, b] = await sharing();
  await ahoy(a, "number", "apples");
  await b.json("sync");
  expect((await ahoy(b, "status", "apples")).spec).toMatchObject({ state: "numbered", path: null });
  expect((await b.failure("accept", "1", "--as-initiative", "app")).code).toBe("spec_absent");

  await ahoy(a, "lock", "apples");
  a.commit().git("push", "--quiet", "origin", "main");
  b.git("pull", "--quiet", "origin", "main");
  expect((await b.json("accept", "1", "--as-initiative", "app")).change).toBe("accepted");
  await syncAll(a, b);
  expect((await ahoy(a, "status", "1")).spec).toMatchObject({ state: "accepted", locked: true, problems: [] });
});

test("--offline leaves the remote alone, even where every write is synced", async () => {
  const [clone] = twoClones({ ".tiller/tiller.toml": "[sync]\nauto = true\n", "specs/idea/scope.md": "# Idea\n" });
  await clone.create("task", "Something to share");
  await clone.json("sync");
  const shared = clone.git("ls-remote", "origin", "tickets");
  const session = await clone.session();

  await numberSpec(session, "idea", { offline: true });
  await clone.json("plan", "create", "First", "--initiative", "app", "--offline");
  await clone.json("phase", "insert", "01", "Between", "--offline");

  expect(clone.git("ls-remote", "origin", "tickets")).toBe(shared);
});
