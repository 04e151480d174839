/** The text of a plan. Keys other than `checks` and `manual` go into its frontmatter. */
export function planText({ checks = ["test -f README.md"], manual = [], ...keys }: Record<string, unknown> = {}) {
  const frontmatter = Object.entries(keys).map(([key, value]) => `${key}: ${JSON.stringify(value)}\n`);
  const items = [
    ...(checks as string[]).map((command) => `<automated>${command}</automated>`),
    ...(manual as string[]).map((name) => `- [ ] ${name}`),
  ];
  return `---\n${frontmatter.join("")}---\n<objective>Do the work.</objective>\n<verification>\n${items.join("\n")}\n</verification>\n`;
}

export function planPath(ref: string) {
  return `plans/app/${ref.split("-")[0]}-work/${ref}-PLAN.md`;
}

/** The files of the initiative `app`, from each plan's keys by ref. */
export function planFiles(plans: Record<string, Record<string, unknown>>) {
  return Object.fromEntries(Object.entries(plans).map(([ref, keys]) => [planPath(ref), planText(keys)]));
}
