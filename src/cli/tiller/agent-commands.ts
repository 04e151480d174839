import { type Command, command, flag, required, text } from "../command.js";
import { type Answer, SILENCE } from "../output/answer.js";

const setup = command({
  usage: "setup <agent>",
  describe: "Tell a coding agent about the tracker: a session hook, the MCP server and instructions",
  args: {
    agent: required(text("claude, codex, or agents-md for the instructions alone")),
    undo: flag("Take out what setup added"),
    dryRun: flag("Tell what would change"),
  },
  examples: ["tiller setup claude", "tiller setup agents-md --undo"],
  async run({ agent, ...options }, call): Promise<Answer> {
    const { setUpAgent } = await import("../../tracker/setup/set-up-agent.js");
    const { setupAnswer } = await import("../present/setup.js");
    return setupAnswer(agent, setUpAgent(await call.session(), agent, options), options);
  },
});

const mcp = command({
  usage: "mcp",
  describe: "Serve the tracker to an MCP client on stdin and stdout",
  args: {},
  examples: ["tiller mcp"],
  async run(_args, call): Promise<Answer> {
    const { serveMcp } = await import("../../mcp/server.js");
    if (call.terminal.isTerminal("stdin")) {
      call.terminal.writeError("Waiting for an MCP client; Ctrl-D ends it. To connect one: tiller setup claude\n");
    }
    await serveMcp(call.session, process.stdin, process.stdout);
    return SILENCE;
  },
});

export const agentCommands: Command[] = [setup, mcp];
