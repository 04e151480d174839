// A program of its own, dist/acp-client.cjs. The protocol needs a live pipe, and agents outlive the launcher. So this
// process holds the pipe, and to the launcher it is a CLI like the others: a prompt on stdin, and a log on stdout.
import { spawn } from "node:child_process";
import { readFileSync, writeSync } from "node:fs";
import { constants } from "node:os";
import { createInterface } from "node:readline";
import { Readable, Writable } from "node:stream";
import { client, ndJsonStream, RequestError } from "@agentclientprotocol/sdk/unstable";
import { messageOf } from "../../../errors.js";
import type { ClientTerms, LogEntry } from "./adapter.js";
import { Conversation, within } from "./conversation.js";
import { openSession } from "./session.js";

const OPEN_MS = 120_000;
/** Time for an agent to save its conversation. What is left afterwards ends with this process. */
const EXIT_MS = 2000;
const AUTH_REQUIRED = -32000;
const LAST_LINES = 5;

function log(entry: LogEntry): void {
  writeSync(1, `${JSON.stringify(entry)}\n`);
}

/** Returns the status to exit with. */
async function main(terms: ClientTerms, checks: readonly string[]): Promise<number> {
  const prompt = readFileSync(0, "utf8");
  const worktree = process.cwd();
  const child = spawn("bash", ["-c", "--", terms.command]);
  const exited = new Promise<number>((resolve) => {
    child.once("exit", (code, signal) => resolve(code ?? 128 + (signal ? constants.signals[signal] : 0)));
    child.once("error", () => resolve(127));
  });
  let lastLines: string[] = [];
  // By whole lines, so that none runs into an entry of the log.
  const stderr = createInterface({ input: child.stderr }).on("line", (line) => {
    writeSync(1, `${line}\n`);
    lastLines = [...lastLines, line].slice(-LAST_LINES);
  });
  const drained = new Promise((resolve) => stderr.once("close", resolve));

  const conversation = new Conversation({ ...terms, worktree, checks }, log);
  const connection = client({ name: "keelson" })
    .onNotification("session/update", ({ params }) => conversation.onUpdate(params))
    .onRequest("session/request_permission", ({ params }) => conversation.onPermission(params))
    .connect(ndJsonStream(Writable.toWeb(child.stdin), Readable.toWeb(child.stdout) as ReadableStream<Uint8Array>));
  // A process that the agent left behind may keep the pipe open.
  void exited.then(() => within(connection.closed, EXIT_MS)).then(() => connection.close());

  let hasOpened = false;
  try {
    const session = await within(openSession(connection.agent, terms, worktree), OPEN_MS);
    if (!session) throw new Error("The acp command gave no answer in two minutes. Does it speak the protocol?");
    hasOpened = true;
    log({ acp: "session", id: session.id, resumed: session.resumed });
    await conversation.hold(session, prompt);
  } catch (error) {
    if (!connection.signal.aborted) log(entryOf(error));
    else {
      const [status] = await Promise.all([within(exited, EXIT_MS), within(drained, EXIT_MS)]);
      if (hasOpened) {
        writeSync(1, "The agent ended in the middle of its turn.\n");
        return status || 1;
      }
      const message = `The acp command ended (status ${status ?? "unknown"}) before it opened a session.`;
      log({ acp: "error", message: [message, ...lastLines].join(" ") });
    }
  }
  child.stdin.end();
  await within(exited, EXIT_MS);
  return 0;
}

/** Gemini gives the model's HTTP status as the error's code. */
function entryOf(error: unknown): LogEntry {
  if (!(error instanceof RequestError)) return { acp: "error", message: messageOf(error) };
  const { code, message, data } = error;
  const status = code === AUTH_REQUIRED ? 401 : code >= 400 && code < 600 ? code : undefined;
  return { acp: "error", message: data ? `${message} ${JSON.stringify(data)}` : message, status };
}

const [terms = "", ...checks] = process.argv.slice(2);
void main(JSON.parse(terms), checks).then((status) => process.exit(status));
