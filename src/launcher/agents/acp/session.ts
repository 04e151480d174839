import {
  type AgentCapabilities,
  type ClientContext,
  PROTOCOL_VERSION,
  type PromptRequest,
  type PromptResponse,
  type SessionConfigOption,
  type SetSessionConfigOptionRequest,
} from "@agentclientprotocol/sdk/unstable";
import { messageOf } from "../../../errors.js";
import { isObject } from "../../../is-object.js";
import { someOf } from "../../../text.js";
import { VERSION } from "../../../version.js";
import type { ClientTerms } from "./adapter.js";

export interface OpenSession {
  id: string;
  resumed: boolean;
  /** It can take a message in the middle of a turn. */
  steers: boolean;
  prompt(text: string): Promise<PromptResponse>;
  /** False unless the text has joined the running turn. */
  steer(text: string): Promise<boolean>;
  cancel(): Promise<void>;
}

interface Opened {
  sessionId: string;
  configOptions?: SessionConfigOption[] | null;
}

/** Goes on with the conversation that the terms name if the agent still has it, and otherwise starts one. */
export async function openSession(agent: ClientContext, terms: ClientTerms, cwd: string): Promise<OpenSession> {
  const { protocolVersion, agentCapabilities, _meta } = await agent.request("initialize", {
    protocolVersion: PROTOCOL_VERSION,
    clientInfo: { name: "keelson", version: VERSION },
    clientCapabilities: {},
  });
  if (protocolVersion !== PROTOCOL_VERSION)
    throw new Error(`The agent speaks version ${protocolVersion} of the protocol, and Keelson ${PROTOCOL_VERSION}.`);
  const earlier = terms.resume && (await resume(agent, agentCapabilities, terms.resume, cwd).catch(() => undefined));
  const opened = earlier || (await agent.request("session/new", { cwd, mcpServers: [] }));
  await tune(agent, opened, terms);

  const { sessionId } = opened;
  const saying = (text: string): PromptRequest => ({ sessionId, prompt: [{ type: "text", text }] });
  return {
    id: sessionId,
    resumed: Boolean(earlier),
    steers: isObject(_meta?.steering) && _meta.steering.supported === true,
    prompt: (text) => agent.request("session/prompt", saying(text)),
    async steer(text): Promise<boolean> {
      // An extension. Without `idleBehavior`, an agent whose turn has just ended starts one that nobody waits for.
      const request = { ...saying(text), _meta: { steering: { idleBehavior: "promptRequired" } } };
      const answer = await agent.request("_session/steering", request).catch(() => undefined);
      return isObject(answer) && answer.outcome === "injected";
    },
    cancel: () => agent.notify("session/cancel", { sessionId }),
  };
}

async function resume(
  agent: ClientContext,
  can: AgentCapabilities | undefined,
  sessionId: string,
  cwd: string,
): Promise<Opened | undefined> {
  const request = { sessionId, cwd, mcpServers: [] };
  if (can?.sessionCapabilities?.resume) return { ...(await agent.request("session/resume", request)), sessionId };
  return can?.loadSession ? { ...(await agent.request("session/load", request)), sessionId } : undefined;
}

/** The model goes first, because the levels of effort depend on it. */
async function tune(agent: ClientContext, opened: Opened, { model, effort }: ClientTerms): Promise<void> {
  const { sessionId } = opened;
  let options = opened.configOptions;
  for (const [key, category, value] of [
    ["model", "model", model],
    ["effort", "thought_level", effort],
  ] as const) {
    if (value === undefined) continue;
    const option = options?.find((each) => each.category === category);
    try {
      if (option) {
        const request: SetSessionConfigOptionRequest = { sessionId, configId: option.id, value };
        options = (await agent.request("session/set_config_option", request)).configOptions;
      } else if (key === "model") {
        // What agents had before the protocol gained options.
        await agent.request("session/set_model", { sessionId, modelId: value });
      } else throw new Error("It has no such option");
    } catch (error) {
      const choices =
        option?.type === "select" ? option.options.flatMap((each) => ("group" in each ? each.options : each)) : [];
      const way =
        choices.length > 0
          ? `It offers ${someOf(
              choices.map((each) => each.value),
              8,
            )}`
          : "Set it in the acp command";
      throw new Error(`The agent did not take the ${key} "${value}": ${messageOf(error)}. ${way}.`);
    }
  }
}
