// An agent on the protocol's SDK, for tests. Its argument is a `Script` (see scripted-acp.ts), and it notes all that it
// is sent in $DESK/heard.
import { appendFileSync, existsSync, writeFileSync } from "node:fs";
import { Readable, Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { agent, ndJsonStream, RequestError } from "@agentclientprotocol/sdk/unstable";

const script = JSON.parse(process.argv[2]);
const { DESK, TILLER_RESULT_FILE } = process.env;
const note = (kind, text) => appendFileSync(`${DESK}/heard`, `${JSON.stringify({ kind, text })}\n`);
const sessionId = "s1";
const options = [
  { optionId: "always", name: "Always", kind: "allow_always" },
  { optionId: "yes", name: "Yes", kind: "allow_once" },
  { optionId: "no", name: "No", kind: "reject_once" },
];
const configOptions = [
  { id: "m", name: "Model", category: "model", type: "select", currentValue: "small", options: [] },
];
configOptions[0].options = ["small", "large"].map((value) => ({ value, name: value }));

let turns = 0;
let isCancelled = false;

async function play(client, steps) {
  const update = (update) => client.notify("session/update", { sessionId, update });
  for (const step of steps) {
    if (step.say) await update({ sessionUpdate: "agent_message_chunk", content: { type: "text", text: step.say } });
    if (step.cost) {
      await update({ sessionUpdate: "usage_update", used: 1, size: 9, cost: { amount: step.cost, currency: "USD" } });
    }
    if (step.ask) {
      const toolCall = { toolCallId: JSON.stringify(step.ask), ...step.ask };
      const { outcome } = await client.request("session/request_permission", { sessionId, toolCall, options });
      note("answer", outcome.optionId);
      if (outcome.optionId !== "yes") return "end_turn";
    }
    if (step.write) writeFileSync(step.write, "made");
    if (step.result) writeFileSync(TILLER_RESULT_FILE, JSON.stringify(step.result));
    if (step.wait) writeFileSync(`${DESK}/waiting`, "");
    while (step.wait && !existsSync(`${DESK}/${step.wait}`) && existsSync(DESK) && !isCancelled) await sleep(20);
    if (isCancelled) return "cancelled";
    if (step.error) throw new RequestError(step.error, "The model said no");
    if (step.exit) process.exit(step.exit);
    if (step.stop) return step.stop;
  }
  return "end_turn";
}

agent()
  .onRequest("initialize", () => ({
    protocolVersion: 1,
    agentCapabilities: { loadSession: true },
    _meta: { steering: { supported: script.steering !== undefined } },
  }))
  .onRequest("session/new", () => ({ sessionId, configOptions }))
  .onRequest("session/load", async ({ params, client }) => {
    if (params.sessionId !== sessionId) throw RequestError.resourceNotFound(params.sessionId);
    note("load", params.sessionId);
    await play(client, [{ say: "Long ago. " }]);
    return { configOptions };
  })
  .onRequest("session/set_config_option", ({ params }) => {
    if (params.value !== "large") throw RequestError.invalidParams();
    note("model", params.value);
    return { configOptions };
  })
  .onRequest("session/prompt", async ({ params, client }) => {
    note("prompt", params.prompt[0].text);
    isCancelled = false;
    const stopReason = await play(client, script.turns[turns++] ?? []);
    return { stopReason, usage: { inputTokens: 80, cachedReadTokens: 20, outputTokens: 5, totalTokens: 105 } };
  })
  .onRequest(
    "_session/steering",
    (params) => params,
    ({ params }) => {
      if (script.steering === "injected") note("steer", params.prompt[0].text);
      return { outcome: script.steering };
    },
  )
  .onNotification("session/cancel", () => {
    note("cancel", "");
    isCancelled = true;
  })
  .connect(ndJsonStream(Writable.toWeb(process.stdout), Readable.toWeb(process.stdin)));
