import type { Folder } from "./folder.js";

export const MAKEFILES = ["GNUmakefile", "makefile", "Makefile"];

/** Variables may refer to each other, or to themselves. */
const MOST_EXPANSIONS = 4;
const LONGEST_VALUE = 1000;

/** Each target of the folder's makefile, as a shell script: its prerequisites as a call of make, then its recipe. */
export function makefileIn(folder: Folder): Map<string, string> {
  const [name = ""] = folder.present(...MAKEFILES);
  const lines = folder.text(name).replaceAll("\\\n", " ").split("\n");
  const variables = new Map([["MAKE", "make"]]);
  const expand = (text: string): string => {
    let expanded = text;
    for (let round = 0; round < MOST_EXPANSIONS && expanded.length < LONGEST_VALUE; round++) {
      expanded = expanded.replace(/\$[({](\w+)[)}]/g, (whole, variable: string) => variables.get(variable) ?? whole);
    }
    return expanded;
  };
  const recipes = new Map<string, string[]>();
  let current: string[][] = [];
  for (const line of lines) {
    const assignment = /^(?:export +)?(\w+) *(:{0,2}|[?+])=(.*)/.exec(line);
    const rule = /^([^\s#:=][^#:=]*)::?(?!=)([^#;]*)(?:;(.*))?/.exec(line);
    if (line.startsWith("\t")) for (const recipe of current) recipe.push(line.replace(/^[\s@+-]+/, ""));
    else if (assignment) {
      const [, variable = "", operator, value = ""] = assignment;
      const before = operator === "+" ? (variables.get(variable) ?? "") : "";
      variables.set(variable, `${before} ${value}`.trim().slice(0, LONGEST_VALUE));
    } else if (rule && !rule[2]?.includes("=")) {
      const [, targets = "", prerequisites = "", inline = ""] = rule;
      current = targets
        .trim()
        .split(/\s+/)
        .map((target) => recipes.get(target) ?? recipes.set(target, []).get(target) ?? []);
      for (const recipe of current) recipe.push(prerequisites.trim() && `make ${prerequisites}`, inline);
    }
  }
  return new Map([...recipes].map(([target, recipe]) => [target, recipe.map(expand).join("\n")]));
}
