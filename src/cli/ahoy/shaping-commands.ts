import { badInput } from "../../errors.js";
import { type Call, command, flag, required, text } from "../command.js";

export const specName = required(text("A spec's name, number or folder: dark-mode, 0001, 0001-dark-mode"));

export const discuss = command({
  usage: "discuss <name>",
  describe: "List the questions that a spec's empty sections leave open; on a terminal, ask them and save the answers",
  args: { name: specName },
  examples: ["ahoy discuss dark-mode"],
  async run({ name }, call) {
    const { openQuestions, writeScope } = await import("../../tracker/specs/scope.js");
    const { discussionAnswer } = await import("./present.js");
    const { terminal, format } = call;
    const session = await call.session();
    const { spec, questions } = await openQuestions(session, name);
    if (!spec.locked && format === "pretty" && terminal.isTerminal("stdin") && terminal.isTerminal("stdout")) {
      const { interview } = await import("./interview.js");
      await interview(process.stdin, terminal.write, questions, ({ section }, answer) =>
        writeScope(session, name, answer, section),
      );
    }
    return discussionAnswer(await openQuestions(session, name));
  },
});

export const research = command({
  usage: "research <name> [topic]",
  describe: "Find the repository's files that match a spec, and add them to its research.md",
  args: {
    name: specName,
    topic: text("What to look into; its words are searched for first"),
    write: flag("Replace research.md with the text on stdin"),
    file: text("With --write, read the text from this file"),
    check: flag("Only report the sections of research.md that are still empty"),
  },
  examples: ["ahoy research dark-mode", 'ahoy research dark-mode "theme colours"', "ahoy research dark-mode --check"],
  async run({ name, topic, write, file, check }, call) {
    const { checkResearch, researchSpec, writeResearch } = await import("../../tracker/specs/research.js");
    const { researchAnswer } = await import("./present.js");
    if (write ? check : file !== undefined) {
      throw badInput("usage", "--file goes with --write, and --check does not.", { hint: "ahoy research --help" });
    }
    const session = await call.session();
    if (write) return researchAnswer(await writeResearch(session, name, await newText(call, undefined, file)));
    return researchAnswer(await (check ? checkResearch(session, name) : researchSpec(session, name, topic)));
  },
});

export const scope = command({
  usage: "scope <name> [text]",
  describe: "Print a spec's scope.md, or replace it",
  args: {
    name: specName,
    text: text("With --write, the new text; otherwise it is read from stdin"),
    write: flag("Replace the text"),
    file: text("With --write, read the text from this file"),
    section: text("Only problem, desired_state, in_scope, out_scope, success_criteria or phases"),
  },
  examples: ["ahoy scope dark-mode", 'ahoy scope dark-mode --section problem --write "Pages glare at night"'],
  async run({ name, text, write, file, section }, call) {
    const { scopeText, writeScope } = await import("../../tracker/specs/scope.js");
    const { scopeAnswer, specAnswer } = await import("./present.js");
    const session = await call.session();
    if (write) {
      const spec = await writeScope(session, name, await newText(call, text, file), section);
      return specAnswer({ spec }, "Saved the scope of");
    }
    if (text === undefined && file === undefined) return scopeAnswer(await scopeText(session, name, section), call);
    throw badInput("usage", "Text was given without --write, so nothing was saved.", {
      hint: "Run the command again with --write.",
    });
  },
});

/** The text that was given, or else what is piped in. A terminal is only read when - asks for it. */
async function newText(call: Call, value: string | undefined, file: string | undefined): Promise<string> {
  const isPiped = value === undefined && file === undefined && !call.terminal.isTerminal("stdin");
  return (await call.text(isPiped ? "-" : value, file)) ?? "";
}
