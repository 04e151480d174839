import { page, reason, ref, scope } from "../arguments.js";
import { type Command, command, count, flag, type Group, text } from "../command.js";

const waves = command({
  usage: "waves [scope]",
  describe: "Show the waves, the critical path, and why each item waits",
  args: { scope, format: text("Draw the graph instead: mermaid or dot"), ...page },
  examples: ["tiller waves app", "tiller waves app --format mermaid"],
  async run(args, call) {
    const { wavesAnswer } = await import("../present/waves.js");
    return wavesAnswer(args, call);
  },
});

const ofAgents = {
  agent: text("claude, codex, gemini, opencode, shell, or a name in the config"),
  agentCmd: text("Any shell command as the agent; it gets the prompt on stdin"),
  jobs: count("How many agents run at once (4)", "j"),
  maxAttempts: count("How often an item may fail (3)"),
  timeout: text("How long one attempt may take (30m)"),
  detach: flag("Run in the background; follow it with tiller watch"),
  offline: flag("Do not ask the remote; claims are then provisional"),
  queue: text("Run the attempts on workers, through this Redis; see tiller worker"),
};

const launch = command({
  usage: "launch [scope]",
  describe: "Run agents on a scope in parallel and land their checked work; run it again to resume",
  args: {
    scope,
    ...ofAgents,
    onto: text("The branch to land on (tiller/<initiative or top ticket>)"),
    barrier: flag("Finish each wave before the next starts"),
    budget: text("Start nothing new once this many US dollars are spent"),
    dryRun: flag("Check everything and show what would run; change nothing"),
    ignoreMissing: flag("Start although a finished dependency's work is not on the target"),
  },
  examples: ["tiller launch app --agent claude --budget 20", "tiller launch app --agent-cmd ./my-agent --detach"],
  async run(args, call) {
    const { runLaunch } = await import("../launch/run-launch.js");
    return runLaunch(args, call);
  },
});

const serve = command({
  usage: "serve [scope]",
  describe: "Keep launching what becomes ready, each top ticket onto its own branch",
  args: {
    scope: text("What to serve; by default, the tickets tagged auto and their children"),
    ...ofAgents,
    budget: text("Pause while this many US dollars were spent in the last 24 hours"),
    once: flag("End when nothing more can start"),
  },
  examples: ["tiller serve --agent claude --budget 20 --detach", "tiller serve app --agent-cmd ./my-agent --once"],
  async run(args, call) {
    const { serveAnswer } = await import("../launch/run-serve.js");
    return serveAnswer(args, call);
  },
});

const undo = command({
  usage: "undo <ref>",
  describe: "Take an item's landing off its target, through the gates, and reopen it",
  args: {
    ref,
    withDependants: flag("Also undo the landed work that depends on it"),
    reason: { ...reason, describe: "What the next attempt is told; - reads it from stdin" },
    dryRun: flag("Show what would be undone, and whether it conflicts; change nothing"),
  },
  examples: ['tiller undo app:01-02 --reason "It must not log the token"', "tiller undo app:01-01 --with-dependants"],
  async run(args, call) {
    const { undoAnswer } = await import("../launch/run-undo.js");
    return undoAnswer(args.ref, { ...args, reason: await call.text(args.reason) }, call);
  },
});

const gates = command({
  usage: "gates",
  describe: "Run setup and the gates on HEAD in a fresh worktree, as a launch would; exit 1 if one fails",
  args: {},
  examples: ["tiller gates"],
  async run(_, call) {
    const { gatesAnswer } = await import("../launch/run-gates.js");
    return gatesAnswer(call);
  },
});

const watch = command({
  usage: "watch [scope]",
  describe: "Wait for a launch's next decision point; exit 3 if the wait times out",
  args: {
    scope: text("A scope or a launch's id; by default, the running service or the latest launch"),
    cursor: text("Go on from the answer that gave this cursor"),
    timeout: text("How long to wait, such as 90s or 5m"),
  },
  examples: ["tiller watch", "tiller watch app --timeout 90s"],
  async run(args, call) {
    const { watchAnswer } = await import("../launch/follow.js");
    return watchAnswer(args, call);
  },
});

const logs = command({
  usage: "logs <ref>",
  describe: "Show what an item's agent printed",
  args: { ref, follow: flag("Keep printing until the attempt ends", "f"), attempt: count("Which attempt (the last)") },
  examples: ["tiller logs app:01-02", "tiller logs app:01-02 -f"],
  async run(args, call) {
    const { logsAnswer } = await import("../launch/follow.js");
    return logsAnswer(args, call);
  },
});

const stop = command({
  usage: "stop [scope]",
  describe: "Stop a launch or one item's attempt; the work is kept and no attempt is used up",
  args: { scope: text("A scope, an item or a launch's id; by default, every launch and service in this clone") },
  examples: ["tiller stop", "tiller stop app:01-02"],
  async run(args, call) {
    const { stopAnswer } = await import("../launch/intervene.js");
    return stopAnswer(args.scope, call);
  },
});

const tell = command({
  usage: "tell <ref> <text>",
  describe: "Get a message to an item's running agent, or to its next; no attempt is used up",
  args: { ref, text: text("The message; - reads it from stdin") },
  examples: ['tiller tell app:01-02 "Keep the old flag working"'],
  async run(args, call) {
    const { tellAnswer } = await import("../launch/intervene.js");
    return tellAnswer(args.ref, (await call.text(args.text)) ?? "", call);
  },
});

const retry = command({
  usage: "retry <ref>",
  describe: "Grant an item fresh attempts",
  args: { ref, reason: { ...reason, describe: "What the next attempt is told; - reads it from stdin" } },
  examples: ["tiller retry app:01-02", 'tiller retry app:01-02 --reason "Use the parser in src/read.ts"'],
  async run(args, call) {
    const { retryAnswer } = await import("../launch/intervene.js");
    return retryAnswer(args.ref, await call.text(args.reason), call);
  },
});

export const launchCommands: (Command | Group)[] = [waves, gates, launch, serve, watch, logs, stop, tell, retry, undo];
