import type { TestProject } from "vitest/node";
import { installCli } from "./real-clis.js";

/** Installs a suite's CLIs before its files start, which run side by side and would each overwrite the others' copy. */
export default function installClis({ name }: TestProject) {
  for (const cli of name === "agents" ? (["claude", "codex"] as const) : (["gemini", "opencode"] as const))
    installCli(cli);
}
