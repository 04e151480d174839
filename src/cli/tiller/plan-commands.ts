import type { Command, Group } from "../command.js";

export const planCommands: (Command | Group)[] = [];
