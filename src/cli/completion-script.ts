import { GLOBAL_ARGUMENTS } from "./arguments.js";
import { type Arguments, type Command, type Group, nameOf } from "./command.js";
import { flagName, isPositional } from "./parse.js";

/** A second `compinit` would forget every completion that has been added since the first. */
const ZSH_PRELUDE = `whence compdef >/dev/null || { autoload -Uz compinit && compinit; }
autoload -Uz bashcompinit && bashcompinit
`;

/**
 * The script holds every command and flag, so Tab starts no process. It reads the words before the cursor to find
 * the command. Where it offers nothing, the shell completes file names.
 */
export function completionScript(program: Group, shell: "bash" | "zsh"): string {
  const name = nameOf(program);
  const withValues = Object.entries(GLOBAL_ARGUMENTS).filter(([, { kind }]) => kind !== "flag");
  const valueFlags = withValues.flatMap(([flag, { alias }]) => [
    `--${flagName(flag)}`,
    ...(alias ? [`-${alias}`] : []),
  ]);
  return `${shell === "zsh" ? ZSH_PRELUDE : ""}_${name}_complete() {
  local at=1 here=${name} word=\${COMP_WORDS[COMP_CWORD]} commands="" flags=""
  while true; do
    case $here in
${casesOf(program, name).join("\n")}
      *) commands="" ;;
    esac
    [ -n "$commands" ] && [ $at -lt $COMP_CWORD ] || break
    case \${COMP_WORDS[at]} in
      ${valueFlags.join(" | ")})
        # Bash makes three words of --flag=value.
        [ "\${COMP_WORDS[at + 1]}" != "=" ] || at=$((at + 1))
        at=$((at + 1)) ;;
      -*) ;;
      *) here="$here \${COMP_WORDS[at]}" ;;
    esac
    at=$((at + 1))
  done
  COMPREPLY=()
  [ $at -le $COMP_CWORD ] || return 0
  case $word in
    -*) COMPREPLY=($(compgen -W "$flags ${flagsOf(GLOBAL_ARGUMENTS, "")} --help" -- "$word")) ;;
    *) [ -z "$commands" ] || COMPREPLY=($(compgen -W "$commands" -- "$word")) ;;
  esac
  return 0
}
complete -o default -F _${name}_complete ${name}${name === "tiller" ? " keelson" : ""}
`;
}

function casesOf(entry: Command | Group, path: string): string[] {
  if (!("commands" in entry)) return [`      "${path}") commands="" flags="${flagsOf(entry.args, entry.usage)}" ;;`];
  return [
    `      "${path}") commands="${entry.commands.map(nameOf).join(" ")}" ;;`,
    ...entry.commands.flatMap((each) => casesOf(each, `${path} ${nameOf(each)}`)),
  ];
}

function flagsOf(args: Arguments, usage: string): string {
  const flags = Object.keys(args).filter((name) => !isPositional(name, usage));
  return flags.map((name) => `--${flagName(name)}`).join(" ");
}
