import type { Command, Group } from "../command.js";

export const agentCommands: (Command | Group)[] = [];
