import type { Group } from "../command.js";
import { completionCommand } from "../completion.js";
import { agentCommands } from "./agent-commands.js";
import { boardCommands } from "./board-commands.js";
import { bridgeGroup } from "./bridge-commands.js";
import { claimCommands } from "./claim-commands.js";
import { fleetCommands } from "./fleet-commands.js";
import { historyCommands } from "./history-commands.js";
import { interchangeCommands } from "./interchange-commands.js";
import { launchCommands } from "./launch-commands.js";
import { overviewCommands } from "./overview-commands.js";
import { planCommands } from "./plan-commands.js";
import { runCommands } from "./run-commands.js";
import { specCommands } from "./spec-commands.js";
import { syncCommand } from "./sync-command.js";
import { ticketGroup } from "./ticket-commands.js";

export const tiller: Group = {
  usage: "tiller",
  describe:
    "Tracks tickets and plans as events on a git branch, and runs them with agents. " +
    "Every answer ends with the next command. When in doubt, run: tiller status",
  commands: [
    ...overviewCommands,
    ticketGroup,
    ...claimCommands,
    ...specCommands,
    ...planCommands,
    ...runCommands,
    ...launchCommands,
    ...fleetCommands,
    syncCommand,
    ...historyCommands,
    ...interchangeCommands,
    bridgeGroup,
    ...boardCommands,
    ...agentCommands,
    completionCommand("tiller", () => tiller),
  ],
  examples: ["tiller status", 'tiller ticket create bug "Login loops"', "tiller ready --claim"],
};
