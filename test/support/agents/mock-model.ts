import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { anthropic } from "./anthropic-protocol.js";
import { gemini } from "./gemini-protocol.js";
import { openai } from "./openai-protocol.js";
import type { Protocol, Reply, Turn } from "./protocol.js";

const PROTOCOLS: Protocol[] = [anthropic, openai, gemini];

/** A model server on loopback that speaks to every agent CLI, and answers each turn as the script says. */
export async function startMockModel(script: (turn: Turn) => Reply | Promise<Reply>) {
  const turns: (Turn & { reply: Reply })[] = [];

  async function serve(request: IncomingMessage, response: ServerResponse) {
    const path = new URL(request.url ?? "/", "http://127.0.0.1").pathname;
    const protocol = PROTOCOLS.find(({ serves }) => request.method === "POST" && serves(path));
    if (!protocol) return response.writeHead(404).end();

    const turn = protocol.read(await json(request), path);
    // A request with no tools is the CLI's own errand, such as naming the conversation.
    const reply = turn.tools.length > 0 ? await script(turn) : { say: "Untitled" };
    if (turn.tools.length > 0) turns.push({ ...turn, reply });

    if ("status" in reply) {
      response.writeHead(reply.status, { "content-type": "application/json", ...reply.headers });
      return response.end(JSON.stringify(reply.body ?? protocol.error(reply.status)));
    }
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const event of protocol.events(reply, turn)) {
      response.write(`${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`);
    }
    return response.end();
  }

  const server = createServer((request, response) => void serve(request, response));
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    turns,
    /** How many turns were answered, and so charged for. */
    answered: () => turns.filter(({ reply }) => !("status" in reply)).length,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
