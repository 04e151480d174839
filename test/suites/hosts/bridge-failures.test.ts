// Each way in which a host can fail gets a clear answer, and loses nothing.
import { cpSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { type Seen, serve, tokenOf } from "../../support/github.js";
import { scratchFolder } from "../../support/repository.js";
import { JIRA_LOGIN } from "./fakes/jira.js";
import { bridged, bridgedTwice, FAKES, HOSTS } from "./fakes/project.js";
import { isWrite, type Reply, type Site } from "./fakes/site.js";

const TOKENS = {
  github: { name: "GH_TOKEN", value: tokenOf("keelson") },
  jira: { name: "JIRA_API_TOKEN", value: JIRA_LOGIN.JIRA_API_TOKEN },
};
const isListing = ({ path }: Seen) => /\/issues\?|\/search\/jql/.test(path);
const isOfOneIssue = ({ method, path }: Seen) => method === "GET" && /\/issues?\/(APP-)?\d+(\?|$)/.test(path);

/** Answers the matching requests in the host's place, until the function that it gives is called. */
function spoil(site: Site, matches: (request: Seen) => boolean, reply: (forward: () => Reply) => Reply | undefined) {
  site.intercept = (request, forward) => (matches(request) ? reply(forward) : forward());
  return () => {
    site.intercept = (_request, forward) => forward();
  };
}

describe.each(HOSTS)("%s", (host) => {
  const token = TOKENS[host];

  /** One issue, with a new title here that is still to be sent. */
  async function edited() {
    const project = await bridged(new FAKES[host]());
    project.site.open("maintainer", { title: "Old" });
    await project.pass();
    await project.clone.json("ticket", "edit", project.ref(1), "--title", "New");
    async function expectRecovery() {
      expect(await project.pass()).toMatchObject({ conflicts: 0, left: 0 });
      expect(project.site.issue(1).title).toBe("New");
      await project.expectRest();
    }
    return { ...project, expectRecovery };
  }

  test("a missing token and a refused one are named", async () => {
    const { site, clone, failedPass, expectRecovery } = await edited();
    const requests = site.requests.length;
    clone.env[token.name] = "";
    const hint = expect.stringContaining(token.name);
    expect(await failedPass()).toMatchObject({ exitCode: 2, code: `${host}_no_token`, hint });
    expect(site.requests).toHaveLength(requests);
    clone.env[token.name] = "an-expired-token";
    expect(await failedPass()).toMatchObject({ exitCode: 5, code: `${host}_token_refused`, hint });
    clone.env[token.name] = token.value;
    const mend = spoil(site, isWrite, () => ({ status: 403, body: {} }));
    expect(await failedPass()).toMatchObject({ exitCode: 5, code: `${host}_forbidden` });
    mend();
    await expectRecovery();
  });

  test("a long rate limit ends the pass, and a short one is waited out", async () => {
    const { site, failedPass, expectRecovery } = await edited();
    const limit = (seconds: number) => ({
      status: 429,
      headers: { "retry-after": String(seconds) },
      body: { message: "You have exceeded a secondary rate limit" },
    });
    spoil(site, isWrite, () => limit(900));
    const hint = expect.stringMatching(/^Wait/);
    expect(await failedPass()).toMatchObject({ exitCode: 5, code: `${host}_rate_limited`, hint });
    expect(site.writes()).toHaveLength(1);

    site.wait(901);
    spoil(site, isWrite, (forward) => (site.writes().length === 2 ? limit(1) : forward()));
    await expectRecovery();
    expect(site.writes()).toHaveLength(3);
  });

  test.each([
    ["an empty list reply", isListing, ""],
    ["a list reply that has no list", isListing, "{}"],
    ["an issue that has nothing in it", isOfOneIssue, "{}"],
  ])("%s is an error, and is not taken for a deletion", async (_, matches, body) => {
    const { site, failedPass, expectRecovery } = await edited();
    const mend = spoil(site, matches, () => ({ status: 200, body }));
    expect(await failedPass()).toMatchObject({ exitCode: 5, code: `${host}_unreachable` });
    mend();
    await expectRecovery();
  });

  test("a listing that breaks off at its second page is read again in full", async () => {
    const { site, pass, failedPass } = await bridged(new FAKES[host]());
    for (let count = 0; count < 120; count++) site.open("maintainer", { title: `Issue ${count}` });
    site.wait(600);
    const isSecondPage = ({ path, body }: Seen) => /[?&]page=2/.test(path) || body.includes("nextPageToken");
    const mend = spoil(site, isSecondPage, () => ({ status: 502 }));
    expect(await failedPass()).toMatchObject({ code: `${host}_unreachable` });
    mend();
    expect(await pass()).toMatchObject({ pulled: 120 });
  });

  test.each(["deleted", "moved"] as const)("an issue that was %s is told once, and its ticket stays", async (fate) => {
    const { site, pass, show, expectRest } = await edited();
    site.issue(1).fate = fate;

    const detail = expect.stringContaining(fate === "moved" ? "it was moved to" : "it was deleted");
    expect(await pass()).toMatchObject({ pushed: 0, changes: [{ action: "gone", detail }] });
    expect(await show(1)).toMatchObject({ title: "New", status: "open" });
    expect(site.writes()).toEqual([]);
    await expectRest();

    site.wait(600);
    site.open("maintainer", { title: "Later" });
    expect(await pass()).toMatchObject({ changes: [{ detail: "new ticket" }] });
    delete site.issue(1).fate;
    expect(await pass("--retry")).toMatchObject({ pushed: 1 });
    expect(site.issue(1).title).toBe("New");
  });

  test("a comment whose connection drops after it arrived is not sent again", async () => {
    const { site, clone, ref, show, failedPass, expectRecovery } = await edited();
    await clone.json("ticket", "comment", ref(1), "Once");
    const isComment = (request: Seen) => isWrite(request) && request.path.includes("/comment");
    const mend = spoil(site, isComment, (forward) => void forward());
    const message = expect.stringContaining("It may have been done");
    expect(await failedPass()).toMatchObject({ exitCode: 5, code: `${host}_write_uncertain`, message });
    mend();

    await expectRecovery();
    expect(site.issue(1).comments).toHaveLength(1);
    expect((await show(1)).comments).toHaveLength(1);
  });

  test("an issue that appears after its connection dropped, late in a long pass, is not made again", async () => {
    const { site, clone, pass, failedPass, expectRest } = await bridged(new FAKES[host]());
    for (const title of ["One", "Two"]) await clone.create("task", title, "--tags", host);
    let arrive: () => unknown = () => {};
    const mend = spoil(site, isWrite, (forward) => {
      if (site.writes().length === 2) {
        arrive = forward;
        return undefined;
      }
      site.wait(400);
      return forward();
    });
    expect(await failedPass()).toMatchObject({ code: `${host}_write_uncertain` });
    mend();

    expect(await pass()).toMatchObject({ pushed: 0, changes: [{ action: "delayed" }] });
    arrive();
    site.wait(600);
    await pass();
    expect(site.state.issues.map(({ title }) => title).sort()).toEqual(["One", "Two"]);
    expect((await clone.json("ticket", "list")).tickets).toHaveLength(2);
    await expectRest();
  });

  test("while one clone sends, another is told to wait", async () => {
    const site = new FAKES[host]();
    const { a, b } = await bridgedTwice(site);
    await a.create("task", "Once", "--tags", host);
    let refusal: unknown;
    site.intercept = async (request, forward) => {
      if (isWrite(request)) refusal ??= await b.failure("bridge", host);
      return forward();
    };

    await a.json("bridge", host);
    expect(refusal).toMatchObject({ code: "bridge_busy" });
    expect(await b.json("bridge", host)).toMatchObject({ pushed: 0 });
    expect(site.state.issues).toHaveLength(1);
  });

  test("the token reaches no other address, no answer and nothing that is stored", async () => {
    const { site, clone, pass, show, failedPass } = await edited();
    const other = await serve((_, response) => response.end("{}"));
    spoil(site, isListing, () => ({ status: 307, headers: { location: `${other.url}/x` } }));
    expect(await failedPass()).toMatchObject({ code: `${host}_other_address` });
    expect(other.requests).toEqual([]);

    const echo = `You sent ${token.value}`;
    spoil(site, isWrite, () => ({ status: 400, body: { message: echo, errorMessages: [echo] } }));
    site.open("maintainer", { title: echo, body: site.bodyOf(echo), labels: [token.value, "ui"] });
    site.comment("maintainer", 2, site.bodyOf(echo));
    const answer = JSON.stringify(await pass());

    expect(answer).toContain("You sent [masked]");
    expect(answer).not.toContain(token.value);
    expect(await show(2)).toMatchObject({ title: "You sent [masked]", tags: ["ui"] });
    expect(clone.git("log", "--patch", "tickets")).not.toContain(token.value);
  });

  test("the built command runs a pass, and only it loads the host's client", async () => {
    const { site, clone } = await edited();
    // A copy with no cache yet. A command's cache then holds exactly the code that it has loaded.
    const copy = scratchFolder();
    cpSync("dist", copy, { recursive: true, filter: (path) => basename(path) !== "cache" });
    symlinkSync(resolve("node_modules"), join(copy, "node_modules"));
    const signs = { github: "x-ratelimit-remaining", jira: "/rest/api/3/" };
    async function clientsLoadedBy(...argv: string[]) {
      expect(await clone.start(argv, {}, join(copy, "tiller.cjs")).done).toMatchObject({ exitCode: 0 });
      const code = readdirSync(join(copy, "cache"))
        .map((name) => readFileSync(join(copy, "cache", name), "latin1"))
        .join("");
      return HOSTS.filter((name) => code.includes(signs[name]));
    }

    expect(await clientsLoadedBy("status")).toEqual([]);
    expect(await clientsLoadedBy("bridge", host)).toEqual([host]);
    expect(site.issue(1).title).toBe("New");
  });
});
