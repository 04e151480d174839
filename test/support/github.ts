import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { delimiter, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { createEmulator } from "emulate";
import { onTestFinished } from "vitest";
import type { Clone } from "./clone.js";
import { closedPort } from "./redis-server.js";
import { scratchFolder } from "./repository.js";

export const REPO = "acme/app";
/** `acme` owns the repository, `keelson` and `maintainer` may write to it, and `stranger` may not. */
const LOGINS = ["acme", "keelson", "maintainer", "stranger"] as const;
export type Login = (typeof LOGINS)[number];
export const tokenOf = (login: Login) => `dummy-token-of-${login}`;

export interface Seen {
  method: string;
  /** With its query. */
  path: string;
  headers: IncomingHttpHeaders;
  body: string;
}

/** A server on loopback that lasts as long as the test. */
export async function serve(answer: (request: Seen, response: ServerResponse) => unknown) {
  const requests: Seen[] = [];
  const server = createServer(async (request, response) => {
    const { method = "", url: path = "", headers } = request;
    const seen = { method, path, headers, body: String(await buffer(request)) };
    requests.push(seen);
    await answer(seen, response);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}

/** Puts a `gh` that runs this script first on the clone's PATH, so that no real login can be found. */
export function fakeGh(clone: Clone, script = "exit 1") {
  const folder = scratchFolder();
  writeFileSync(join(folder, "gh"), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  clone.env.PATH = `${folder}${delimiter}${clone.env.PATH}`;
}

export function signIn(clone: Clone, login: Login = "keelson") {
  fakeGh(clone);
  clone.env.GH_TOKEN = tokenOf(login);
  return clone;
}

export const gitHubConfig = (api: string) => `[github]\nrepo = "${REPO}"\napi = "${api}"\n`;

/** Answers in the emulator's place. `forward` asks the emulator, and undefined drops the connection. */
export type Intercept = (request: Seen, forward: () => Promise<Response>) => Promise<Response | undefined>;

/** The independent emulator with an empty `acme/app`, behind a proxy that records requests and can spoil them. */
export async function startGitHub() {
  const port = await closedPort();
  const direct = `http://127.0.0.1:${port}`;
  const proxy: { url: string; requests: Seen[] } = await serve(async (request, response) => {
    const { method, path, headers, body } = request;
    const passed = { authorization: headers.authorization ?? "", "content-type": "application/json" };
    const reply = await github.intercept(request, () =>
      fetch(direct + path, { method, headers: passed, body: body || null, redirect: "manual" }),
    );
    if (!reply) return response.destroy();
    const answered = [...reply.headers].map(([name, value]) => [name, value.replaceAll(direct, proxy.url)]);
    return response.writeHead(reply.status, Object.fromEntries(answered)).end(await reply.text());
  });
  const emulator = await createEmulator({
    service: "github",
    hostname: "127.0.0.1",
    port,
    baseUrl: proxy.url,
    seed: {
      tokens: Object.fromEntries(LOGINS.map((login) => [tokenOf(login), { login }])),
      github: { users: LOGINS.map((login) => ({ login })), repos: [{ owner: "acme", name: "app" }] },
    },
  });
  onTestFinished(() => emulator.close());

  const github = {
    ...proxy,
    /** For the end of `.tiller/tiller.toml`. */
    config: gitHubConfig(proxy.url),
    intercept: ((_request, forward) => forward()) as Intercept,
    writes: () => proxy.requests.filter(({ method }) => method !== "GET"),
    /** What a person does there, such as `as("maintainer", "POST /issues", { title })`. It is not recorded. */
    async as(login: Login, route: string, body?: object) {
      const [method = "", path = ""] = route.split(" ");
      const reply = await fetch(`${direct}/repos/${REPO}${path}`, {
        method,
        headers: { authorization: `token ${tokenOf(login)}`, "content-type": "application/json" },
        body: body ? JSON.stringify(body) : null,
      });
      const text = await reply.text();
      if (!reply.ok) throw new Error(`${route} gave ${reply.status}: ${text}`);
      return text ? JSON.parse(text) : undefined;
    },
  };
  for (const login of ["keelson", "maintainer"]) {
    await github.as("acme", `PUT /collaborators/${login}`, { permission: "push" });
  }
  return github;
}
