import type { Group } from "../command.js";
import { completionCommand } from "../completion.js";
import { withFirst } from "../help-sections.js";
import { agentCommands } from "./agent-commands.js";
import { boardCommands } from "./board-commands.js";
import { bridgeGroup } from "./bridge-commands.js";
import { claimCommands } from "./claim-commands.js";
import { fleetCommands } from "./fleet-commands.js";
import { doctorCommand, historyCommands } from "./history-commands.js";
import { interchangeCommands } from "./interchange-commands.js";
import { launchCommands } from "./launch-commands.js";
import { overviewCommands } from "./overview-commands.js";
import { planCommands, startCommands } from "./plan-commands.js";
import { prCommand } from "./pr-command.js";
import { runCommands } from "./run-commands.js";
import { specCommands } from "./spec-commands.js";
import { syncCommand } from "./sync-command.js";
import { ticketGroup } from "./ticket-commands.js";

/** A command exists only by being in a section, so the help cannot leave one out. */
const sections = withFirst(
  "Start here",
  ["status", "setup", "ticket", "accept", "launch", "watch", "pr", "board"],
  [
    { heading: "Plan the work", commands: [ticketGroup, ...specCommands, ...planCommands] },
    { heading: "Have agents do it", commands: [...launchCommands, prCommand, ...fleetCommands] },
    { heading: "Do an item yourself", commands: [...claimCommands, ...startCommands, ...runCommands] },
    { heading: "See where things stand", commands: [...overviewCommands, ...historyCommands, ...boardCommands] },
    { heading: "Share with other clones and trackers", commands: [syncCommand, bridgeGroup, ...interchangeCommands] },
    {
      heading: "Set up and repair",
      commands: [...agentCommands, doctorCommand, completionCommand("tiller", () => tiller)],
    },
  ],
);

export const tiller: Group = {
  usage: "tiller",
  describe:
    "Tracks tickets and plans as events on a git branch, and runs them with agents. " +
    "Every answer ends with the next command. When in doubt, run: tiller status",
  commands: sections.flatMap(({ commands }) => commands),
  sections,
  examples: [
    "tiller status",
    "tiller setup project",
    'tiller ticket create bug "Login loops"',
    "tiller launch app --agent claude",
    "tiller ready --claim",
  ],
};
