import { badInput } from "../../errors.js";
import type { SetupOptions } from "../../tracker/setup/set-up-agent.js";
import { type Call, type Command, command, flag, required, text } from "../command.js";
import { type Answer, SILENCE } from "../output/answer.js";

const setup = command({
  usage: "setup <agent>",
  describe: "Set the project up for launches, or tell a coding agent about the tracker",
  args: {
    agent: required(
      text(
        "project, for its install and gates; claude or codex, for a hook, the MCP server and instructions; agents-md, for the instructions alone",
      ),
    ),
    undo: flag("Take out what setup added for an agent"),
    dryRun: flag("Tell what would change"),
  },
  examples: ["tiller setup project", "tiller setup claude", "tiller setup agents-md --undo"],
  async run({ agent, ...options }, call): Promise<Answer> {
    if (agent === "project") return setUpThisProject(options, call);
    const { setUpAgent } = await import("../../tracker/setup/set-up-agent.js");
    const { setupAnswer } = await import("../present/setup.js");
    return setupAnswer(agent, setUpAgent(await call.session(), agent, options), options);
  },
});

async function setUpThisProject({ undo, dryRun }: SetupOptions, call: Call): Promise<Answer> {
  if (undo) {
    throw badInput("usage", "setup project has no --undo: it cannot tell its own settings from yours.", {
      hint: "Take the settings that you do not want out of .tiller/tiller.toml.",
    });
  }
  const { setUpProject } = await import("../../tracker/setup/project/set-up-project.js");
  const { hintAfterSetup } = await import("../../tracker/overview/launch-hints.js");
  const { projectSetupAnswer } = await import("../present/setup.js");
  const session = await call.session();
  const result = await setUpProject(session, { dryRun });
  const isPending = dryRun && result.change !== "unchanged";
  return projectSetupAnswer(result, isPending ? "tiller setup project" : await hintAfterSetup(session));
}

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
