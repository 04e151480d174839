import { request } from "node:http";
import { onTestFinished } from "vitest";
import type { Clone } from "./clone.js";
import { until } from "./until.js";

interface Sending {
  headers?: Record<string, string>;
  body?: string;
}

/** Starts the built `tiller board` for the length of one test. */
export async function openBoard(clone: Clone, flags = ["--port", "0", "--no-open"], env = {}) {
  const { child, output, done } = clone.start(["board", "--json", ...flags], env);
  const stop = () => {
    child.kill();
    return done;
  };
  onTestFinished(async () => void (await stop()));
  await until(() => output.stdout.includes("\n") || child.exitCode !== null);
  const { url, error } = JSON.parse(output.stdout);
  if (error) throw new Error(error.message);
  const { origin, port, searchParams } = new URL(url);
  const authorization = `Bearer ${searchParams.get("token")}`;

  /** Always connects to this board. Unlike fetch, it sends any Host header and any path just as they are given. */
  const send = (path: string, { headers, body }: Sending = {}) =>
    new Promise<{ status?: number; headers: Record<string, unknown>; text: string }>((resolve, reject) => {
      const method = body === undefined ? "GET" : "POST";
      const options = { host: "127.0.0.1", port, path, method, agent: false, headers: { authorization, ...headers } };
      request(options, async (response) => {
        const text = Buffer.concat(await response.toArray()).toString();
        resolve({ status: response.statusCode, headers: response.headers, text });
      })
        .on("error", reject)
        .end(body);
    });
  const reply = async (path: string, input?: object) =>
    JSON.parse((await send(`/api/${path}`, { body: JSON.stringify(input) })).text);
  /** The data of a question, or with an input of an action, that must succeed. */
  const call = async (path: string, input?: object) => {
    const { data, error } = await reply(path, input);
    if (error) throw new Error(`${path}: ${error.message}`);
    return data;
  };
  return { url: url as string, origin, port, child, stop, send, reply, call };
}
