// `tiller pr` when the host misbehaves: a proxy spoils the emulator's replies.
import { expect, test } from "vitest";
import { type Intercept, serve, tokenOf } from "../../support/github.js";
import { projectOnGitHub } from "../../support/pull-request.js";

const dropAfter: Intercept = (_, forward) => forward().then(() => undefined);
const dropBefore: Intercept = async () => undefined;

test("a missing token, a refused one and a rate limit each say so, and nothing is pushed", async () => {
  const { github, clone, pr, landed, spoil, state } = await projectOnGitHub();
  await landed();
  const before = state();

  clone.env.GH_TOKEN = "";
  expect(await clone.failure("pr")).toMatchObject({ exitCode: 2, code: "github_no_token" });
  clone.env.GH_TOKEN = tokenOf("keelson");
  spoil(/./, async () => Response.json({ message: `Bad credentials ${tokenOf("keelson")}` }, { status: 401 }));
  const refusal = await clone.failure("pr");
  expect(refusal).toMatchObject({ exitCode: 5, code: "github_token_refused" });
  expect(refusal.message).not.toContain(tokenOf("keelson"));

  const headers = { "x-ratelimit-remaining": "0", "x-ratelimit-reset": String(Math.round(Date.now() / 1000) + 1800) };
  spoil(/./, async () => Response.json({ message: "API rate limit exceeded" }, { status: 403, headers }));
  for (const _ of [1, 2]) expect(await clone.failure("pr")).toMatchObject({ exitCode: 5, code: "github_rate_limited" });
  expect(github.requests).toHaveLength(2);
  expect(state()).toEqual(before);

  clone.skewMs = 1_802_000;
  expect((await pr()).did).toEqual(["pushed", "opened"]);
});

test.each([
  ["dropped after it was done", dropAfter],
  ["dropped before it was done", dropBefore],
  ["answered with nothing", (_, forward) => forward().then(() => new Response(""))],
] satisfies [string, Intercept][])("each write that is %s takes effect once", async (_, intercept) => {
  const { github, clone, pr, land, merge, spoil, say, said } = await projectOnGitHub();
  const cutShort = async (route: RegExp) => {
    spoil(route, intercept);
    expect(await clone.failure("pr")).toMatchObject({ exitCode: 5, code: "github_write_uncertain" });
  };
  await github.as("maintainer", "POST /issues", { title: "Add a footer" });
  await clone.json("bridge", "github");
  await land("github:1");

  await cutShort(/^POST \/pulls$/);
  await pr();
  for (const text of ["Add the year", "Add the name"]) await say(text, "maintainer", 2);
  await pr();
  await land("github:1");
  await cutShort(/^PATCH \/pulls/);
  await cutShort(/^POST .*comments/);
  expect(await pr()).toMatchObject({ exitCode: 0, feedback: [] });
  await merge(2);
  await cutShort(/^PATCH \/issues/);
  await pr();

  expect(await github.as("acme", "GET /pulls?state=all")).toMatchObject([
    { body: expect.stringContaining("3 items landed") },
  ]);
  const answers = await said("/issues/2/comments");
  expect(answers).toHaveLength(2);
  expect(answers[0]).not.toBe(answers[1]);
  expect((await github.as("acme", "GET /issues/1")).state).toBe("closed");
});

test("an empty reply is not taken for an answer", async () => {
  const { github, clone, pr, landed, spoil, say, state } = await projectOnGitHub();
  await landed();
  spoil(/^POST/, (_, forward) => forward().then(() => Response.json({})));
  expect(await clone.failure("pr")).toMatchObject({ exitCode: 5, code: "github_unreachable" });
  await say("Add the year");
  const { feedback } = await pr();
  const before = state();

  for (const list of [/^GET \/pulls$/, /^GET \/issues\/1\/comments/]) {
    spoil(list, async () => Response.json([]));
    expect(await pr()).toMatchObject({ pull_request: { number: 1, state: "open" }, open_feedback: feedback });
  }
  github.intercept = async ({ path }, forward) => (path.includes("/reviews") ? new Response("") : forward());
  expect(await clone.failure("pr")).toMatchObject({ exitCode: 5, code: "github_unreachable" });
  expect(state()).toEqual(before);
});

test("feedback on a later page is found, and no page is fetched from another address", async () => {
  const { clone, pr, landed, spoil, say } = await projectOnGitHub();
  await landed();
  await pr();
  for (let count = 0; count < 100; count++) await say("+1");
  await say("Add the year");

  const elsewhere = await serve((_, response) => response.end("[]"));
  const headers = { link: `<${elsewhere.url}/more>; rel="next"` };
  spoil(/^GET \/issues\/1\/comments/, async () => Response.json([], { headers }));
  expect(await clone.failure("pr")).toMatchObject({ code: "github_other_address" });
  expect(elsewhere.requests).toEqual([]);
  expect((await pr()).feedback).toHaveLength(1);
});

test("mergeability that is not known yet is asked for again, and a conflict waits for a person", async () => {
  const { github, pr, landed } = await projectOnGitHub();
  await landed();
  await pr();
  const answers = [null, false];
  github.intercept = async ({ path }, forward) =>
    path.endsWith("/pulls/1")
      ? Response.json({ ...((await (await forward()).json()) as object), mergeable: answers.shift() })
      : forward();

  expect(await pr()).toMatchObject({ exitCode: 3, mergeable: false, waiting: expect.stringContaining("conflicts") });
});
