// yargs can group options, but not commands.
import { nameOf, type Section } from "./command.js";

/** Moves the named commands out of their sections, into a first one. */
export function withFirst(heading: string, names: readonly string[], sections: readonly Section[]): Section[] {
  const all = sections.flatMap(({ commands }) => commands);
  return [
    { heading, commands: names.flatMap((name) => all.filter((each) => nameOf(each) === name)) },
    ...sections.map((section) => ({
      ...section,
      commands: section.commands.filter((each) => !names.includes(nameOf(each))),
    })),
  ];
}

const NARROWEST_DESCRIPTION = 20;

export function sectionsText(program: string, sections: readonly Section[], columns: number): string {
  const start = (usage: string): string => `  ${program} ${usage}  `;
  const indent = Math.max(...sections.flatMap(({ commands }) => commands.map(({ usage }) => start(usage).length)));
  const blocks = sections.map(({ heading, commands }) => {
    const rows = commands.map((entry) => {
      const aliases = "aliases" in entry && entry.aliases ? ` (also: ${entry.aliases.join(", ")})` : "";
      const lines = wrapped(entry.describe + aliases, Math.max(NARROWEST_DESCRIPTION, columns - indent));
      return start(entry.usage).padEnd(indent) + lines.join(`\n${" ".repeat(indent)}`);
    });
    return [`${heading}:`, ...rows].join("\n");
  });
  return blocks.join("\n\n");
}

function wrapped(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, "g")) ?? [];
}
