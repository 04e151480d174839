import type { Command, Group } from "../command.js";

export const interchangeCommands: (Command | Group)[] = [];
