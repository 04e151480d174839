import type { Command, Group } from "../command.js";

export const launchCommands: (Command | Group)[] = [];
