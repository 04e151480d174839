import type { Command, Group } from "../command.js";

export const historyCommands: (Command | Group)[] = [];
