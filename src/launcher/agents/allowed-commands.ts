import { allCommands, parseShell, type ShellCommand } from "../../documents/shell/parse-shell.js";

/** A command that an agent may run without asking. */
export interface AllowedCommand {
  text: string;
  takesArguments: boolean;
}

/** Allowed whatever the checks are: an item may have none, and an agent that cannot run a test works blind. */
const ALWAYS = [
  "git mv",
  "git rm",
  ...["npm", "pnpm", "yarn", "bun"].flatMap((manager) => [`${manager} test`, `${manager} run test`]),
  ...["", "python -m ", "python3 -m ", "uv run ", "poetry run "].map((runner) => `${runner}pytest`),
  ...["python", "python3"].map((python) => `${python} -m unittest`),
  ...["go", "cargo", "deno", "make", "mvn", "./mvnw", "./gradlew", "dotnet", "swift", "mix"].map(
    (tool) => `${tool} test`,
  ),
  "node --test",
  "bundle exec rspec",
];

/** The start of a check that runs some tests, after which others may be named. */
const TEST_RUNNER =
  /^(?:\S+ ){0,3}?(?:\S*\/)?(?:vitest|jest|mocha|ava|pytest|rspec|phpunit|ctest|(?:run|playwright) test\S*)(?= |$)/;
/** Further arguments would make these do something else altogether. */
const EXACT_ONLY =
  /^(?:(?:\S*\/)?(?:(?:ba|z|da)?sh|node|python3?|ruby|perl|npx|npm|git)(?: -\w)*$|(?:rm|env|xargs|sudo|eval|exec|find|curl|wget|ssh|kill|chmod)\b)/;
/** Rules go on a command line, whose length is limited. */
const LONGEST_CHECK = 4000;
const NOT_A_PROGRAM = /^(?:for|case|select|esac|\[\[|\(\()$/;

/**
 * What lets an agent run these checks, and single tests. The CLIs judge each part of `a | b` or `a && b` on its own,
 * and what they cannot take apart, such as a loop, as a whole.
 */
export function allowedCommands(checks: readonly string[] = []): AllowedCommand[] {
  const short = checks.filter((check) => check.length <= LONGEST_CHECK);
  const parts = short.flatMap((check) => allCommands(parseShell(check))).flatMap(partText);
  const runners = parts.flatMap((part) => TEST_RUNNER.exec(part)?.[0] ?? []);
  const open = new Set(
    [...parts, ...runners, ...ALWAYS].filter((text) => !EXACT_ONLY.test(text.replace(/^(?:\w+=\S* )+/, ""))),
  );
  return [
    ...[...new Set([...short, ...parts])].map((text) => ({ text, takesArguments: false })),
    ...[...open].map((text) => ({ text, takesArguments: true })),
  ];
}

function partText({ words }: ShellCommand): string[] {
  const [program] = words;
  return !program || NOT_A_PROGRAM.test(program.text) ? [] : [words.map(({ source }) => source).join(" ")];
}
