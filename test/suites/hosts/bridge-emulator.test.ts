// The bridge against the independent emulator, as it is.
import { expect, test } from "vitest";
import { type Clone, newClone, syncAll, twoClones } from "../../support/clone.js";
import { signIn, startGitHub } from "../../support/github.js";

const pass = (clone: Clone, ...flags: string[]) => clone.json("bridge", "github", ...flags);
const tipOf = (clone: Clone) => clone.git("rev-parse", "tickets");
const namesOf = (labels: { name: string }[]) => labels.map(({ name }) => name).sort();

async function project() {
  const github = await startGitHub();
  const clone = signIn(newClone({ ".tiller/tiller.toml": github.config }));
  /** A further pass writes nothing on either side. */
  async function expectRest(resting = clone) {
    const [tip, writes] = [tipOf(resting), github.writes().length];
    expect(await pass(resting)).toMatchObject({ pulled: 0, pushed: 0 });
    expect(tipOf(resting)).toBe(tip);
    expect(github.writes().slice(writes)).toEqual([]);
  }
  return { github, clone, expectRest };
}

test("an issue becomes a ticket, and what changes there follows", async () => {
  const { github, clone, expectRest } = await project();
  await github.as("maintainer", "POST /issues", { title: "Login loops", body: "On Safari", labels: ["bug", "ui"] });
  await github.as("maintainer", "POST /issues/1/comments", { body: "Me too" });

  expect(await pass(clone)).toMatchObject({ pulled: 1, pushed: 0, conflicts: 0 });
  expect(await clone.show("github:1")).toMatchObject({
    type: "bug",
    title: "Login loops",
    description: "On Safari",
    tags: ["bug", "ui"],
    comments: [{ actor: "maintainer", body: "Me too" }],
  });
  await expectRest();

  const edit = {
    title: "Login hangs",
    body: "Everywhere",
    labels: ["bug"],
    assignees: ["maintainer"],
    state: "closed",
  };
  await github.as("maintainer", "PATCH /issues/1", edit);
  await github.as("maintainer", "POST /issues/1/comments", { body: "Me too" });
  await pass(clone);
  expect(await clone.show("github:1")).toMatchObject({
    title: "Login hangs",
    description: "Everywhere",
    tags: ["bug"],
    assignee: "maintainer",
    status: "closed",
    comments: [{ body: "Me too" }, { body: "Me too" }],
  });
  await expectRest();
});

test("a tagged ticket becomes an issue, once a first pass has shown that it would", async () => {
  const { github, clone, expectRest } = await project();
  const id = await clone.create("task", "Add a footer", "-d", "Small print", "--tags", "github,ui");
  await clone.create("task", "A private note");

  expect(await pass(clone)).toMatchObject({ pushed: 0, waiting: 1, stopped: "first_pass" });
  expect(github.writes()).toEqual([]);
  expect(await pass(clone)).toMatchObject({ pushed: 1, pulled: 0 });
  expect(await github.as("acme", "GET /issues")).toMatchObject([{ title: "Add a footer", labels: [{ name: "ui" }] }]);
  await expectRest();

  await clone.json("ticket", "edit", id, "--title", "Add a header", "-d", "Large print", "--assignee", "maintainer");
  await clone.json("ticket", "untag", id, "ui");
  await clone.json("ticket", "tag", id, "good first issue");
  await clone.json("ticket", "comment", id, "Done");
  await clone.json("ticket", "close", id, "--reason", "Not planned");
  await pass(clone);
  const issue = await github.as("acme", "GET /issues/1");
  expect(issue).toMatchObject({
    title: "Add a header",
    body: `Large print\n\n<!-- keelson:${id} -->`,
    assignees: [{ login: "maintainer" }],
    state: "closed",
    state_reason: "not_planned",
    comments: 1,
  });
  expect(namesOf(issue.labels)).toEqual(["good first issue"]);
  expect((await clone.show(id)).comments).toHaveLength(1);
  await expectRest();
});

test("a field that changed on both sides is a conflict, and settling it reaches the issue", async () => {
  const { github, clone, expectRest } = await project();
  await github.as("maintainer", "POST /issues", { title: "First" });
  await pass(clone);
  await clone.json("ticket", "edit", "github:1", "--title", "Ours", "-d", "Only ours");
  await github.as("maintainer", "PATCH /issues/1", { title: "Theirs" });

  expect(await pass(clone)).toMatchObject({ conflicts: 1 });
  expect((await clone.show("github:1")).conflicts).toMatchObject([{ field: "title" }]);
  expect(await github.as("acme", "GET /issues/1")).toMatchObject({ title: "Theirs", body: "Only ours" });
  await expectRest();

  await clone.json("ticket", "edit", "github:1", "--title", "Agreed");
  expect(await pass(clone)).toMatchObject({ conflicts: 0, pushed: 1 });
  expect(await github.as("acme", "GET /issues/1")).toMatchObject({ title: "Agreed" });
});

test("where the server keeps no parents or dependencies, they stay here and are told once", async () => {
  const { github, clone, expectRest } = await project();
  for (const title of ["One", "Two", "Three"]) await github.as("maintainer", "POST /issues", { title });
  await pass(clone);
  await clone.json("ticket", "edit", "github:2", "--parent", "github:1");
  await clone.json("ticket", "link", "github:2", "github:3", "depends_on");

  expect(await pass(clone)).toMatchObject({ pushed: 0, left: 1 });
  await expectRest();
  expect((await clone.show("github:2")).parent).toBe((await clone.show("github:1")).id);
});

test("another clone runs the next pass, and reverts nothing", async () => {
  const { github, expectRest } = await project();
  const [a, b] = twoClones({ ".tiller/tiller.toml": github.config });
  await github.as("maintainer", "POST /issues", { title: "First" });
  await pass(signIn(a));
  await syncAll(a, signIn(b));
  await a.json("ticket", "edit", "github:1", "--title", "Second");
  await pass(a);
  await github.as("maintainer", "PATCH /issues/1", { title: "Third" });

  expect(await pass(b)).toMatchObject({ pulled: 1, pushed: 0, conflicts: 0 });
  expect((await b.show("github:1")).title).toBe("Third");
  await syncAll(a, b);
  await expectRest(a);
});

test("a stranger's issue is ready for agents only as a maintainer labelled it", async () => {
  const { github, clone, expectRest } = await project();
  await github.as("stranger", "POST /issues", { title: "Please", body: "Fix the typo" });
  await pass(clone);
  expect(await clone.show("github:1")).toMatchObject({ ready: false });

  await new Promise((resolve) => setTimeout(resolve, 5));
  await github.as("maintainer", "POST /issues/1/labels", { labels: ["auto"] });
  await pass(clone);
  expect(await clone.show("github:1")).toMatchObject({ ready: true, tags: ["auto"] });
  await expectRest();
});
