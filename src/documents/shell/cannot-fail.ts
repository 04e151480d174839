import { parseShell, type ShellCommand } from "./parse-shell.js";

/** What running something may lead to. `exits` is a failure that ends the whole script. */
interface Outcomes {
  succeeds: boolean;
  fails: boolean;
  exits: boolean;
}

const ALWAYS_SUCCEED = new Set(["true", ":", "echo", "printf", "pwd", "sleep", "set", "export", "for"]);
const ENDS_BLOCK = new Set(["fi", "else", "elif", "done"]);
const STARTS_CONDITION = new Set(["if", "elif", "while", "until"]);

/** Whether a check passes whatever the code does, such as `npm test || true`. Checks run with errexit and pipefail. */
export function cannotFail(command: string): boolean {
  const { fails, exits } = ofScript(parseShell(command));
  return !fails && !exits;
}

function ofScript(commands: readonly ShellCommand[]): Outcomes {
  const lists = split(commands, [";", "&"]);
  const script = { succeeds: true, fails: false, exits: false };
  let errexit = true;
  for (const [index, list] of lists.entries()) {
    const [first] = list;
    const next = lists[index + 1]?.[0];
    if (first?.words[0]?.text === "set" && first.words[1]?.text === "+e") errexit = false;
    if (next?.joiner === "&" || first?.keywords.some((keyword) => STARTS_CONDITION.has(keyword))) continue;
    const outcomes = ofList(list);
    const decidesStatus = next === undefined || ENDS_BLOCK.has(next.keywords[0] ?? "");
    script.fails ||= (decidesStatus && outcomes.fails) || (errexit && outcomes.lastFails);
    script.exits ||= outcomes.exits;
  }
  return script;
}

/** Of pipelines joined by `&&` and `||`, only the last can trip errexit. */
function ofList(list: readonly ShellCommand[]): Outcomes & { lastFails: boolean } {
  const state = { succeeds: true, fails: false, exits: false, lastFails: false };
  for (const pipeline of split(list, ["&&", "||"])) {
    const onFailure = pipeline[0]?.joiner === "||";
    const runs = onFailure ? state.fails : state.succeeds;
    const stages = pipeline.map(ofCommand);
    const negated = pipeline[0]?.keywords.includes("!") ?? false;
    const fails = runs && (negated || stages.some((stage) => stage.fails));
    state.succeeds = runs || (onFailure && state.succeeds);
    state.fails = fails || (!onFailure && state.fails);
    state.exits ||= runs && stages.some((stage) => stage.exits);
    state.lastFails = fails && !negated;
  }
  return state;
}

function ofCommand(command: ShellCommand): Outcomes {
  if (command.group && !command.isFunction) return ofScript(command.group);
  const [program = "true", argument] = command.words.map((word) => word.text);
  if (program === "exit") return { succeeds: true, fails: false, exits: argument !== "0" };
  return { succeeds: true, fails: !ALWAYS_SUCCEED.has(program), exits: false };
}

function split(commands: readonly ShellCommand[], joiners: readonly string[]): ShellCommand[][] {
  const parts: ShellCommand[][] = [];
  for (const command of commands) {
    const last = parts.at(-1);
    if (last && !joiners.includes(command.joiner)) last.push(command);
    else parts.push([command]);
  }
  return parts;
}
