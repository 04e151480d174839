import { spawn } from "node:child_process";
import { chmodSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import type { Repository } from "./repository.js";

/** `hang` never answers. `mute` does the work, and drops the connection instead of answering. */
export type Behaviour = "serve" | "hang" | "mute" | "demand a login" | "fail";

/** Serves a bare repository through `git http-backend` on loopback, until the test ends. */
export async function serveOverHttp(remote: Repository) {
  const control = { url: "", open: 0, behave: (_request: IncomingMessage): Behaviour => "serve" };
  const server = createServer((request, response) => {
    control.open++;
    response.on("close", () => control.open--);
    const behaviour = control.behave(request);
    if (behaviour === "demand a login") response.writeHead(401, { "WWW-Authenticate": 'Basic realm="git"' }).end();
    else if (behaviour === "fail") response.writeHead(503).end();
    else if (behaviour !== "hang") runBackend(remote, request, response, behaviour === "mute");
  });
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  onTestFinished(() => void server.close().closeAllConnections());
  control.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  return control;
}

function runBackend(remote: Repository, request: IncomingMessage, response: ServerResponse, mute: boolean) {
  const [path, query = ""] = (request.url ?? "").split("?");
  const header = (name: string) => String(request.headers[name] ?? "");
  const backend = spawn("git", ["http-backend"], {
    stdio: ["pipe", "pipe", "ignore"],
    env: {
      ...remote.env,
      GIT_PROJECT_ROOT: remote.dir,
      GIT_HTTP_EXPORT_ALL: "1",
      REMOTE_USER: "tester",
      REQUEST_METHOD: request.method,
      PATH_INFO: path,
      QUERY_STRING: query,
      CONTENT_TYPE: header("content-type"),
      HTTP_CONTENT_ENCODING: header("content-encoding"),
      GIT_PROTOCOL: header("git-protocol"),
    },
  });
  request.pipe(backend.stdin).on("error", () => {});
  const chunks: Buffer[] = [];
  backend.stdout.on("data", (chunk) => chunks.push(chunk));
  backend.on("close", () => {
    if (mute) return void response.destroy();
    const output = Buffer.concat(chunks);
    const end = output.indexOf("\r\n\r\n");
    const headers = Object.fromEntries(
      output
        .toString("latin1", 0, end)
        .split("\r\n")
        .map((line) => line.split(": ")),
    );
    response.writeHead(Number.parseInt(headers.Status ?? "200", 10), headers).end(output.subarray(end + 4));
  });
}

export function writeScript(repository: Repository, path: string, script: string) {
  repository.write({ [path]: `#!/bin/sh\n${script}\n` });
  chmodSync(join(repository.dir, path), 0o755);
  return join(repository.dir, path);
}
