import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { listNeeds } from "../../../src/tracker/overview/needs.js";
import { newClone } from "../../support/clone.js";
import { Launchpad, result, signal, waitFor } from "../../support/launch.js";
import { planText } from "../../support/plans.js";
import { ahoy, SCOPE, textOf } from "../../support/specs.js";
import { until } from "../../support/until.js";

const SPEC = "specs/dark/scope.md";
const CRITERIA =
  "- Every palette colour has enough contrast\n- The switch works by keyboard\n- `test -f README.md` passes";

const plan = (file: string, keys = {}) =>
  planText({ files_modified: [file], checks: [`touch "$DESK/ran"; test -f ${file}`], ...keys });
const GOOD = {
  "01-theme/01-01-PLAN.md": plan("palette.css"),
  "01-theme/01-02-PLAN.md": plan("switch.js", { run: "make switch" }),
  "01-theme/01-03-PLAN.md": `${plan("docs.md", { depends_on: ["01", "02"], checks: ["test -f README.md"] })}<success_criteria>\n${CRITERIA}\n</success_criteria>\n`,
};
const CYCLIC = { ...GOOD, "01-theme/01-01-PLAN.md": plan("palette.css", { depends_on: ["03"], checks: [] }) };

/** Hands in the round's draft from the desk, or else the one before. */
const PLANNER = `cat > "$DESK/prompt-$TILLER_ATTEMPT"; test -z "$(ls -A "$TILLER_PLAN_DIR")" || exit 9
  for n in $(seq $TILLER_ATTEMPT); do [ -d "$DESK/draft-$n" ] && last=$n; done; cp -R "$DESK/draft-$last/." "$TILLER_PLAN_DIR"`;

function project(drafts: Record<string, string>[], files: Record<string, string> = { [SPEC]: SCOPE }) {
  const pad = new Launchpad(newClone(files), "dark");
  for (const [index, draft] of drafts.entries()) {
    for (const [path, text] of Object.entries(draft)) {
      const place = join(pad.desk, `draft-${index + 1}`, path);
      mkdirSync(dirname(place), { recursive: true });
      writeFileSync(place, text);
    }
  }
  return { pad, clone: pad.clone, accept: (agent = PLANNER) => ["accept", "dark", "--agent-cmd", agent] };
}

const reviewer = (script: string) => ({
  [SPEC]: SCOPE,
  ".tiller/tiller.toml": `reviewer = "critic"\nshared_files = ["index.js"]\n[agents.critic]\ncommand = ${JSON.stringify(`cat > "$DESK/review-$TILLER_ATTEMPT"; ${script}`)}\n`,
});
const verdict = (verdict: string, ...findings: string[]) => `echo '${JSON.stringify({ verdict, findings })}'`;

test("a draft is sent back until it lints, only its plans are kept, and only a person can let them run", async () => {
  const { pad, clone, accept } = project([
    { ...CYCLIC, "01-theme/01-04-PLAN.md": plan("dropped.js") },
    {
      "01-theme/01-01-PLAN.md": plan("palette.css"),
      "keep.txt": "01-theme/01-02-PLAN.md\n01-03-PLAN.md",
      "notes.md": "Mine",
    },
  ]);
  const answer = await clone.json(...accept(`${PLANNER}; echo changed > README.md`));

  expect(pad.read("prompt-1")).toContain("Pages glare at night");
  expect(pad.read("prompt-2")).toMatch(/01-01: It has no automated check[\s\S]*cycle/);
  const waves = [
    { wave: 1, items: [{ ref: "dark:01-01" }, { commands: ["make switch", 'touch "$DESK/ran"; test -f switch.js'] }] },
    { wave: 2, items: [{ ref: "dark:01-03", files: ["docs.md"] }] },
  ];
  expect(answer).toMatchObject({ waves, planning: { runs: 1, unmetered: true }, agent_hint: "tiller approve dark" });
  expect(clone.git("status", "--porcelain", "-uall").split("\n")).toEqual(
    Object.keys(GOOD).map((path) => `?? plans/dark/${path}`),
  );
  expect(clone.git("worktree", "list").split("\n")).toHaveLength(1);
  expect((await clone.json("lint", "dark")).problems).toEqual([]);

  await clone.json("init");
  expect(await clone.failure("start", "01-01")).toMatchObject({ hint: "tiller approve dark:01-01" });
  await clone.failure("verify", "01-01");
  expect(await clone.json("approve", "dark", "--dry-run")).toMatchObject({ waves, approved: [] });
  expect((await clone.json("list", "--state", "proposed")).total).toBe(3);
  const { approval } = await listNeeds(await clone.session());
  expect(approval.items).toMatchObject([{ wave: 1, notes: "Planned by command." }, { wave: 1 }, { wave: 2 }]);

  expect((await clone.tiller("approve", "dark", "--pretty")).stdout).toMatch(
    /Wave 1[\s\S]*\$ make switch[\s\S]*Wave 2/,
  );
  expect((await clone.json("ready")).total).toBe(2);
  expect((await clone.json(...accept("exit 1"))).change).toBe("unchanged");
  expect(pad.has("ran")).toBe(false);
});

test("an agent's plan file stays proposed even where the tracker has never heard of it", async () => {
  const clone = newClone({ "plans/app/01-a/01-01-PLAN.md": planText({ planned_by: "claude" }) });
  expect((await clone.failure("start", "01-01")).code).toBe("approval_needed");
  expect((await clone.json("init")).tickets).toMatchObject([{ state: "proposed" }]);
});

test.each<[string, string, object, string?]>([
  ["never mends its draft", PLANNER, { exitCode: 1, code: "bad_draft", rounds: 3 }],
  ["fails", `${PLANNER}; exit 7`, { exitCode: 1, code: "planner_failed", rounds: 1 }],
  [
    "hangs",
    `${PLANNER}; ${waitFor("never")}`,
    { exitCode: 1, code: "planner_failed", message: expect.stringContaining("stopped after 1s") },
    'timeout = "1s"',
  ],
  [
    "asks",
    `${PLANNER}; ${result({ outcome: "stuck", summary: "Which grey?" })}`,
    { exitCode: 3, code: "planner_question", message: expect.stringContaining("Which grey?"), rounds: 1 },
  ],
])("a planner that %s leaves nothing but its cost", async (_, agent, expected, config = "") => {
  const { pad, clone, accept } = project([CYCLIC], { [SPEC]: SCOPE, ".tiller/tiller.toml": config });
  expect({ ...(await clone.failure(...accept(agent))), rounds: pad.names("prompt-").length }).toMatchObject(expected);
  pad.expectTidy();
  expect((await clone.json("initiative", "list")).initiatives).toEqual([]);
  await ahoy(clone, "draft", "dark");
  expect((await ahoy(clone, "status", "dark")).spec).toMatchObject({ state: "draft", planning: { runs: 1 } });
});

test("the reviewer's findings go to the planner, and what it still objects to goes to the person", async () => {
  const script = `if [ $TILLER_ATTEMPT = 1 ]; then ${verdict("reject", "Split 01-03.")}; else ${verdict("reject", "Too grey.")}; fi`;
  const { pad, clone, accept } = project([GOOD], reviewer(script));
  const rebuttal = result({ outcome: "completed", summary: "It is one page." });
  const { warnings, plans } = await clone.json(...accept(`${PLANNER}; ${rebuttal}`));

  expect(pad.read("review-1")).toContain("Wave 1: 01-01, 01-02");
  expect(pad.read("prompt-2")).toContain("The reviewer: Split 01-03.");
  expect(pad.read("review-2")).toMatch(/Split 01-03.[\s\S]*It is one page./);
  for (const prompt of ["prompt-1", "review-1"]) expect(pad.read(prompt)).toMatch(/may be shared.*\n- index.js/);
  expect({ warnings, plans }).toMatchObject({
    warnings: [expect.stringContaining("critic still rejects")],
    plans: Array(3).fill({ state: "proposed" }),
  });
  expect((await clone.json("approve", "dark", "--dry-run")).notes).toContain("- Too grey.");
});

test("a draft with only bearable faults outlasts worse ones, and is the one that is reviewed and revised", async () => {
  const overlapping = { ...GOOD, "01-theme/01-02-PLAN.md": plan("palette.css") };
  const keepAll = { "keep.txt": Object.keys(GOOD).join("\n") };
  const script = `if [ $TILLER_ATTEMPT = 3 ]; then ${verdict("reject", "Why?")}; else ${verdict("approve")}; fi`;
  const { clone, accept } = project([overlapping, CYCLIC, CYCLIC, keepAll], reviewer(script));
  const { notes, waves } = await clone.json(...accept());

  expect(notes).toMatch(/Not mended:\n- 01-01 and 01-02 both change palette.css[\s\S]*critic approved/);
  expect(waves).toHaveLength(3);
});

test("what a person could not see or a launch could not honour is sent back, and a retirement is shown", async () => {
  const first = "01-theme/01-01-PLAN.md";
  const odd = plan("palette.css", { checks: ["test -f pal\u200bette.css"], retires: ["02-07"], role: "painter" });
  const retiring = plan("palette.css", { retires: ["02"], depends_on: ["02"] });
  const { pad, clone, accept } = project([
    { ...GOOD, [first]: odd },
    { ...GOOD, [first]: retiring },
  ]);
  const { stdout } = await clone.tiller(...accept(), "--pretty");

  expect(pad.read("prompt-2")).toMatch(/holds U\+200B[\s\S]*retires 02-07[\s\S]*no role "painter"/);
  expect(stdout).toContain("It retires the checks of 01-02.");
});

test("Ctrl-C ends the planner, and leaves nothing but its cost", async () => {
  const { pad, clone, accept } = project([GOOD]);
  const agent = `${PLANNER}; echo $$ > "$DESK/pid"; ${signal("busy")}; ${waitFor("never")}`;
  const { child, done } = clone.start([...accept(agent), "--json"]);
  await pad.reached("busy");
  child.kill("SIGINT");

  expect(JSON.parse((await done).stdout).error.code).toBe("stopped");
  expect(isRunning(Number(pad.read("pid")))).toBe(false);
  pad.expectTidy();
  expect(await clone.json(...accept())).toMatchObject({ change: "accepted", planning: { runs: 2 } });
});

test("a killed command leaves no plan, and the next ends its agent and records that run too", async () => {
  const { pad, clone, accept } = project([GOOD]);
  const { child, done } = clone.start(
    accept(`${PLANNER}; echo $$ > "$DESK/pid"; ${signal("busy")}; ${waitFor("never")}`),
  );
  await pad.reached("busy");
  expect((await clone.failure(...accept())).code).toBe("planner_running");
  child.kill("SIGKILL");
  await done;
  expect(clone.git("status", "--porcelain")).toBe("");

  expect(await clone.json(...accept())).toMatchObject({ change: "accepted", planning: { runs: 2 } });
  await until(() => !isRunning(Number(pad.read("pid"))));
  expect(clone.git("worktree", "list").split("\n")).toHaveLength(1);
});

function isRunning(pid: number) {
  try {
    process.kill(pid, 0);
    // In a container nothing may collect an orphan that has ended.
    return !existsSync(`/proc/${pid}`) || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

test("finished plans that could not be written are not paid for twice", async () => {
  const { pad, clone, accept } = project([GOOD], { [SPEC]: SCOPE, plans: "In the way" });
  expect((await clone.failure(...accept())).code).toBe("in_the_way");
  clone.git("rm", "--quiet", "plans");
  pad.remove("prompt-1");
  expect((await clone.json(...accept())).plans).toHaveLength(3);
  expect(pad.has("prompt-1")).toBe(false);
});

test("an agent writes the scope from an idea, and says what it assumed", async () => {
  const scope = `${SCOPE}\n## Assumptions\n\n- Dark means #111\n`;
  const faulty = scope.replace("- Printing", "").replace("test -f README.md", "make || true");
  const { pad, clone } = project([{ "scope.md": faulty }, { "scope.md": scope }], {});
  const question = result({ outcome: "stuck", summary: "For whom?" });
  expect((await ahoy(clone, "draft", "dark", "--agent-cmd", PLANNER)).error.code).toBe("no_idea");
  expect((await ahoy(clone, "draft", "dark", "Less glare", "--agent-cmd", question)).exitCode).toBe(3);
  expect((await ahoy(clone, "list")).specs).toEqual([]);
  pad.expectTidy();

  expect(await ahoy(clone, "draft", "dark", "Less glare", "--agent-cmd", PLANNER)).toMatchObject({
    spec: { empty_sections: [], planning: { runs: 2 } },
    written: { assumptions: "- Dark means #111" },
    agent_hint: expect.stringMatching(/^tiller accept dark --agent-cmd /),
  });
  expect(pad.read("prompt-2")).toMatch(/Less glare[\s\S]*Nothing is under "## Out of scope"[\s\S]*cannot fail/);
  expect(textOf(clone, SPEC)).toBe(scope);
});

test("what a person has written in a scope is kept, and the agent fills the rest", async () => {
  const { pad, clone } = project([{ "scope.md": SCOPE }], {});
  await ahoy(clone, "draft", "dark", "Night is kind to the eyes");
  const { spec } = await ahoy(clone, "draft", "dark", "--agent-cmd", PLANNER);
  expect(spec.empty_sections).toEqual([]);
  expect(pad.read("prompt-1")).toContain("Night is kind");
  expect(textOf(clone, SPEC)).toMatch(/Pages glare[\s\S]*Night is kind/);
  expect(textOf(clone, SPEC)).not.toContain("Readers pick a theme");
});
