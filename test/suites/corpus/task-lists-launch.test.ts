import { basename, dirname } from "node:path";
import { expect, test } from "vitest";
import { newClone } from "../../support/clone.js";
import { taskListFiles } from "../../support/corpus.js";
import { Launchpad } from "../../support/launch.js";

const BOX = /^(\s*- )\[[ xX]\]/gm;

test.each([
  ["spec-kit", "specs/005-scorer-protocol/tasks.md", "spec.md"],
  ["kiro", ".kiro/specs/vercel-ai-chatui-research-agent-ja/tasks.md", "requirements.md"],
  ["openspec", "openspec/changes/add-init-agents-target/tasks.md", "proposal.md"],
])(
  "a real %s feature launches to the end, and ends with its boxes ticked",
  { tags: ["long"] },
  async (format, path, spec) => {
    const files = taskListFiles(format);
    const [folder, feature] = [dirname(path), basename(dirname(path))];
    const unticked = (files[path] ?? "").replace(BOX, "$1[ ]");
    const clone = newClone({ [path]: unticked, [`${folder}/${spec}`]: files[`${folder}/${spec}`] ?? "" });
    await clone.json("import", format, folder);
    const { total } = await clone.json("ticket", "list", "--type", "task");
    const pad = new Launchpad(clone, feature);

    // The agent ticks every box, as one that follows its tool's habits might. Only its own task may be ticked by its landing.
    const agent = `echo done > "work-$ME.txt"; sed -i.old 's/- \\[ \\]/- [x]/' ${path}; rm ${path}.old`;
    const answer = await pad.launch(agent, "--jobs", "3", "--onto", "landed");

    expect(answer.exitCode, JSON.stringify(answer)).toBe(0);
    expect(pad.starts()).toHaveLength(total);
    expect(pad.read(`prompt-${pad.starts()[0]}-1`)).toContain(`${folder}/${spec}`);
    expect(clone.git("show", `landed:${path}`)).toBe(unticked.replace(BOX, "$1[x]").trim());
    const landings = clone.git("log", "--first-parent", "--format=%H", "main..landed", "--", path).split("\n");
    expect(landings).toHaveLength(total);
    expect(await clone.show(feature)).toMatchObject({ status: "closed" });
    pad.expectTidy();
  },
);
