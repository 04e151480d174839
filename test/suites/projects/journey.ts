// What a new user does, from an installed project to a merged branch. Each project's test gives it its own tools.
import { execFile } from "node:child_process";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect } from "vitest";
import { Clone } from "../../support/clone.js";
import { writeScript } from "../../support/git-servers.js";
import { Launchpad, result, signal, states, waitFor } from "../../support/launch.js";
import { type Files, type Project, userEnv } from "../../support/real-project.js";
import { Repository, scratchFolder } from "../../support/repository.js";
import { until } from "../../support/until.js";

const JOBS = 2;

export async function installedProject(project: Project) {
  const clone = new Clone(new Repository(scratchFolder(), userEnv(project, scratchFolder())));
  clone.git("init", "--quiet", "--initial-branch=main");
  clone.identify("tester").write({ ...project.files, ...project.feature("add", "a + b", 8) });
  await shell(clone, project.install);
  return clone.commit({}, "feat: add numbers");
}

export async function shell({ dir, env }: Repository, command: string) {
  const { stdout } = await promisify(execFile)("bash", ["-ec", command], { cwd: dir, env }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

/** Runs `tiller setup project`, and the commit that it suggests. */
export async function setUp(clone: Clone) {
  const { settings, agent_hint } = await clone.json("setup", "project");
  await shell(clone, `tiller() { :; }; ${agent_hint}`);
  expect(clone.git("status", "--porcelain")).toBe("");
  return settings;
}

/** Launches an epic of three waves, in which one agent's first attempt breaks a test, and merges it. */
export async function expectEpicToLand(clone: Clone, project: Project) {
  const { feature } = project;
  const epic = await clone.create("epic", "Arithmetic");
  const pad = new Launchpad(clone, epic);
  const ticket = async (title: string, attempts: Files[], ...flags: string[]) => {
    const id = await clone.create("task", title, "--parent", epic, ...flags);
    for (const [index, files] of attempts.entries()) new Repository(join(pad.desk, `${id}-${index + 1}`)).write(files);
    return id;
  };
  const [brokenPath = "", brokenText = ""] = Object.entries(feature("add", "a - b", 8))[0] ?? [];
  const subtract = feature("subtract", "a - b", 4);
  const multiplies = await ticket("Multiply numbers", [feature("multiply", "a * b", 12)]);
  const subtracts = await ticket("Subtract numbers", [
    { ...subtract, [brokenPath]: brokenText },
    feature("add", "a + b", 8),
  ]);
  const area = feature("area", "multiply(a, b) / 2", 6, "multiply");
  const measures = await ticket("Find a triangle's area", [area], "--depends-on", multiplies);
  const prism = feature("prism", "area(a, b) * 10", 60, "area");
  await ticket("Find a prism's volume", [prism], "--depends-on", measures, "--depends-on", subtracts);
  new Repository(join(pad.desk, "unfinished")).write(feature("multiply", "a + b", 12));
  const agent = `set -e
    if [ $ME = ${multiplies} ]; then cp -R "$DESK/unfinished/." .; ${signal("working")}; ${waitFor("go")}; fi
    cp -R "$DESK/$ME-$TILLER_ATTEMPT/." .
    if [ $ME = ${measures} ]; then ${project.test}; git add --all; git commit -m "feat(shapes): measure triangles"; fi
    ${result({ outcome: "completed", summary: "Adds the function and its test." })}`;

  const launcher = clone.start(pad.words(agent, "--jobs", String(JOBS)), countingInstalls(clone, project));
  const ended = launcher.done.then(({ stdout, stderr }) => expect(pad.has("working"), stdout + stderr).toBe(true));
  try {
    await Promise.race([until(() => pad.has("working"), 300_000), ended]);
    await shell(clone, project.test);
  } finally {
    pad.put("go");
  }
  const { exitCode, stdout } = await launcher.done;

  expect(exitCode, stdout).toBe(0);
  const answer = JSON.parse(stdout);
  expect(states(answer)).toEqual(Array(4).fill("complete"));
  expect(pad.starts().filter((id) => id === subtracts)).toHaveLength(2);
  expect(pad.starts()).toHaveLength(5);
  expect(pad.read(`prompt-${subtracts}-2`)).toMatch(/failed on the merged tree.*(add of 6 and 2|test_add)/s);
  const target = `tiller/${epic}`;
  expect(clone.git("log", `main..${target}`, "--", brokenPath), "the commits with the broken file").toBe("");
  expect(clone.git("log", "--format=%s", `main..${target}`).split("\n").sort()).toEqual([
    "feat(shapes): measure triangles",
    "feat: find a prism's volume",
    "feat: multiply numbers",
    "feat: subtract numbers",
  ]);
  const delivered = Object.keys({ ...feature("multiply", "", 0), ...subtract, ...area, ...prism });
  expect(clone.git("diff", "--name-only", "main", target).split("\n")).toEqual(delivered.sort());

  // One worktree for each job, and one for the checks.
  const installs = pad.read("installs").trim().split("\n");
  expect(installs, "the folders in which setup ran").toEqual([...new Set(installs)]);
  expect(installs).toHaveLength(JOBS + 1);

  clone.git("merge", "--ff-only", target);
  await shell(clone, project.test);
  expect(clone.git("status", "--porcelain")).toBe("");
  expect(clone.git("worktree", "list").split("\n")).toHaveLength(1);
}

/** An environment in which the installer notes each folder that it installs in, and then does its work. */
function countingInstalls({ env }: Clone, { installer: [program, args] }: Project) {
  const script = `case "$*" in "${args}"*) pwd >> "$DESK/installs";; esac
    PATH=\${PATH#*"$(dirname "$0")":} exec ${program} "$@"`;
  return { PATH: dirname(writeScript(new Repository(), `bin/${program}`, script)) + delimiter + env.PATH };
}
