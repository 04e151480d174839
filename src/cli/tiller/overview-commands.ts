import { commaSeparated, page, scope } from "../arguments.js";
import { type Command, command, type Group, list, text } from "../command.js";
import { listAnswer } from "../present/list.js";
import { showCommand } from "./show-command.js";

const status = command({
  usage: "status",
  describe: "Tell the one best next action, then where everything stands",
  args: {},
  examples: ["tiller status"],
  async run(_args, call) {
    const { overviewOf } = await import("../../tracker/overview/status.js");
    const { statusAnswer } = await import("../present/status.js");
    return statusAnswer(await overviewOf(await call.session()));
  },
});

const prime = command({
  usage: "prime",
  describe: "Brief an agent: what it holds, what is next, and how to use this tool",
  args: {},
  examples: ["tiller prime"],
  async run(_args, call) {
    const { primeAgent } = await import("../../tracker/overview/prime.js");
    const { text, overview } = await primeAgent(await call.session());
    const { holding, ready, next } = overview;
    const ids = holding.items.map(({ id }) => id);
    const raw = call.format === "quiet" ? undefined : text;
    return { data: { text, holding, ready }, raw, hint: next.command, ids, pretty: () => [text] };
  },
});

const runs = command({
  usage: "list [scope]",
  describe: "List the plans and tickets that have a run",
  args: { scope, state: list("Only these states, such as ready, active or verifying/failed"), ...page },
  examples: ["tiller list --state active"],
  async run(args, call) {
    const { listRuns } = await import("../../tracker/runs/list-runs.js");
    const found = await listRuns(await call.session(), { ...args, states: commaSeparated(args.state) });
    const answer = listAnswer(found, args, call);
    if (found.total > 0 || args.state) return answer;
    return {
      ...answer,
      hint: "tiller ticket list",
      pretty: () => ["There is no plan, and no ticket has been started."],
    };
  },
});

const focus = command({
  usage: "focus [name]",
  describe: "Make an initiative the default scope in this worktree, or tell which is",
  args: { name: text("An initiative or an epic") },
  examples: ["tiller focus app"],
  async run({ name }, call) {
    const { focusOn } = await import("../../tracker/overview/initiatives.js");
    const { focusAnswer } = await import("../present/initiatives.js");
    return focusAnswer(await focusOn(await call.session(), name));
  },
});

const unfocus = command({
  usage: "unfocus",
  describe: "Look at all initiatives again",
  args: {},
  examples: ["tiller unfocus"],
  async run(_args, call) {
    const { unfocus } = await import("../../tracker/overview/initiatives.js");
    const { focusAnswer } = await import("../present/initiatives.js");
    return focusAnswer(unfocus(await call.session()));
  },
});

const initiative: Group = {
  usage: "initiative",
  describe: "Look at initiatives",
  examples: ["tiller initiative list"],
  commands: [
    command({
      usage: "list",
      describe: "List the initiatives and how far each has got",
      args: page,
      examples: ["tiller initiative list"],
      async run(args, call) {
        const { listInitiatives } = await import("../../tracker/overview/initiatives.js");
        const { initiativesAnswer } = await import("../present/initiatives.js");
        return initiativesAnswer(await listInitiatives(await call.session(), args), args, call);
      },
    }),
  ],
};

export const overviewCommands: (Command | Group)[] = [status, prime, showCommand, runs, focus, unfocus, initiative];
