import { refused } from "../../errors.js";
import { type UndoOptions, undoLanding } from "../../launcher/control/undo.js";
import { oneLine, someOf } from "../../text.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { withSignals } from "./signals.js";

export async function undoAnswer(reference: string, options: UndoOptions, call: Call): Promise<Answer> {
  const session = await call.session();
  const onStep = (step: string): void => {
    if (call.format === "pretty") call.terminal.writeError(`Running ${oneLine(step, 200)}\n`);
  };
  const answer = await withSignals(
    () => {},
    ({ stop }) =>
      undoLanding(session, reference, { ...options, stop, onStep }).catch((error) => {
        throw stop.aborted
          ? refused("stopped", "It was stopped during the gates, and nothing was undone.", { hint: "tiller status" })
          : error;
      }),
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
