import { badInput } from "../errors.js";
import { type Command, command, type Group, text } from "./command.js";

/** The program comes through a function, because this command is one of its own. */
export function completionCommand(name: string, program: () => Group): Command {
  return command({
    usage: "completion [shell]",
    describe: `Print a script that completes commands and flags. In your shell's start-up file: eval "$(${name} completion)"`,
    args: { shell: text("bash or zsh; by default, the one in SHELL") },
    examples: [`${name} completion bash`],
    async run(args, { terminal }) {
      const shell = args.shell ?? (terminal.env.SHELL?.endsWith("zsh") ? "zsh" : "bash");
      if (shell !== "bash" && shell !== "zsh") {
        throw badInput("bad_choice", "Completion is for bash and zsh.", { hint: `${name} completion bash` });
      }
      const script = (await import("./completion-script.js")).completionScript(program(), shell);
      return { data: { script }, raw: script, hint: `${name} --help`, ids: [], pretty: () => [script] };
    },
  });
}
