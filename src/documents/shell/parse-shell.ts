export interface Word {
  /** Without its quotes. Expansions stay as written. */
  text: string;
  /** As written. */
  source: string;
}

export interface ShellCommand {
  /** What joins it to the command before: `;` (a new line too), `&`, `&&`, `||` or `|`. */
  joiner: string;
  /** Leading reserved words, such as `if`, `then` and `!`. */
  keywords: string[];
  words: Word[];
  /** The files that it reads through `<`. */
  inputs: Word[];
  /** Its commands, if it is `( … )` or `{ …; }`. */
  group?: ShellCommand[];
  /** It defines a function, whose body is `group`. */
  isFunction?: boolean;
  /** Its text, if it is `[[ … ]]` or `(( … ))`. */
  conditional?: string;
  /** The commands of each `$( … )` in its words. */
  substitutions: ShellCommand[][];
}

const KEYWORDS = new Set(["!", "if", "then", "elif", "else", "fi", "while", "until", "do", "done", "time"]);
const DEEPEST = 50;
const FUNCTION_HEAD = /(?:function[ \t]+[\w:.-]+(?:[ \t]*\([ \t]*\))?|[\w:.-]+[ \t]*\([ \t]*\))\s*/y;
const ARITHMETIC = /\(\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)\)/y;

/** Enough of bash's grammar to reason about a check. It never throws: what bash would reject is read loosely. */
export function parseShell(source: string): ShellCommand[] {
  return new ShellParser(source).commands("", 0);
}

/** Every command of a script, those within groups and substitutions too. */
export function allCommands(commands: readonly ShellCommand[]): ShellCommand[] {
  return commands.flatMap((command) => [
    command,
    ...allCommands(command.group ?? []),
    ...command.substitutions.flatMap(allCommands),
  ]);
}

class ShellParser {
  private at = 0;
  private hereDocuments: string[] = [];

  constructor(private readonly source: string) {}

  commands(closer: string, depth: number): ShellCommand[] {
    const commands: ShellCommand[] = [];
    if (depth > DEEPEST) this.at = this.source.length;
    let joiner = ";";
    while (this.at < this.source.length) {
      const command = this.command(joiner, depth);
      const isEmpty = command.words.length + command.keywords.length === 0 && !command.group;
      if (!isEmpty) commands.push(command);
      const operator = this.take(/&&|\|\||\|&?|[;&\n)}]/y) ?? "";
      if (operator === closer) break;
      if (operator === "\n") this.skipHereDocuments();
      if (!isEmpty) joiner = /^[&|]/.test(operator) ? operator.replace("|&", "|") : ";";
    }
    return commands;
  }

  private command(joiner: string, depth: number): ShellCommand {
    const command: ShellCommand = { joiner, keywords: [], words: [], inputs: [], substitutions: [] };
    for (;;) {
      this.take(/(?:[ \t]|\\\n)*(?:#.*)?/y);
      const isFirst = command.words.length === 0;
      if (isFirst && this.take(FUNCTION_HEAD)) command.isFunction = true;
      if (isFirst && this.conditional(command, depth)) continue;
      const opener = this.take(isFirst ? /[<>]?\(|\{(?=\s)/y : /[<>]?\(/y);
      const redirect = opener ? undefined : this.take(/\d?(?:<<<|<<-?|<&?|>[>&|]?)|&>>?/y);
      if (opener) {
        const inner = this.commands(opener === "{" ? "}" : ")", depth + 1);
        if (isFirst) command.group = inner;
        else command.substitutions.push(inner);
      } else if (redirect) {
        this.take(/[ \t]*/y);
        const target = this.word(command, depth);
        if (redirect === "<") command.inputs.push(target);
        if (/^<<-?$/.test(redirect)) this.hereDocuments.push(target.text);
      } else {
        const next = this.source[this.at];
        if (next === undefined || ";&|\n)".includes(next) || (isFirst && next === "}")) return command;
        const word = this.word(command, depth);
        if (isFirst && KEYWORDS.has(word.text)) command.keywords.push(word.text);
        else command.words.push(word);
      }
    }
  }

  /** Within `[[ … ]]` and `(( … ))`, bars, brackets and `&&` are part of the expression. */
  private conditional(command: ShellCommand, depth: number): boolean {
    const start = this.at;
    if (this.take(ARITHMETIC)) command.words.push({ text: "((", source: "((" });
    else if (this.take(/\[\[(?=\s)/y)) {
      command.words.push({ text: "[[", source: "[[" });
      while (this.at < this.source.length && !this.take(/[\s)]\]\](?![^\s;&|)<>])/y)) {
        if (!this.take(/\\\n|[\s;&|()<>]/y)) command.words.push(this.word(command, depth));
      }
    } else return false;
    command.conditional = this.source.slice(start, this.at);
    return true;
  }

  private word(command: ShellCommand, depth: number): Word {
    const first = this.at;
    const word = { text: "" };
    let quoted = false;
    while (this.at < this.source.length) {
      const start = this.at;
      if (this.take(/"/y)) quoted = !quoted;
      else if (this.take(/\$\(/y)) {
        command.substitutions.push(this.commands(")", depth + 1));
        word.text += this.source.slice(start, this.at);
      } else if (this.take(/\\[\s\S]?/y)) word.text += this.source.slice(start + 1, this.at);
      else if (!quoted && this.take(/\$'(?:[^'\\]|\\.)*'?|'[^']*'?/y)) {
        word.text += this.source.slice(start, this.at).replace(/^\$?'|'$/g, "");
      } else {
        const text = this.take(quoted ? /[^"\\$]+|\$/y : /`[^`]*`?|[^ \t\n;&|()<>"'`\\$]+|\$/y);
        if (text === undefined) break;
        word.text += text;
      }
    }
    return { ...word, source: this.source.slice(first, this.at) };
  }

  private skipHereDocuments(): void {
    for (const delimiter of this.hereDocuments.splice(0)) {
      while (this.at < this.source.length && this.take(/[^\n]*\n?/y)?.trim() !== delimiter);
    }
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const text = pattern.exec(this.source)?.[0];
    if (text !== undefined) this.at = pattern.lastIndex;
    return text;
  }
}
