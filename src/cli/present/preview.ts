import { oneLine, plural, someOf } from "../../text.js";
import type { ApproveAnswer } from "../../tracker/plans/approve.js";
import type { Preview } from "../../tracker/plans/preview.js";
import type { Answer } from "../output/answer.js";
import type { Style } from "../output/style.js";
import { block } from "../output/table.js";
import { changedAnswer, withoutBlanks } from "./ticket-change.js";

export function approvalAnswer(approval: ApproveAnswer, isDryRun: boolean): Answer {
  const { waves, not_shown, notes, ...change } = approval;
  const done = waves.length === 0 ? "Nothing to approve in" : isDryRun ? "Would approve" : "Approved";
  const answer = changedAnswer(done, change);
  return {
    ...answer,
    data: approval,
    brief: { ...answer.brief, ...withoutBlanks({ waves, not_shown: not_shown || null, notes }) },
    hint: isDryRun && waves.length > 0 ? `tiller approve ${change.ticket.name}` : answer.hint,
    pretty: (style) => [...answer.pretty(style), ...previewLines(style, approval)],
  };
}

/** Plans by wave, each with every command in full. */
export function previewLines(style: Style, { waves, not_shown, notes }: Preview): string[] {
  return [
    ...waves.flatMap(({ wave, items }) => [
      "",
      style.bold(wave === null ? "In no wave, because of a cycle" : `Wave ${wave}`),
      ...items.flatMap(({ ref, title, files, commands, retires }) => [
        `  ${style.bold(oneLine(ref))}  ${oneLine(title, 100)}`,
        ...(files.length > 0 ? [style.dim(`    ${oneLine(someOf(files, 8))}`)] : []),
        ...commands.flatMap((command) =>
          block(command, "").map((line, index) => `    ${index === 0 ? style.dim("$") : " "} ${line}`),
        ),
        ...(retires ? [style.yellow(`    It retires the checks of ${oneLine(retires.join(", "))}.`)] : []),
        ...(commands.length === 0 ? [style.yellow("    No command checks it.")] : []),
      ]),
    ]),
    ...(not_shown > 0 ? ["", style.dim(`${plural(not_shown, "more plan")}: --dry-run --all-rows shows them.`)] : []),
    ...(notes ? ["", ...block(notes, "")] : []),
  ];
}
