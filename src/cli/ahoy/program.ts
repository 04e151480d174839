import type { Group } from "../command.js";

export const ahoy: Group = {
  usage: "ahoy",
  describe: "Shapes an idea into a spec that tiller can accept.",
  commands: [],
  examples: ["ahoy draft dark-mode"],
};
