import type { Command, Group } from "../command.js";

export const specCommands: (Command | Group)[] = [];
