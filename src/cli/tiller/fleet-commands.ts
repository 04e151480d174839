import { type Command, command, count, type Group, required, text } from "../command.js";

const worker = command({
  usage: "worker",
  describe: "Run the attempts of launches that use --queue, in any clone of the same remote",
  args: {
    queue: required(text("The Redis that the launch uses, as redis://host:6379")),
    agent: text("claude, codex, gemini, opencode, shell, or a name in the config"),
    agentCmd: text("Any shell command as the agent; it gets the prompt on stdin"),
    jobs: count("How many attempts run here at once (4)", "j"),
    name: text("What launches call this worker (its host and process id)"),
    lockTtl: text("How long it may be out of touch before another worker takes its jobs (15s)"),
  },
  examples: ["tiller worker --queue redis://localhost:6379 --agent claude --jobs 2"],
  async run(args, call) {
    const { workerAnswer } = await import("../launch/run-worker.js");
    return workerAnswer(args, call);
  },
});

export const fleetCommands: (Command | Group)[] = [worker];
