import { type UndoOptions, undoLanding } from "../../launcher/control/undo.js";
import { oneLine, someOf } from "../../text.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { whileGatesRun } from "./signals.js";

export async function undoAnswer(reference: string, options: UndoOptions, call: Call): Promise<Answer> {
  const session = await call.session();
  const stopped = { message: "It was stopped during the gates, and nothing was undone.", hint: "tiller status" };
  const answer = await whileGatesRun(call, stopped, (stop, onStep) =>
    undoLanding(session, reference, { ...options, stop, onStep }),
  );
  const { undone, names, branch, commit, relaunch } = answer;
  const what = `${oneLine(someOf(names, 20))} off ${oneLine(branch)}`;
  return {
    data: { undone, names, branch, commit, dry_run: commit === null },
    hint: commit === null ? `tiller undo ${names.at(-1)}${names.length > 1 ? " --with-dependants" : ""}` : relaunch,
    ids: undone,
    pretty: () =>
      commit === null
        ? [`Dry run: this would take ${what}, with no conflict. The gates were not run, and nothing was changed.`]
        : [
            `Took ${what}, which is now at ${commit.slice(0, 10)}. The next launch does that work again, unless you abandon it.`,
          ],
  };
}
