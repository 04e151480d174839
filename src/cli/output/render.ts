import { encode } from "@toon-format/toon";
import type { KeelsonError } from "../../errors.js";
import { plainText } from "../../text.js";
import type { Notice } from "../../tracker/session.js";
import type { Terminal } from "../terminal.js";
import type { Answer, Format } from "./answer.js";
import { isNarrow, type Style, styleFor } from "./style.js";

type ErrorObject = Pick<KeelsonError, "code" | "message" | "hint">;

export async function printAnswer(
  terminal: Terminal,
  format: Format,
  answer: Answer,
  notices: readonly Notice[],
): Promise<void> {
  const { data, brief = data, hint, raw, silent } = answer;
  if (!silent && (format === "json" || (format === "toon" && raw === undefined))) {
    const failure = notices.find((notice) => notice.failure);
    const error = failure?.failure && { error: { ...errorObject(failure.failure), message: failure.message } };
    const body = withWarnings(format === "json" ? data : brief, notices);
    terminal.write(structured(format, { ...body, ...error, agent_hint: failure?.failure?.hint ?? hint }));
    return;
  }
  printNotices(terminal, notices);
  if (silent) return;
  if (raw !== undefined) terminal.write(terminal.isTerminal("stdout") ? plainText(raw) : raw);
  else if (format === "quiet") terminal.write(lines(answer.ids));
  else {
    const style = styleFor(terminal, "stdout");
    terminal.write(lines([...(await prettyLines(answer, style)), "", style.dim("Next: ") + plainText(hint)]));
  }
}

async function prettyLines({ pretty }: Answer, style: Style): Promise<readonly string[]> {
  const drawn = pretty(style);
  return drawn.every(isNarrow) ? drawn : pretty({ ...style, ruler: (await import("./wide-text.js")).wideRuler });
}

/** Only --json puts an error on stdout, so that `id=$(tiller …)` never captures one. */
export function printError(terminal: Terminal, format: Format, error: ErrorObject, notices: readonly Notice[]): void {
  const object = { ...withWarnings({ error }, notices), agent_hint: error.hint };
  if (format === "json") terminal.write(structured(format, object));
  else if (format === "toon")
    terminal.writeError(structured(format, { ...object, error: { code: error.code, message: error.message } }));
  else {
    printNotices(terminal, notices);
    const style = styleFor(terminal, "stderr");
    terminal.writeError(
      lines([`${style.red("Error:")} ${plainText(error.message)}`, style.dim("Next: ") + plainText(error.hint)]),
    );
  }
}

function printNotices(terminal: Terminal, notices: readonly Notice[]): void {
  if (notices.length === 0) return;
  const style = styleFor(terminal, "stderr");
  const label = ({ failure }: Notice): string => (failure ? style.red("Error:") : style.yellow("Warning:"));
  terminal.writeError(lines(notices.map((notice) => `${label(notice)} ${plainText(notice.message)}`)));
}

function errorObject({ code, message, hint }: KeelsonError): ErrorObject {
  return { code, message, hint };
}

function withWarnings(data: object, notices: readonly Notice[]): object {
  const messages = notices.filter(({ failure }) => !failure).map(({ message }) => message);
  if (messages.length === 0) return data;
  const own = "warnings" in data && Array.isArray(data.warnings) ? data.warnings : [];
  return { ...data, warnings: [...own, ...messages] };
}

function structured(format: "json" | "toon", object: object): string {
  if (format === "toon") {
    const safe = JSON.stringify(object, (_key, value) =>
      typeof value === "string" ? plainText(value.toWellFormed()) : value,
    );
    return `${plainText(encode(JSON.parse(safe)))}\n`;
  }
  // JSON keeps the exact text. It escapes most control characters itself; these are the rest.
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `${JSON.stringify(object).replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, escaped)}\n`;
}

function lines(texts: readonly string[]): string {
  return texts.map((text) => `${text}\n`).join("");
}
