import { resolve } from "node:path";
import { asKeelsonError, badInput } from "../errors.js";
import { withoutGitLocation } from "../store/git.js";
import { withoutCredentials } from "../text.js";
import { type Notice, openSession, type Session } from "../tracker/session.js";
import { type Call, type Group, nameOf } from "./command.js";
import { type Context, inContext, withOffset } from "./hints.js";
import type { Format } from "./output/answer.js";
import { progressLine } from "./output/progress.js";
import { printAnswer, printError } from "./output/render.js";
import { type Globals, parseCommandLine } from "./parse.js";
import type { Terminal } from "./terminal.js";

/** Parses a command line, runs its command, prints the answer or the error, and returns the exit code. */
export async function runProgram(program: Group, argv: readonly string[], terminal: Terminal): Promise<number> {
  const notices: Notice[] = [];
  const progress = progressLine(terminal);
  // Until the line has been parsed, an error still has to come in the form that it asked for.
  let format = formatOf(
    { json: argv.includes("--json"), pretty: argv.includes("--pretty"), quiet: argv.includes("-q") },
    terminal,
  );
  let context: Context = {};
  let opening: Promise<Session> | undefined;
  try {
    const parsed = await parseCommandLine(program, argv, terminal.columns());
    if ("output" in parsed) {
      terminal.write(`${parsed.output}\n`);
      return 0;
    }
    const { directory, actor } = parsed.globals;
    context = { "-C": directory, "--actor": actor };
    format = formatOf(parsed.globals, terminal);
    const cwd = resolve(terminal.cwd, directory ?? ".");
    const env = directory === undefined ? terminal.env : withoutGitLocation(terminal.env);
    const notify = (notice: Notice): void => {
      if (!notices.some(({ message }) => message === notice.message)) notices.push(notice);
    };
    const { now, random } = terminal;
    const open = (): Promise<Session> =>
      openSession({ cwd, env, now, random, actor, notify, progress: progress.show }).catch((error: unknown) => {
        // A server tries again at its next request, by when the config may have been corrected.
        opening = undefined;
        throw error;
      });
    const call: Call = {
      session: () => (opening ??= open()),
      terminal,
      format,
      cwd,
      text: (value, file) => freeText(terminal, cwd, (message) => notify({ message }), value, file),
      withOffset: (offset) => withOffset([nameOf(program), ...argv], offset),
    };
    const answer = await parsed.command.run(parsed.args, call).finally(progress.clear);
    await printAnswer(terminal, format, { ...answer, hint: inContext(answer.hint, context) }, notices);
    return answer.exitCode || (notices.find(({ failure }) => failure)?.failure?.exitCode ?? 0);
  } catch (thrown) {
    const error = asKeelsonError(thrown);
    // A mistyped command line may hold a queue's address, which the error would echo.
    const [message, hint] = [error.message, error.hint].map(withoutCredentials) as [string, string];
    printError(terminal, format, { code: error.code, message, hint: inContext(hint, context) }, notices);
    if (terminal.env.TILLER_DEBUG) terminal.writeError(`${((error.cause as Error | undefined) ?? error).stack}\n`);
    return error.exitCode;
  } finally {
    (await opening?.catch(() => undefined))?.store.close();
  }
}

function formatOf({ json, pretty, quiet }: Pick<Globals, "json" | "pretty" | "quiet">, terminal: Terminal): Format {
  if (json) return "json";
  if (quiet) return "quiet";
  return pretty || terminal.isTerminal("stdout") ? "pretty" : "toon";
}

async function freeText(
  terminal: Terminal,
  cwd: string,
  warn: (message: string) => void,
  value?: string,
  file?: string,
): Promise<string | undefined> {
  if (value !== undefined && file !== undefined) {
    throw badInput("usage", "The text was given twice: directly, and as a file.", { hint: "Give only one of them." });
  }
  const source = value === "-" ? value : file;
  return source === undefined ? value : (await import("./free-text.js")).readFreeText(terminal, cwd, source, warn);
}
