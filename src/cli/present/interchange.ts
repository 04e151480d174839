import { oneLine, plural, shellWord } from "../../text.js";
import type { ExportResult } from "../../tracker/export/export.js";
import type { ImportRequest, ImportResult } from "../../tracker/import/request.js";
import type { Answer } from "../output/answer.js";

const LONGEST_WARNING = 400;
const MOST_WARNINGS = 40;

export function importAnswer(request: ImportRequest, result: ImportResult): Answer {
  const { imported, updated, unchanged, skipped, dry_run } = result;
  const warnings = shortened(result.warnings);
  const verb = dry_run ? "Would import" : "Imported";
  return {
    data: result,
    brief: { ...result, warnings },
    hint: dry_run ? realImport(request) : result.feature ? `tiller waves ${shellWord(result.feature)}` : "tiller ready",
    ids: [],
    pretty: (style) => [
      `${verb} ${plural(imported, (result.formats?.[0] ?? request.format) === "gsd" ? "plan" : "ticket")}${result.formats ? ` from ${result.formats.join(", ")}` : ""}; ${updated} updated, ${unchanged} unchanged, ${skipped} skipped.`,
      ...warnings.map((warning) => `${style.yellow("Warning:")} ${warning}`),
    ],
  };
}

function shortened(warnings: readonly string[]): string[] {
  const shown = warnings.slice(0, MOST_WARNINGS).map((warning) => oneLine(warning, LONGEST_WARNING));
  const isCut = warnings.length > MOST_WARNINGS || warnings.some((warning) => warning.length > LONGEST_WARNING);
  return isCut ? [...shown, "These warnings are cut short. Repeat the command with --json to see them all."] : shown;
}

/** The step after a dry run. */
function realImport({ format, from, source, initiative, encoding, dateOrder, skipInvalid }: ImportRequest): string {
  if (from === "-") return "Pipe it in again, without --dry-run.";
  const options = Object.entries({ source, initiative, encoding, "date-order": dateOrder });
  const flags = options.flatMap(([name, value]) => (value === undefined ? [] : [`--${name}`, value]));
  return ["tiller", "import", format, from, ...flags, ...(skipInvalid ? ["--skip-invalid"] : [])]
    .map(shellWord)
    .join(" ");
}

/** The document itself, unless it was saved to `output`. */
export function exportAnswer({ format, exported, content }: ExportResult, output?: string): Answer {
  return {
    data: output === undefined ? { format, exported, content } : { format, exported, output },
    raw: output === undefined ? content : undefined,
    hint: "tiller status",
    ids: [],
    pretty: () => [`Exported ${plural(exported, "ticket")} to ${oneLine(output ?? "")}.`],
  };
}
