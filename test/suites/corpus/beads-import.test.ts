import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { newClone } from "../../support/clone.js";
import { corpusPath } from "../../support/corpus.js";

// This reads the exports on its own, and shares no code with the importer.

interface Issue {
  id: string;
  title: string;
  status: string;
  priority: number;
  dependencies?: { depends_on_id: string; type: string }[];
  comments?: { author: string; text: string; created_at: string }[];
}

const BLOCKING = ["blocks", "conditional-blocks", "blocked-by"];
const NOT_BLOCKING = ["parent-child", "related", "relates-to", "discovered-from"];

const linesOf = (text: string) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

test.each([
  ["large", 2403, 3319],
  ["earliest", 116, 0],
  ["dolt-export", 224, 0],
])("the %s export imports with %i tickets that agree with it", async (name, imported, skipped) => {
  const path = corpusPath("beads", name, "issues.jsonl");
  const issues: Issue[] = linesOf(readFileSync(path, "utf8")).filter((issue) => issue.status !== "tombstone");
  const living = new Set(issues.map((issue) => issue.id));
  const clone = newClone();

  const result = await clone.json("import", "beads", path);
  expect(result).toMatchObject({ imported, skipped });

  const warnings = result.warnings.join("\n");
  const lines = (await clone.tiller("export")).stdout;
  const tickets = new Map(linesOf(lines).map((ticket) => [ticket.ref, ticket]));
  const idOf = (ref: string | undefined) => tickets.get(ref)?.id ?? null;
  expect(tickets.size).toBe(issues.length);
  for (const issue of issues) {
    const edges = issue.dependencies ?? [];
    const targets = (types: string[]) =>
      edges
        .filter((edge) => types.includes(edge.type) && living.has(edge.depends_on_id))
        .map((edge) => edge.depends_on_id);
    const [parent, ...furtherParents] = targets(["parent-child"]);
    const ticket = tickets.get(issue.id);
    expect(ticket).toMatchObject({
      title: issue.title,
      status: issue.status === "hooked" ? "in_progress" : issue.status,
      priority: issue.priority,
      parent: idOf(parent),
      comments: (issue.comments ?? []).map(({ author, text, created_at }) => ({
        actor: author,
        body: text,
        at: new Date(created_at).toISOString(),
      })),
    });
    const links: { relation: string; target: string }[] = ticket.links;
    const blockers = links.filter((link) => link.relation === "depends_on").map((link) => link.target);
    expect(blockers.sort()).toEqual(targets(BLOCKING).map(idOf).sort());

    const odd = edges.filter(
      (edge) => !living.has(edge.depends_on_id) || ![...BLOCKING, ...NOT_BLOCKING].includes(edge.type),
    );
    for (const target of [...furtherParents, ...odd.map((edge) => edge.depends_on_id)]) {
      expect(warnings).toMatch(new RegExp(`${issue.id} \\S+ ${target}`));
    }
    if (issue.status === "hooked") expect(warnings).toContain("hooked → in_progress");
  }

  for (const issue of issues.filter((_, position) => position % 40 === 0)) {
    expect(await clone.show(issue.id)).toMatchObject({ ref: issue.id, title: issue.title });
  }
  expect(await clone.json("import", "beads", path)).toMatchObject({ imported: 0, updated: 0, unchanged: imported });
  expect(clone.git("rev-list", "--count", "tickets")).toBe("1");

  const copy = newClone().write({ lines });
  await copy.json("import", "jsonl", "lines");
  expect(copy.git("rev-parse", "tickets^{tree}")).toBe(clone.git("rev-parse", "tickets^{tree}"));
});
