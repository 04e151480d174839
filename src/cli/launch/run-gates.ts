import { formatDuration } from "../../duration.js";
import { runGates } from "../../launcher/control/gates.js";
import { oneLine, plainText, someOf } from "../../text.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { block } from "../output/table.js";
import { whileGatesRun } from "./signals.js";

const BRIEF_OUTPUT = 1500;

export async function gatesAnswer(call: Call): Promise<Answer> {
  const session = await call.session();
  const stopped = { message: "The gates were stopped before they had finished.", hint: "tiller gates" };
  const answer = await whileGatesRun(call, stopped, (stop, onStep) => runGates(session, stop, onStep));
  const { commit, passed, checks, copied, uncommitted } = answer;
  return {
    data: answer,
    brief: {
      ...answer,
      copied: someOf(copied, 20),
      checks: checks.map(({ name, status, output }) => ({
        name,
        status,
        output: status === "failed" ? output?.slice(-BRIEF_OUTPUT) : "",
      })),
    },
    hint: passed ? "tiller status" : "Mend the code, the config or this machine, commit, and run tiller gates again.",
    ids: [],
    exitCode: passed ? 0 : 1,
    pretty: (style) => [
      ...checks.flatMap(({ name, status, command, output, duration_ms, flaky }) => [
        `${status === "passed" ? style.green("✓") : style.red("✗")} ${oneLine(name === "setup" ? `setup: ${command}` : name, 200)} ${style.dim(`(${formatDuration(duration_ms ?? 0)}${flaky ? ", flaky" : ""})`)}`,
        ...(status === "failed" ? block(plainText(output ?? "")) : []),
      ]),
      ...(copied.length > 0 ? [style.dim(`Copied in: ${oneLine(someOf(copied))}`)] : []),
      `${passed ? "All passed" : "Not all passed"} on ${commit.slice(0, 10)}, in a fresh worktree.`,
      ...(uncommitted
        ? [style.yellow("Your uncommitted changes were not part of it, and a launch would not see them either.")]
        : []),
    ],
  };
}
