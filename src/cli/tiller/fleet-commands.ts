import type { Command, Group } from "../command.js";

export const fleetCommands: (Command | Group)[] = [];
