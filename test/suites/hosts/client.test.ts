import { expect, test } from "vitest";
import { gitHubAddress } from "../../../src/hosts/github/address.js";
import { openGitHub } from "../../../src/hosts/github/client.js";
import { newClone } from "../../support/clone.js";
import { fakeGh, gitHubConfig, serve, signIn, startGitHub, tokenOf } from "../../support/github.js";

const ISSUES = "/repos/{owner}/{repo}/issues";
const cloneFor = (api: string) => signIn(newClone({ ".tiller/tiller.toml": gitHubConfig(api) }));
const clientFor = async (api: string) => openGitHub(await cloneFor(api).session(), { retries: 0 });

test.each([
  ["https://github.com/acme/app.git", undefined, "acme/app"],
  ["https://me:word@github.com/acme/app.js/", undefined, "acme/app.js"],
  ["git@github.com:acme/app.git", undefined, "acme/app"],
  ["ssh://git@ssh.github.com:443/acme/app", undefined, "acme/app"],
  ["git@git.example.com:acme/app.git", "https://git.example.com/api/v3/", "acme/app"],
  ["git@git.example.com:acme/app.git", undefined, undefined],
  ["https://github.com.example.com/acme/app", undefined, undefined],
  ["/srv/acme/app.git", undefined, undefined],
])("the remote %s with the API %s is the repository %s", (url, api, repo) => {
  expect(gitHubAddress(api ? { api } : {}, url)?.repo).toBe(repo);
});

test("an API address that would carry the token in the clear is refused", async () => {
  await expect(cloneFor("http://git.example.com").session()).rejects.toThrow(/github.api must be an https address/);
});

test("the token comes from GH_TOKEN, then GITHUB_TOKEN, then gh's login for that host", async () => {
  const server = await serve((_, response) => response.end("{}"));
  const clone = cloneFor(server.url);
  const tokenSent = async () => {
    await (await openGitHub(await clone.session())).get("/user");
    return server.requests.at(-1)?.headers.authorization;
  };
  clone.env.GITHUB_TOKEN = "second";
  expect(await tokenSent()).toBe(`token ${tokenOf("keelson")}`);
  clone.env.GH_TOKEN = "";
  expect(await tokenSent()).toBe("token second");
  clone.env.GITHUB_TOKEN = "";
  await expect(tokenSent()).rejects.toMatchObject({ code: "github_no_token", exitCode: 2 });
  fakeGh(clone, 'echo "for-$4"');
  expect(await tokenSent()).toBe(`token for-${new URL(server.url).host}`);
});

test("it reads every page, and knows who may write", async () => {
  const host = await startGitHub();
  const github = await clientFor(host.url);
  for (const title of "abcde") await github.write(`POST ${ISSUES}`, { title });

  expect(await github.list(ISSUES, { per_page: 2 })).toHaveLength(5);
  expect(await github.find(`${ISSUES}/{number}`, { number: 99 })).toBeUndefined();
  expect(await github.canWrite("maintainer")).toBe(true);
  expect(await github.canWrite("stranger")).toBe(false);
});

test("a redirect or a next page is followed at the configured address only", async () => {
  const other = await serve((_, response) => response.end("[]"));
  const server = await serve(({ path }, response) => {
    if (path === "/renamed") response.writeHead(301, { location: "/here" }).end();
    else if (path === "/away") response.writeHead(307, { location: `${other.url}/x` }).end();
    else response.writeHead(200, { link: `<${other.url}/x>; rel="next"` }).end("[1]");
  });
  const github = await clientFor(server.url);

  expect(await github.get("/renamed")).toEqual([1]);
  for (const call of [() => github.get("/away"), () => github.write("POST /away"), () => github.list("/paged")]) {
    await expect(call()).rejects.toMatchObject({ code: "github_other_address" });
  }
  expect(other.requests).toEqual([]);
});

test("a second read is conditional, in a later command too", async () => {
  const server = await serve(({ headers }, response) =>
    headers["if-none-match"] === '"1"'
      ? response.writeHead(304).end()
      : response.writeHead(200, { etag: '"1"' }).end("[7]"),
  );
  const clone = cloneFor(server.url);
  for (const _ of [1, 2]) expect(await (await openGitHub(await clone.session())).list("/x")).toEqual([7]);
  expect(server.requests.map(({ headers }) => headers["if-none-match"])).toEqual([undefined, '"1"']);
});

test("a read that is dropped is tried again, and a write is not", async () => {
  const server = await serve((_, response) => (server.requests.length === 2 ? response.end("{}") : response.destroy()));
  const github = await openGitHub(await cloneFor(server.url).session());

  expect(await github.get("/x")).toEqual({});
  await expect(github.write("POST /x")).rejects.toMatchObject({ code: "github_write_uncertain", exitCode: 5 });
  expect(server.requests.map(({ method }) => method)).toEqual(["GET", "GET", "POST"]);
});

test.each([
  [200, "", "github_unreachable"],
  [200, '[{"id":', "github_unreachable"],
  [200, "<html>Sign in</html>", "github_unreachable"],
  [200, "{}", "github_unreachable"],
  [401, `Bad credentials ${tokenOf("keelson")}`, "github_token_refused"],
  [403, "Resource not accessible", "github_forbidden"],
  [410, "Deleted", "github_not_found"],
  [422, "Validation Failed", "github_rejected"],
  [502, "Bad gateway", "github_unreachable"],
])("a list that is answered with %i %j is an error, not an empty list", async (status, text, code) => {
  const server = await serve((_, response) => response.writeHead(status).end(text));
  const error = await (await clientFor(server.url)).list("/x").catch((thrown) => thrown);
  expect(error.code).toBe(code);
  expect(error.message).not.toContain(tokenOf("keelson"));
});

test("a short rate limit is waited out, and nothing is sent during a long one", async () => {
  const reset = String(Math.floor(Date.now() / 1000) + 1800);
  const server = await serve((_, response) => {
    const { length } = server.requests;
    if (length === 1) response.writeHead(403, { "retry-after": "1" }).end("You have exceeded a secondary rate limit");
    else if (length === 3) response.writeHead(403, { "x-ratelimit-remaining": "0", "x-ratelimit-reset": reset }).end();
    else response.end("{}");
  });
  const clone = cloneFor(server.url);
  const read = async () => (await openGitHub(await clone.session())).get("/x");

  expect(await read()).toEqual({});
  for (const _ of [1, 2]) await expect(read()).rejects.toMatchObject({ code: "github_rate_limited" });
  expect(server.requests).toHaveLength(3);
  clone.skewMs = 1_801_000;
  expect(await read()).toEqual({});
});
