import { errexitPrelude } from "../../documents/shell/old-errexit.js";
import type { Adapter, Agent, AgentReport } from "./adapter.js";
import { shortLine } from "./log-line.js";

const TAIL_CHARACTERS = 64 * 1024;

function readOutput(report: AgentReport, line: string): AgentReport {
  const output = report.finalText === null ? line : `${report.finalText}\n${line}`;
  // Cutting at every line would copy the whole tail each time.
  const finalText = output.length > 2 * TAIL_CHARACTERS ? output.slice(-TAIL_CHARACTERS) : output;
  return { ...report, activity: shortLine(line) || report.activity, finalText };
}

function bashAgent(name: string, args: string[], paid: boolean): Agent {
  const adapter: Adapter = { invocation: ({ agent }) => ({ program: agent.program, args }), read: readOutput };
  return { name, adapter, program: "bash", paid };
}

/** Any program, from `--agent-cmd` or the config. It may well call a model, so it counts as unmetered. */
export function commandAgent(name: string, command: string): Agent {
  return bashAgent(name, ["-c", "--", command], true);
}

/** A plan's own `run:` script, which stops at its first failing line. */
export function shellAgent(script: string): Agent {
  return bashAgent(
    "shell",
    ["-e", "-o", "pipefail", "-c", "--", [...errexitPrelude(script), script].join("; ")],
    false,
  );
}
