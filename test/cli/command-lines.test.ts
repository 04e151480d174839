import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { ahoy } from "../../src/cli/ahoy/program.js";
import { type Command, type Group, nameOf } from "../../src/cli/command.js";
import { parseCommandLine } from "../../src/cli/parse.js";
import { tiller } from "../../src/cli/tiller/program.js";
import { Clone } from "../support/clone.js";
import { refusalOf } from "../support/command-lines.js";
import { Repository } from "../support/repository.js";

function everyEntry(entry: Command | Group, above: string[] = []): { path: string[]; entry: Command | Group }[] {
  const path = [...above, nameOf(entry)];
  return [{ path, entry }, ...("commands" in entry ? entry.commands.flatMap((each) => everyEntry(each, path)) : [])];
}

const ENTRIES = [tiller, ahoy].flatMap((program) => everyEntry(program));
const filesIn = (folder: string, ending: RegExp) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => ending.test(name))
    .map((name) => join(folder, name));

/** The command at the start of some shell text, with a plain value for each placeholder. */
function commandIn(text: string) {
  const filled = text.replace(/<[a-z][\w -]*>/g, "1").replace(/\$\{?\w+\}?/g, "1");
  return /^(?:"[^"]*"|'[^']*'|[^"'|&;<>#)`\n])*/.exec(filled)?.[0] ?? "";
}

async function refusals(lines: Iterable<string>, forgiven?: RegExp) {
  const found: string[] = [];
  for (const line of new Set(lines)) {
    const refusal = await refusalOf(commandIn(line));
    if (refusal && !forgiven?.test(refusal)) found.push(`${line}: ${refusal}`);
  }
  return found;
}

test("the check refuses what the parser refuses", async () => {
  expect(
    await refusals(["tiller reddy", "tiller ready --clam", "ahoy draft", "tiller ready --claim | cat"]),
  ).toHaveLength(3);
});

test("every command has help with an example, and every example parses", async () => {
  const clone = new Clone(new Repository());
  for (const { path, entry } of ENTRIES) {
    const [program, ...argv] = path;
    const { exitCode, stdout } = await (program === "ahoy"
      ? clone.ahoy(...argv, "--help")
      : clone.tiller(...argv, "--help"));
    expect({ exitCode, stdout }).toEqual({
      exitCode: 0,
      stdout: expect.stringContaining(entry.examples[0].slice(0, 40)),
    });
  }
  const examples = ENTRIES.flatMap(({ entry }) => entry.examples);
  expect(await refusals(examples.map((example) => example.slice(example.search(/\b(tiller|ahoy) /))))).toEqual([]);
});

test.each([80, 120])("tiller's help lists each command once, by task, within %i columns", async (columns) => {
  const { output } = (await parseCommandLine(tiller, ["--help"], columns)) as { output: string };
  const blocks = output.slice(0, output.indexOf("\n\nEverywhere:")).split("\n\n").slice(2);
  const listed = blocks.map((block) => block.match(/(?<=^ {2}tiller )\S+/gm) ?? []);

  expect(blocks[0]).toMatch(/^Start here:/);
  expect(listed[0]).toEqual(["status", "setup", "ticket", "accept", "launch", "watch", "pr", "board"]);
  expect(listed.flat().sort()).toEqual([...new Set(tiller.commands.map(nameOf))].sort());
  expect(listed.filter((names) => names.length === 0 || names.length > 15)).toEqual([]);
  expect(output.split("\n").filter((line) => line.length > columns)).toEqual([]);
  for (const { describe } of tiller.commands) expect(output.replace(/\s+/g, " ")).toContain(describe);
});

test("every command in the README and the docs parses", async () => {
  const pages = ["README.md", ...filesIn("docs", /\.md$/)].map((file) => readFileSync(file, "utf8"));
  const blocks = pages.flatMap((page) =>
    [...page.matchAll(/^ *```(?:sh|bash|console)\n(.*?)^ *```/gms)].map(([, block = ""]) => block),
  );
  const whole = blocks.flatMap(
    (block) => block.replaceAll("\\\n", " ").match(/(?<=^ *|\$\(|[$|&] )(tiller|ahoy) .*/gm) ?? [],
  );
  expect(whole.length).toBeGreaterThan(100);
  expect(await refusals(whole)).toEqual([]);

  // In a sentence a command may be named without its arguments.
  const prose = pages.map((page) => page.replace(/^#.*|^ *```[\s\S]*?^ *```/gm, ""));
  const named = prose.flatMap((page) => page.replaceAll("\n", " ").match(/(?<=`)(tiller|ahoy) [^`]+(?=`)/g) ?? []);
  expect(await refusals(named, /Too few arguments|needs a value|Name a command|Missing required/)).toEqual([]);
});

test("every command that the source can give as a hint parses", async () => {
  const hints: string[] = [];
  const visit = (node: ts.Node) => {
    const isArgumentOf = (name: string) =>
      ts.isCallExpression(node.parent) && node.parent.expression.getText().endsWith(name);
    // `commandOn` adds the spec's name.
    if (ts.isStringLiteralLike(node) && !isArgumentOf("startsWith"))
      hints.push(node.text + (isArgumentOf("commandOn") ? " \0" : ""));
    if (ts.isTemplateExpression(node))
      hints.push(node.head.text + node.templateSpans.map(({ literal }) => `\0${literal.text}`).join(""));
    ts.forEachChild(node, visit);
  };
  for (const file of filesIn("src", /\.tsx?$/))
    visit(ts.createSourceFile(file, readFileSync(file, "utf8"), ts.ScriptTarget.Latest, true));
  // A value that is put in at run time stands as "1". Where that value is the command's own name, the tests that see
  // the hint check it instead: `Clone` passes every hint that it is given through the parser.
  const commands = hints.filter(
    (hint) => /^(tiller|ahoy) (?!(ticket |bridge )?\0)/.test(hint) && !/[.,:] /.test(hint.replace(/".*"/, "")),
  );
  expect(commands.length).toBeGreaterThan(100);
  const lines = commands.map((hint) => hint.replace(/(?<=[ :/="])\0+/g, "1").replaceAll("\0", ""));
  // The code adds the rest to these.
  const beginnings = ["tiller worker", "tiller ticket unlink 1", "tiller accept 1"];
  expect(await refusals(lines.filter((line) => !beginnings.includes(line)))).toEqual([]);
});
