import { badInput } from "../errors.js";
import { type Command, command, text } from "./command.js";

/** The flag with which yargs lists the words that can come next. */
export const COMPLETE = "--get-yargs-completions";

/** A second `compinit` would forget every completion that has been added since the first. */
const ZSH_PRELUDE = [
  "whence compdef >/dev/null || { autoload -Uz compinit && compinit; }",
  "autoload -Uz bashcompinit && bashcompinit",
];

export function completionCommand(program: string): Command {
  return command({
    usage: "completion [shell]",
    describe: "Print a script that completes commands and flags; source it from your shell's start-up file",
    args: { shell: text("bash or zsh; by default, the one in SHELL") },
    examples: [`${program} completion bash`],
    async run(args, { terminal }) {
      const shell = args.shell ?? (terminal.env.SHELL?.endsWith("zsh") ? "zsh" : "bash");
      if (shell !== "bash" && shell !== "zsh") {
        throw badInput("bad_choice", "Completion is for bash and zsh.", { hint: `${program} completion bash` });
      }
      const script = [
        ...(shell === "zsh" ? ZSH_PRELUDE : []),
        `_${program}_complete() {`,
        `  local words_here=$(SHELL=bash ${program} ${COMPLETE} "\${COMP_WORDS[@]}")`,
        `  COMPREPLY=($(compgen -W "$words_here" -- "\${COMP_WORDS[COMP_CWORD]}"))`,
        "}",
        `complete -o default -F _${program}_complete ${program}`,
        "",
      ].join("\n");
      return { data: { script }, raw: script, hint: `${program} --help`, ids: [], pretty: () => [script] };
    },
  });
}
