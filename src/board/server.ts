import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { badInput, codeOf, messageOf, refused } from "../errors.js";
import { Replica } from "../store/index/replica.js";
import { loadAssets } from "./assets.js";
import type { BoardSession } from "./endpoint.js";
import { boardRoutes } from "./routes.js";

const LOOPBACK = "127.0.0.1";
const USUAL_PORT = 4747;
const ANY_PORT = 0;

export interface Board {
  /** It holds the token. */
  url: string;
  close(): void;
}

/** Without a port it takes the usual one, so that bookmarks work, or any free one if another board has that. */
export async function startBoard(session: BoardSession, wanted: number | undefined): Promise<Board> {
  if (wanted !== undefined && wanted > 65_535) {
    throw badInput("bad_port", `${wanted} is not a port: the highest is 65535.`, { hint: "tiller board" });
  }
  const assets = loadAssets();
  const replica = new Replica(session.store);
  // A fault in the tracker, or a long first indexing, belongs in the terminal and not behind a blank page.
  await session.store.read(() => undefined);
  await replica.read(() => undefined);
  const server = await (wanted === undefined ? listen(USUAL_PORT).catch(() => listen(ANY_PORT)) : listen(wanted));
  const { port } = server.address() as AddressInfo;
  const token = Buffer.from(session.random(24)).toString("base64url");
  const routes = boardRoutes(session, { port, token, assets, replica });
  server.on("request", getRequestListener(routes.fetch, { overrideGlobalObjects: false }));
  return { url: `http://${LOOPBACK}:${port}/?token=${token}`, close: () => server.close().closeAllConnections() };
}

async function listen(port: number): Promise<Server> {
  const server = createServer().listen(port, LOOPBACK);
  try {
    await once(server, "listening");
    return server;
  } catch (error) {
    const details = { hint: "tiller board --port 0", cause: error };
    throw codeOf(error) === "EADDRINUSE"
      ? refused("port_taken", `Port ${port} is in use, perhaps by another board. Port 0 takes any free one.`, details)
      : refused("port_refused", `The board cannot listen on port ${port}: ${messageOf(error)}`, details);
  }
}
