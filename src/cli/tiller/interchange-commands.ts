import { EXPORT_FORMATS, IMPORT_FORMATS } from "../../interchange/formats.js";
import { type Command, command, flag, type Group, required, text } from "../command.js";

const importCommand = command({
  usage: "import <format> <from>",
  describe: "Bring in a task list or another tracker's tickets; repeat it to follow the source",
  args: {
    format: required(text(IMPORT_FORMATS.join(", "))),
    from: required(
      text("The file (- for stdin), a folder of task lists, the .planning folder, or DSO's branch or checkout"),
    ),
    dryRun: flag("Only report what would happen"),
    skipInvalid: flag("Import the rest if some lines are broken"),
    source: text("A name that keeps this source's ids apart from another's"),
    initiative: text("For gsd: the initiative that the plans belong to"),
    encoding: text("The file's code page, such as windows-1251, if it is not Unicode or Windows-1252"),
    dateOrder: text("dmy or mdy, for dates such as 01/02/2024"),
  },
  examples: [
    "tiller import auto .",
    "tiller import spec-kit specs/001-login",
    "tiller import beads .beads/issues.jsonl",
    "tiller import csv backlog.csv --dry-run",
    "tiller import github issues.json --source acme/web",
    "tiller import gsd .planning --initiative app",
    "tiller import dso tickets",
  ],
  async run(args, call) {
    const { checkedChoice } = await import("../../tracker/tickets/input.js");
    const { importTickets } = await import("../../tracker/import/import.js");
    const { importAnswer } = await import("../present/interchange.js");
    const { from, dryRun, skipInvalid, source, initiative, encoding } = args;
    const format = // The tools spell their own names in several ways: spec-kit and speckit, task-master, Backlog.md.
      IMPORT_FORMATS.find((name) => name.replace("-", "") === args.format.toLowerCase().replace(/[-_.]|md$/g, "")) ??
      checkedChoice("format to import", args.format, IMPORT_FORMATS);
    const dateOrder =
      args.dateOrder === undefined ? undefined : checkedChoice("date order", args.dateOrder, ["dmy", "mdy"]);
    const request = { format, from, dryRun, skipInvalid, source, initiative, encoding, dateOrder };
    const session = await call.session();
    const piped = from === "-" && { from: "stdin", content: await call.terminal.readInput() };
    return importAnswer(request, await importTickets(session, { ...request, ...piped }));
  },
});

const exportCommand = command({
  usage: "export",
  describe: "Write out every ticket; jsonl loses nothing",
  args: {
    format: text(`${EXPORT_FORMATS.join(", ")}; by default jsonl, or what --output's name implies`),
    output: text("The file to write, in place of stdout", "o"),
  },
  examples: ["tiller export --output tickets.jsonl", "tiller export --format markdown"],
  async run({ format, output }, call) {
    const { checkedChoice } = await import("../../tracker/tickets/input.js");
    const { exportTickets } = await import("../../tracker/export/export.js");
    const { exportAnswer } = await import("../present/interchange.js");
    const implied = /\.csv$/i.test(output ?? "") ? "csv" : /\.md$/i.test(output ?? "") ? "markdown" : "jsonl";
    const result = await exportTickets(
      await call.session(),
      checkedChoice("format to export", format ?? implied, EXPORT_FORMATS),
    );
    if (output === undefined || output === "-") return exportAnswer(result);
    (await import("../../tracker/export/save.js")).saveExport(call.cwd, output, result.content);
    return exportAnswer(result, output);
  },
});

export const interchangeCommands: (Command | Group)[] = [importCommand, exportCommand];
