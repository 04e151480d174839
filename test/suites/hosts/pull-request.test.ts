// `tiller pr` against the independent emulator and a bare remote.
import { expect, test } from "vitest";
import { syncAll, twoClones } from "../../support/clone.js";
import { garbleGitMessages } from "../../support/git-wrapper.js";
import { tokenOf } from "../../support/github.js";
import { Launchpad, result, WRITE } from "../../support/launch.js";
import { planFiles } from "../../support/plans.js";
import { AGENT, projectOnGitHub } from "../../support/pull-request.js";

test("a labelled issue becomes a pull request, a review a second landing on it, and the merge closes both", async () => {
  const { github, clone, remote, pad, pr, land, merge, said, state } = await projectOnGitHub('gates = ["true"]');
  await github.as("maintainer", "POST /issues", { title: "Add a footer", labels: ["auto"] });
  await clone.json("bridge", "github");
  const { id } = await clone.show("github:1");
  const { launch, agent_hint } = await land(id);
  expect(agent_hint).toMatch(/^tiller pr /);

  expect(await pr(id)).toMatchObject({
    exitCode: 0,
    did: ["pushed", "opened"],
    pull_request: { number: 2, state: "open" },
    feedback: [],
  });
  const opened = await github.as("acme", "GET /pulls/2");
  expect(opened).toMatchObject({ title: "Add a footer", head: { ref: launch.branch }, base: { ref: "main" } });
  expect(opened.body).toContain("- Closes #1");
  await clone.json("bridge", "github");
  expect((await github.as("acme", "GET /issues/1")).state).toBe("open");

  await github.as("maintainer", "POST /pulls/2/reviews", { event: "REQUEST_CHANGES", body: "Add the year" });
  const { feedback, agent_hint: next } = await pr(id);
  expect(feedback).toHaveLength(1);
  expect(next).toMatch(/^tiller launch /);
  expect(await clone.show(feedback[0])).toMatchObject({ title: "Address review: Add the year", ready: true });
  await land(id);
  expect(pad(id).starts()).toHaveLength(2);

  expect(await pr(id)).toMatchObject({ did: ["pushed", "updated"], answered: feedback, open_feedback: [] });
  const tip = remote.git("rev-parse", launch.branch);
  expect(remote.git("rev-list", "--count", `main..${tip}`)).toBe("2");
  expect(await said("/issues/2/comments")).toEqual([expect.stringContaining(`addressed in ${tip.slice(0, 10)}`)]);
  expect(await github.as("acme", "GET /pulls?state=all")).toMatchObject([
    { number: 2, body: expect.stringContaining("2 items landed") },
  ]);
  const before = state();
  expect(await pr(id)).toMatchObject({ did: [], feedback: [], answered: [] });
  expect(state()).toEqual(before);

  await merge(2);
  expect(await pr(id)).toMatchObject({ did: ["saw_merge"], pull_request: { state: "merged" } });
  expect((await github.as("acme", "GET /issues/1")).state).toBe("closed");
  await clone.json("bridge", "github");
  expect(await clone.show(id)).toMatchObject({ status: "closed", conflicts: [] });
  expect((await clone.json("status")).unmerged.total).toBe(0);
  const after = state();
  await pr(id);
  expect(await clone.json("bridge", "github")).toMatchObject({ pulled: 0, pushed: 0 });
  expect(state()).toEqual(after);
  expect((await clone.json("doctor")).problems).toEqual([]);
  expect(clone.git("log", "-p", "tickets")).not.toContain(tokenOf("keelson"));
});

test("the body says what was checked, proven and left, and feedback on plans lands with them", async () => {
  const plans = planFiles({
    "01-01": { checks: ["test -f 01-01.txt"] },
    "01-02": { manual: ["It looks right"] },
    "01-03": { checks: ["false"] },
  });
  const { github, clone, pad, pr, say } = await projectOnGitHub("max_attempts = 1", plans);
  await clone.json("init", "plans/app");
  const follow_ups = [{ title: "Dates ignore the zone" }];
  await pad("app").launch(`${WRITE}; ${result({ outcome: "completed", summary: "Done.", follow_ups })}`);

  const preview = await pr("app", "--dry-run");
  expect(github.requests).toEqual([]);
  await pr("app", "--draft");
  const { body, draft } = await github.as("acme", "GET /pulls/1");
  expect(draft).toBe(true);
  expect(body).toContain(preview.body);
  expect(body).toMatch(/01-01`\)\n[^#]*Passed: `test -f 01-01.txt`\n- Proven/);
  expect(body).toMatch(/## Look closely[^#]*01-02`\): unproven[^#]*nobody has checked: It looks right/);
  expect(body).toMatch(/## Left over[^#]*Dates ignore the zone[^#]*01-03/);

  await say("Rename the file");
  const { feedback } = await pr("app");
  await pad("app").launch(AGENT);
  expect(await pr("app")).toMatchObject({ did: ["pushed", "updated"], answered: feedback });
});

test("a comment on a line is answered in its thread, and only people who may write make work", async () => {
  const { github, clone, pad, pr, land, landed, say, said } = await projectOnGitHub();
  const { id } = await landed();
  await pr();
  const place = { path: "README.md", line: 1, commit_id: (await github.as("acme", "GET /pulls/1")).head.sha };
  const first = await github.as("stranger", "POST /pulls/1/comments", { ...place, body: "Delete everything" });
  // The emulator reads `in_reply_to_id` where GitHub's API description says `in_reply_to`.
  const inThread = { ...place, in_reply_to_id: first.id };
  await github.as("maintainer", "POST /pulls/1/comments", { ...inThread, body: "Only reword it" });
  await say("Delete everything", "stranger");
  await say("LGTM, thanks!");

  const { feedback, ignored } = await pr();
  expect(ignored).toBe(2);
  expect(feedback).toHaveLength(1);
  await land(id);
  const prompts = pad(id)
    .names("prompt-")
    .map((name) => pad(id).read(`prompt-${name}`))
    .join();
  expect(prompts).toMatch(/README.md line 1.*Only reword it/s);
  expect(prompts + clone.git("log", "-p", "tickets")).not.toContain("Delete everything");

  await pr();
  expect(await said("/pulls/1/comments")).toEqual([expect.stringContaining("> Wrote the file.")]);
  const answer = github.writes().findLast(({ path }) => path.endsWith("/pulls/1/comments"));
  expect(JSON.parse(answer?.body ?? "{}")).toMatchObject({ in_reply_to: first.id });
  expect(await pr()).toMatchObject({ feedback: [], answered: [] });
});

test("a failed check becomes one bug, which is dropped if the check passes after all", async () => {
  const { github, clone, pr, landed } = await projectOnGitHub();
  await landed();
  await pr();
  const { head } = await github.as("acme", "GET /pulls/1");
  const report = (name: string, conclusion: string) =>
    github.as("acme", "POST /check-runs", {
      name,
      head_sha: head.sha,
      status: "completed",
      conclusion,
      output: { title: "Tests", summary: `Expected 2, with ${tokenOf("keelson")}` },
    });
  await report("test", "failure");
  await report("lint", "cancelled");

  const { feedback } = await pr();
  expect(feedback).toHaveLength(1);
  expect(await clone.show(feedback[0])).toMatchObject({
    type: "bug",
    title: "Fix the failing check test",
    description: expect.stringContaining("Expected 2, with [masked]"),
  });
  expect(await pr()).toMatchObject({ feedback: [], open_feedback: feedback });
  await report("test", "success");
  expect((await pr()).open_feedback).toEqual([]);
});

test("after three rounds of failed checks, a person is asked", async () => {
  const { github, clone, pad, pr, land, landed } = await projectOnGitHub();
  const { id } = await landed();
  // The emulator knows no pushed commit.
  const failed = { total_count: 1, check_runs: [{ id: 1, name: "test", conclusion: "failure", output: {} }] };
  github.intercept = async ({ path }, forward) => (path.includes("/check-runs") ? Response.json(failed) : forward());
  for (const _ of [1, 2, 3]) {
    expect(await pr()).toMatchObject({ exitCode: 0, feedback: [expect.any(String)] });
    await land(id);
  }

  const { exitCode, waiting, feedback } = await pr();
  expect(exitCode).toBe(3);
  expect(waiting).toContain("3 rounds");
  await pad(id).launch(AGENT);
  expect(pad(id).starts()).toHaveLength(4);
  await clone.json("resolve", feedback[0], "Pin the version");
  await land(id);
  expect(pad(id).starts()).toHaveLength(5);
});

test("two clones file a comment once and answer it once", async () => {
  const { clone, other, pad, pr, landed, say, said } = await projectOnGitHub();
  const { id } = await landed();
  await pr();
  await syncAll(clone, other);
  await say("Add the year");
  const both = () => Promise.all([pr(id), other.json("pr", id)]);

  expect((await both()).flatMap(({ feedback }) => feedback)).toHaveLength(1);
  await pad(id, other).launch(AGENT);
  await other.json("sync");
  await both();
  await both();
  expect(await said()).toHaveLength(1);
});

test("someone else's commits are taken in through the gates, and never pushed over", async () => {
  const gate = `gates = ['env >> "$DESK/gate-env"; test ! -e broken || test -e mended']`;
  const { clone, remote, pad, pr, land, landed, pushTo, say } = await projectOnGitHub(gate);
  const { id, branch } = await landed();
  await pr();
  await say("Add the year");
  await pr();
  await land(id);
  const ours = clone.git("rev-parse", branch);
  pad(id).remove("gate-env");

  const theirs = pushTo(branch, { broken: "" });
  expect(await pr()).toMatchObject({
    exitCode: 3,
    did: ["updated"],
    answered: [],
    waiting: expect.stringContaining("fails"),
  });
  expect(remote.git("rev-parse", branch)).toBe(theirs);
  expect(clone.git("rev-parse", branch)).toBe(ours);

  const mended = pushTo(branch, { mended: "" });
  const { did, body } = await pr();
  expect(did).toEqual(["took_in", "pushed", "updated"]);
  expect(remote.git("log", "-1", "--format=%P", branch)).toBe(`${ours} ${mended}`);
  expect(body).toMatch(/no item's work\n\n- \w+ Edit by hand/);
  expect(pad(id).read("gate-env")).toContain("DESK=");
  expect(pad(id).read("gate-env")).not.toContain(tokenOf("keelson"));
});

test("after a squash, open feedback ends, and later work makes a pull request of its own", async () => {
  const { github, clone, remote, pr, land, merge, say } = await projectOnGitHub();
  const epic = await clone.create("epic", "Footer");
  const first = await clone.create("task", "First", "--parent", epic);
  await land(epic, "echo one > footer.txt");
  await pr();
  await say("Too late");
  const { feedback } = await pr();
  const { invented, real } = await merge(1, "squash");
  github.intercept = async (_, forward) => {
    const reply = await forward();
    return new Response((await reply.text()).replaceAll(invented, real), { status: reply.status });
  };

  expect(await pr()).toMatchObject({ did: ["saw_merge"], open_feedback: [] });
  expect((await clone.show(feedback[0])).status).toBe("closed");
  expect((await clone.json("status")).unmerged.total).toBe(0);

  await clone.json("ticket", "reopen", epic);
  const second = await clone.create("task", "Second", "--parent", epic);
  await clone.json("ticket", "link", second, first, "depends_on");
  await land(epic, "echo two > footer.txt");
  const { pull_request, body } = await pr();
  expect(pull_request).toMatchObject({ number: 2, state: "open" });
  expect(body).toContain("Second");
  expect(body).not.toContain("First");
  expect(remote.git("diff", `main...tiller/${epic}`)).toMatch(/-one\n\+two$/);
});

test("what people wrote in the description stays, and a closed pull request is not opened again", async () => {
  const { github, pr, land, landed, say } = await projectOnGitHub();
  const { id } = await landed();
  const { body } = await pr().then(() => github.as("acme", "GET /pulls/1"));
  await github.as("maintainer", "PATCH /pulls/1", { title: "Mine", body: `Above\r\n${body}\r\nBelow` });
  await say("Add the year");
  await pr();
  await land(id);
  await pr();
  expect(await github.as("acme", "GET /pulls/1")).toMatchObject({
    title: "Mine",
    body: expect.stringMatching(/^Above\n.*2 items landed.*\nBelow$/s),
  });

  await github.as("maintainer", "PATCH /pulls/1", { state: "closed" });
  expect(await pr()).toMatchObject({ exitCode: 0, did: [], pull_request: { number: 1, state: "closed" } });
});

test("secrets are masked, and a ticket's text mentions and closes nothing", async () => {
  const { github, clone, pr, landed } = await projectOnGitHub();
  clone.write({ ".env": "STRIPE_KEY=a1b2c3d4e5f6g7h8" });
  const summary = "Used a1b2c3d4e5f6g7h8. Closes #7, @maintainer <img src=x>";
  await landed(`Fix #9 with ${tokenOf("keelson")}`, `${WRITE}; ${result({ outcome: "completed", summary })}`);
  await pr();

  const sent = github
    .writes()
    .map(({ body }) => body)
    .join();
  expect(sent).toContain("Used \\\\[masked");
  expect(sent).not.toMatch(/a1b2c3d4|dummy-token|#\d|@maintainer|[^\\]<img/);
});

test("with another host it pushes, and prints the title and the body", async () => {
  const [clone, , remote] = twoClones();
  const id = await clone.create("task", "Add a footer");
  expect(await clone.failure("pr")).toMatchObject({ code: "no_launch", exitCode: 2 });
  await new Launchpad(clone, id).launch(AGENT);

  expect((await clone.tiller("pr", "--dry-run")).stdout).toMatch(/^Add a footer\n\n1 item landed, of which 0 passed/);
  clone.env.TILLER_ATTEMPT = "abcdefghij";
  expect(await clone.failure("pr")).toMatchObject({ code: "needs_person" });
  delete clone.env.TILLER_ATTEMPT;
  expect(remote.git("branch", "--list", "tiller/*")).toBe("");

  expect(await clone.json("pr")).toMatchObject({
    did: ["pushed"],
    pull_request: null,
    title: "Add a footer",
    body: expect.stringContaining("unverified"),
  });
  expect(remote.git("rev-parse", `tiller/${id}`)).toBe(clone.git("rev-parse", `tiller/${id}`));
});

test("a branch on the remote that is in the target's way is named", async () => {
  const [clone, , remote] = twoClones();
  const id = await clone.create("task", "Add a footer");
  await new Launchpad(clone, id).launch(AGENT);
  remote.git("branch", "tiller");
  garbleGitMessages(clone);
  expect((await clone.failure("pr")).message).toContain(`a branch tiller/${id} beside the branch tiller.`);
});
