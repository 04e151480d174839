import type { Command, Group } from "../command.js";

export const boardCommands: (Command | Group)[] = [];
