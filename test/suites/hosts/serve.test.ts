// `tiller serve` with a bridge and pull requests, against the independent emulator.
import { expect, onTestFinished, test, vi } from "vitest";
import { hostChores } from "../../../src/hosts/chores.js";
import { tokenOf } from "../../support/github.js";
import { AGENT, projectOnGitHub, routeOf } from "../../support/pull-request.js";
import { until } from "../../support/until.js";

const ON_HOSTS = '[serve]\nbridges = ["github"]\npull_requests = true';

async function service(config = ON_HOSTS) {
  const project = await projectOnGitHub(config);
  const words = ["--json", "serve", ...project.pad("").words(AGENT).slice(-2)];
  const once = async (...flags: string[]) => {
    const { exitCode, stdout, stderr } = await project.clone.tiller(...words, "--once", ...flags);
    return { exitCode, stderr, ...JSON.parse(stdout) };
  };
  const pulls = () => project.github.as("acme", "GET /pulls?state=all");
  return { ...project, words, once, pulls };
}

test("one service takes a label to a pull request, a review to a second landing, and the merge to both", async () => {
  const { github, clone, remote, pad, words, pulls, merge, said } = await service();
  await github.as("stranger", "POST /issues", { title: "Add a footer" });
  await github.as("stranger", "POST /issues", { title: "Add a miner" });
  const running = clone.tiller(...words);
  const stop = () => clone.tiller("stop").then(() => running);
  onTestFinished(async () => void (await stop()));
  /** The clock is moved on so that a sync is due, once the last one has had time to end. */
  async function later(probe: () => Promise<unknown>) {
    const timer = setInterval(() => (clone.skewMs += 31_000), 1000);
    // The emulator has a rate limit too.
    await vi.waitUntil(probe, { timeout: 240_000, interval: 250 }).finally(() => clearInterval(timer));
  }

  await until(async () => (await clone.tiller("show", "github:2")).exitCode === 0);
  await github.as("maintainer", "POST /issues/1/labels", { labels: ["auto"] });
  await later(async () => (await pulls()).length > 0);
  const [{ number, body, head }] = await pulls();
  expect(body).toContain("- Closes #1");

  await github.as("maintainer", `POST /pulls/${number}/reviews`, { event: "REQUEST_CHANGES", body: "Add the year" });
  await later(async () => (await said(`/issues/${number}/comments`)).length > 0);
  expect(remote.git("rev-list", "--count", `main..${head.ref}`)).toBe("2");
  expect((await github.as("acme", "GET /issues/1")).state).toBe("open");

  await merge(number);
  await later(async () => (await github.as("acme", "GET /issues/1")).state === "closed");
  const { exitCode, stderr } = await stop();
  expect(exitCode).toBe(0);
  expect(stderr).toContain(`Opened pull request #${number}`);
  expect(stderr).toContain("is merged");
  expect(await clone.show("github:1")).toMatchObject({ status: "closed", conflicts: [] });
  expect(await pulls()).toMatchObject([{ number, merged_at: expect.any(String) }]);
  expect(await said(`/issues/${number}/comments`)).toHaveLength(1);
  expect(pad("").starts()).toHaveLength(2);
  expect(pad("").read("env")).toContain("TILLER_REF=");
  expect(pad("").read("env") + stderr + clone.git("log", "-p", "tickets")).not.toContain(tokenOf("keelson"));
});

test("feedback on one tagged child is served, and a closed pull request gets no successor", async () => {
  const { github, clone, pad, once, pulls, say } = await service("[serve]\npull_requests = true");
  const epic = await clone.create("epic", "Footer");
  await clone.create("task", "Served", "--parent", epic, "--tags", "auto");
  await clone.create("task", "For a person", "--parent", epic);
  await once();
  expect(await pulls()).toMatchObject([{ body: expect.stringMatching(/## Left over\n\n- For a person/) }]);

  await say("Add the year");
  await once();
  expect(await pulls()).toMatchObject([{ body: expect.stringContaining("2 items landed") }]);

  await github.as("maintainer", "PATCH /pulls/1", { state: "closed" });
  await clone.create("task", "More", "--parent", epic, "--tags", "auto");
  await once();
  expect(pad("").starts()).toHaveLength(3);
  expect(await pulls()).toHaveLength(1);
});

test("it asks no host unless told to, says when it cannot, and polls once for all that is quiet", async () => {
  const { github, clone, once, pulls } = await service("");
  for (const title of ["One", "Two"]) await clone.create("task", title, "--tags", "auto");
  expect(await once()).toMatchObject({ exitCode: 0, service: { landed: 2 } });
  clone.write({ ".tiller/tiller.toml": `[serve]\npull_requests = true\n${github.config}` });
  await once("--offline");
  expect(github.requests).toEqual([]);

  clone.env.GH_TOKEN = "";
  expect(await once()).toMatchObject({ exitCode: 3, service: { waiting: [expect.stringContaining("no token")] } });
  clone.env.GH_TOKEN = tokenOf("keelson");
  const [chores, session] = [hostChores(() => {}, undefined), await clone.session()];
  for (const _ of [1, 2]) expect(await chores(session)).toEqual([]);
  expect(await pulls()).toHaveLength(2);
  github.requests.length = 0;
  await chores(session);
  expect(github.requests.map(routeOf)).toEqual(["GET /pulls"]);

  clone.skewMs = 121_000;
  await chores(session);
  expect(github.requests.map(routeOf)).toContainEqual(expect.stringContaining("check-runs"));
  expect(github.writes()).toEqual([]);
});
