import { expect, test } from "vitest";
import { type Launchpad, launchpad, WRITE } from "../support/launch.js";

const CHAIN = { "01-01": {}, "01-02": { depends_on: ["01-01"] }, "01-03": {} };
const files = ({ clone }: Launchpad) => clone.git("ls-tree", "--name-only", "tiller/app").match(/^.*\.txt$/gm);
const refs = ({ clone }: Launchpad) => clone.git("rev-parse", "tiller/app", "tickets");

test("undo takes a landing and its dependants off with new commits, and their next attempts are told why", async () => {
  const pad = await launchpad(CHAIN);
  const { clone } = pad;
  await pad.launch();
  const [before, tip] = [refs(pad), clone.git("rev-parse", "tiller/app")];
  const ids = [(await clone.show("01-02")).id, (await clone.show("01-01")).id];

  expect(await clone.failure("undo", "01-01")).toMatchObject({ exitCode: 1, code: "has_dependants" });
  expect(await clone.json("undo", "01-01", "--with-dependants", "--dry-run")).toMatchObject({ undone: ids });
  expect(refs(pad)).toBe(before);

  const answer = await clone.json("undo", "01-01", "--with-dependants", "--reason", "Wrong table");

  expect(answer.undone).toEqual(ids);
  expect(files(pad)).toEqual(["01-03.txt"]);
  expect(clone.git("rev-parse", "tiller/app~2")).toBe(tip);
  expect((await clone.show("app")).status).not.toBe("closed");
  expect(await clone.failure("undo", "01-01")).toMatchObject({ code: "not_landed" });

  expect(await pad.launch()).toMatchObject({ exitCode: 0 });
  expect(pad.starts().slice(3)).toEqual(["01-01", "01-02"]);
  expect(pad.read("prompt-01-01-2")).toContain("Wrong table");
  expect(pad.read("prompt-01-02-2")).toContain("Wrong table");
  expect(clone.git("show", "tiller/app:01-01.txt")).toBe("01-01");
  pad.expectTidy();
});

test.each([
  ["conflicts", "undo_conflicts", "", `${WRITE}; echo $ME > shared`, "shared"],
  [
    "fails a gate",
    "undo_fails",
    "test -e 01-01.txt || test ! -e 01-02.txt || { echo Two needs one; false; }",
    WRITE,
    "Two needs one",
  ],
])("an undo that %s changes nothing, and says why", async (_, code, gate, agent, cause) => {
  const pad = await launchpad({ "01-01": {}, "01-02": {} }, `gates = ['${gate || "true"}']`);
  await pad.clone.json(...pad.words(agent).slice(1).with(1, "app:01-01"));
  await pad.launch(agent);
  const before = refs(pad);

  expect(await pad.clone.failure("undo", "01-01")).toMatchObject({
    exitCode: 1,
    code,
    message: expect.stringContaining(cause),
  });

  expect(refs(pad)).toBe(before);
  pad.expectTidy();
});

test("undoing the landing that broke a check clears the break", async () => {
  const pad = await launchpad({ "01-01": { checks: ["test ! -e 01-02.txt"] }, "01-02": { depends_on: ["01-01"] } });
  expect((await pad.launch()).regressions).toHaveLength(1);

  await pad.clone.json("undo", "01-02");

  expect((await pad.clone.json("status")).regressions.total).toBe(0);
});
