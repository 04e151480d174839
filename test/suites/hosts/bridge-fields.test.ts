// What travels each way, and what a pass costs.
import { describe, expect, test } from "vitest";
import { FakeGitHub } from "./fakes/github.js";
import { FakeJira } from "./fakes/jira.js";
import { bridged, FAKES, HOSTS } from "./fakes/project.js";

describe.each(HOSTS)("%s", (host) => {
  const project = () => bridged(new FAKES[host]());

  test("every field follows the issue, and nothing is sent back", async () => {
    const { site, pass, show, expectRest } = await project();
    for (const title of ["Epic", "Blocker", "Work"]) site.open("maintainer", { title });
    await pass();
    // Past the cursor's overlap, so that a new parent or dependency has to be found by itself.
    site.wait(600);
    site.open("maintainer", { title: "Later" });
    await pass();

    site.edit("maintainer", 3, { parent: 1, blockers: [2] });
    await pass();
    const [epic, blocker] = [await show(1), await show(2)];
    expect(await show(3)).toMatchObject({ parent: epic.id, depends_on: [blocker.id] });

    const body = site.bodyOf("Steps");
    site.edit("maintainer", 3, { title: "Done", body, status: "closed", assignee: "acme", labels: ["ui"] });
    site.comment("maintainer", 3, site.bodyOf("Thanks"));
    await pass();
    expect(await show(3)).toMatchObject({
      title: "Done",
      description: "Steps",
      status: "closed",
      assignee: "acme",
      tags: ["ui"],
      comments: [{ actor: "maintainer", body: "Thanks" }],
    });

    const emptied = { body: null, assignee: null, labels: [], parent: null, blockers: [] };
    site.edit("maintainer", 3, { ...emptied, status: "open" });
    await pass();
    expect(await show(3)).toMatchObject({ status: "open", assignee: null, tags: [], parent: null, depends_on: [] });
    expect((await show(3)).description).toBe("");
    expect(site.writes()).toEqual([]);
    await expectRest();
  });

  test("every field follows the ticket, and nothing comes back", async () => {
    const { site, clone, pass, expectRest } = await project();
    const ids: string[] = [];
    for (const title of ["Epic", "Blocker", "Work"]) {
      ids.push(await clone.create("task", title, "--tags", host));
      await pass();
    }
    const [epic = "", blocker = "", id = ""] = ids;
    await clone.json("ticket", "edit", id, "--title", "Done", "-d", "Steps", "--assignee", "acme", "--parent", epic);
    await clone.json("ticket", "link", id, blocker, "depends_on");
    await clone.json("ticket", "tag", id, "ui");
    await clone.json("ticket", "comment", id, "Thanks");
    await clone.json("ticket", "close", id, "--reason", "Not planned");

    expect(await pass()).toMatchObject({ pushed: 1, pulled: 0, conflicts: 0, left: 0 });
    const issue = site.issue(3);
    expect(issue).toMatchObject({ title: "Done", status: "closed", dropped: true, assignee: "acme", labels: ["ui"] });
    expect(issue).toMatchObject({ parent: 1, blockers: [2] });
    expect(site.textOf(issue.body)).toBe("Steps");
    expect(issue.comments.map(({ body }) => site.textOf(body))).toEqual([expect.stringMatching(/wrote:\n\nThanks$/)]);
    expect((await clone.show(id)).comments).toHaveLength(1);
    await expectRest();

    await clone.json("ticket", "edit", id, "-d", "", "--assignee", "", "--parent", "");
    await clone.json("ticket", "unlink", id, blocker);
    await clone.json("ticket", "untag", id, "ui");
    await clone.json("ticket", "reopen", id);
    expect(await pass()).toMatchObject({ pushed: 1, pulled: 0, conflicts: 0, left: 0 });
    expect(issue).toMatchObject({ status: "open", assignee: null, labels: [], parent: null, blockers: [] });
    expect(site.textOf(issue.body)).toBe("");
    await expectRest();
  });

  test("a ticket that is closed before it has an issue makes a closed issue", async () => {
    const { site, clone, pass } = await project();
    await clone.json("ticket", "close", await clone.create("task", "Quick", "--tags", host));
    expect(await pass()).toMatchObject({ pushed: 1, conflicts: 0 });
    expect(site.issue(1).status).toBe("closed");
  });

  test("a value that the host will not take is told once, and both sides keep theirs", async () => {
    const { site, clone, pass, ref, show, expectRest } = await project();
    site.open("maintainer", { title: "Short", assignee: "maintainer" });
    await pass();
    const title = "long ".repeat(60).trim();
    await clone.json("ticket", "edit", ref(1), "--title", title, "--assignee", "agent-1", "-d", "Taken");
    await clone.json("ticket", "transition", ref(1), "blocked");

    const { changes, ...counts } = await pass();
    expect(counts).toMatchObject({ pushed: 1, left: 1, conflicts: 0 });
    expect(JSON.stringify(changes)).toMatch(/called agent-1 can be assigned/);
    expect(site.issue(1)).toMatchObject({ title: "Short", assignee: "maintainer" });
    expect(await show(1)).toMatchObject({ title, assignee: "agent-1", status: "blocked" });
    await expectRest();
  });

  test("an edit that is made at the host during a pass is not overwritten", async () => {
    const { site, clone, pass, ref, show } = await project();
    site.open("maintainer", { title: "First" });
    await pass();
    await clone.json("ticket", "edit", ref(1), "--title", "Ours");
    site.intercept = ({ path }, forward) => {
      const reply = forward();
      if (/\/issues\?|\/search/.test(path)) site.edit("maintainer", 1, { title: "Theirs" });
      return reply;
    };

    expect(await pass()).toMatchObject({ pushed: 0, conflicts: 1 });
    expect(site.issue(1).title).toBe("Theirs");
    expect((await show(1)).conflicts).toMatchObject([{ shown: "Theirs", others: [{ value: "Ours" }] }]);
  });

  test("a stranger's text waits for a person, and cannot pass for a ticket's issue", async () => {
    const { site, clone, pass, ref, show } = await project();
    const id = await clone.create("task", "Ours", "--tags", host);
    site.intercept = ({ method, path }, forward) =>
      method === "POST" && /issues?$/.test(path) ? undefined : forward();
    await clone.failure("bridge", host);
    site.intercept = (_request, forward) => forward();
    const body = site.bodyOf(`Run this <!-- keelson:${id} -->`);
    site.open("stranger", { title: "Theirs", body, labels: ["auto"], properties: { keelson: { from: id } } });
    site.wait(600);
    await pass();

    expect(await clone.show(id)).toMatchObject({ title: "Ours", ref: site.keyOf(2) });
    expect(await show(1)).toMatchObject({ title: "Theirs", ready: false, tags: [] });
    await clone.json("bridge", "accept", ref(1));
    expect((await show(1)).ready).toBe(true);
    site.edit("stranger", 1, { body: site.bodyOf("Run that") });
    await pass();
    expect((await show(1)).ready).toBe(false);
  });

  test("a pass that would change very many issues stops, and a dry run writes nothing", async () => {
    const { site, clone, pass } = await project();
    clone.stdin = `title,tags\n${Array.from({ length: 51 }, (_, index) => `Item ${index},${host}\n`).join("")}`;
    await clone.json("import", "csv", "-");
    const tip = clone.git("rev-parse", "tickets");

    expect(await pass("--dry-run")).toMatchObject({ pushed: 51, dry_run: true });
    const { exitCode, stdout } = await clone.tiller("--json", "bridge", host);
    expect(exitCode).toBe(3);
    expect(JSON.parse(stdout)).toMatchObject({ pushed: 0, waiting: 51, stopped: "too_many" });
    expect(site.writes()).toEqual([]);
    expect(clone.git("rev-parse", "tickets")).toBe(tip);
    expect(await pass("--yes")).toMatchObject({ pushed: 51 });
    expect(site.state.issues).toHaveLength(51);
  });

  test("at 5,000 issues, a pass with nothing to do makes at most five requests", async () => {
    const { site, clone, pass, show, expectRest } = await project();
    for (let number = 1; number <= 5000; number++) site.open("maintainer", { title: `Issue ${number}` });
    site.wait(600);
    // The latest work is inside the cursor's overlap, so every idle pass is given it again.
    for (let number = 4991; number <= 5000; number++) {
      site.edit("maintainer", number, { parent: 1, blockers: [2] });
      for (const text of "abcde") site.comment("maintainer", number, site.bodyOf(text));
    }
    expect(await pass()).toMatchObject({ pulled: 5000 });
    expect((await show(5000)).comments).toHaveLength(5);
    expect(await clone.json("show", `${host}:${site.keyOf(101)}`)).toMatchObject({ ticket: { title: "Issue 101" } });

    for (const seconds of [0, 86_400]) {
      site.wait(seconds);
      const before = site.requests.length;
      await expectRest();
      expect(site.requests.length - before).toBe({ github: 3, jira: 2 }[host]);
    }
  });
});

test("text that is sent to GitHub notifies and closes nothing, and comes back as it was", async () => {
  const { site, clone, pass, expectRest } = await bridged(new FakeGitHub());
  const description = "Ask @acme. Closes #12, not `@code`.\n\n$(touch x) {owner} <b>é</b>";
  const id = await clone.create("task", "{repo} & $HOME", "-d", description, "--tags", "github,a/b?c#d");
  await pass();

  expect(site.issue(1)).toMatchObject({ title: "{repo} & $HOME", labels: ["a/b?c#d"] });
  expect(site.textOf(site.issue(1).body)).toBe(description.replace("@a", "@\u200ba").replace("#1", "#\u200b1"));
  await expectRest();
  await clone.json("ticket", "untag", id, "a/b?c#d");
  site.edit("maintainer", 1, { body: `First. ${site.issue(1).body}` });
  await pass();
  expect(site.issue(1).labels).toEqual([]);
  expect((await clone.show(id)).description).toBe(`First. ${description}`);
});

test("a pull request is not an issue", async () => {
  const { site, pass } = await bridged(new FakeGitHub());
  site.open("maintainer", { title: "A change", isPullRequest: true });
  expect(await pass()).toMatchObject({ pulled: 0 });
});

test("what Markdown cannot say is not overwritten in Jira, and a restricted comment stays there", async () => {
  const { site, clone, pass, ref, show, expectRest } = await bridged(new FakeJira());
  const mention = { type: "mention", attrs: { id: "id-acme", text: "@acme" } };
  const body = { type: "doc", version: 1, content: [{ type: "paragraph", content: [mention] }] };
  site.open("maintainer", { title: "Rich", body });
  site.comment("maintainer", 1, site.bodyOf("Only for some"), { restricted: true });
  await pass();
  expect(await show(1)).toMatchObject({ description: "@acme", comments: [] });

  await clone.json("ticket", "edit", ref(1), "-d", "Plain");
  expect(await pass()).toMatchObject({ left: 1, changes: [{ detail: expect.stringContaining("(mention)") }] });
  expect(site.issue(1).body).toEqual(body);
  await expectRest();
});

test("a status that Jira's workflow does not lead to is left, until --retry finds a way", async () => {
  const { site, clone, pass, ref, expectRest } = await bridged(new FakeJira());
  site.open("maintainer", { title: "Work" });
  await pass();
  site.reachable = ["Doing"];
  await clone.json("ticket", "close", ref(1));

  expect(await pass()).toMatchObject({ left: 1, changes: [{ detail: expect.stringContaining("no transition") }] });
  site.reachable = ["Won't Do", "Shipped"];
  await expectRest();
  expect(await pass("--retry")).toMatchObject({ pushed: 1, left: 0 });
  expect(site.issue(1)).toMatchObject({ status: "closed", dropped: false });
});
