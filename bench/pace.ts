import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { draft } from "../src/events/event.js";
import { planPath, planText } from "../test/support/plans.js";
import { append, commitFiles, ENV, git, newProject, ROOT, TILLER, tiller } from "./project.js";
import { atMost, printTable, ratio, time } from "./report.js";
import { idOf } from "./workload.js";

// Launches in which installs, tests and reviews take real time, with minutes scaled to seconds.

const JOBS = 16;
const GATE_SECONDS = 2;

/** `always`: its work fails the gate each time. The others go wrong on the first attempt only. */
type Fault = "always" | "agent" | "gate" | "lint";

interface Task {
  seconds: number;
  fault?: Fault | undefined;
}

/** It does as its ticket says. The gate refuses a file that ends in `.bad` or `.lint`, and names only the second kind. */
const AGENT = `prompt=$(cat); read -r seconds fault < <(sed -n 's/^Work for \\([0-9]*\\) seconds, fault \\(.*\\)/\\1 \\2/p' <<<"$prompt")
echo "$TILLER_REF" >> "$DESK/starts"; grep -q "work of $TILLER_REF is bad" <<<"$prompt" && touch "$DESK/told"
sleep "$seconds"; rm -f "$TILLER_REF".{bad,lint}; echo done > "$TILLER_REF.txt"
case $fault-$TILLER_ATTEMPT in always-*|gate-1) touch "$TILLER_REF.bad";; lint-1) touch "$TILLER_REF.lint";; agent-1) exit 1;; esac`;

/** Like a suite that binds a port, it fails if another run of it is under way. */
const GATE = `exec 9>"$DESK/port"; flock -n 9 || { touch "$DESK/collided"; exit 1; }
echo >> "$DESK/gates"; sleep ${GATE_SECONDS}; shopt -s nullglob
for file in *.bad; do echo "The work of \${file%.bad} is bad"; exit 1; done
for file in *.lint; do echo "$file:1: error"; exit 1; done`;

const WAITS = `setup = "sleep 1"
reviewer = "critic"
[agents.critic]
command = '''sleep 2; echo '{"verdict": "approve"}' '''`;

/** What a person would write: an agent in a worktree for each task, then a merge and a test, one at a time. */
const PLAIN_LOOP = `one() {
  export TILLER_REF=$1 TILLER_ATTEMPT; local tree=$DESK/$1
  flock "$DESK/git" git worktree add -q -b "$1" "$tree" main
  for TILLER_ATTEMPT in 1 2 3; do
    (cd "$tree" && echo "Work for $2 seconds, fault $3" | bash -c "$AGENT" && git add -A && git commit -qm "$1") || continue
    flock "$DESK/merge" bash -c 'git merge -q --no-edit "$0" && { bash -c "$GATE" || { git reset -q --hard ORIG_HEAD; false; }; }' "$1" && return
  done
  return 1
}
export -f one; xargs -P ${JOBS} -L 1 bash -c 'one "$@"' one < "$DESK/tasks"`;

interface Run {
  ms: number;
  landed: number;
  starts: number;
  gates: number;
  wasTold: boolean;
}

async function measure(cwd: string, branch: string, argv: readonly string[], desk: string): Promise<Run> {
  const [program = "", ...args] = argv;
  const began = performance.now();
  await once(spawn(program, args, { cwd, env: { ...ENV, DESK: desk, AGENT, GATE }, stdio: "ignore" }), "exit");
  const ms = performance.now() - began;
  const has = (name: string): boolean => existsSync(join(desk, name));
  if (has("collided")) throw new Error("Two runs of the gate overlapped.");
  const lines = (name: string): number => readFileSync(join(desk, name), "utf8").split("\n").length - 1;
  const landed = git(cwd, "ls-tree", "--name-only", branch).match(/\.txt$/gm)?.length ?? 0;
  return { ms, landed, starts: lines("starts"), gates: lines("gates"), wasTold: has("told") };
}

function projectWith(config: string, files: Record<string, string> = {}): string {
  const cwd = newProject();
  commitFiles(cwd, { ".tiller/tiller.toml": `gates = ['bash -c "$GATE"']\n${config}\n`, ...files }, "Configure");
  return cwd;
}

function launchIn(cwd: string, scope: string): Promise<Run> {
  const argv = [...TILLER, "launch", scope, "--agent-cmd", AGENT, "--jobs", String(JOBS)];
  return measure(cwd, `tiller/${scope}`, argv, mkdtempSync(join(ROOT, "desk-")));
}

/** Each plan's check takes half a second to fail before its work and no time after it, so only proof adds any. */
function launchOfPlans(count: number): Promise<Run> {
  const plans = Array.from({ length: count }, (_, index) => {
    const ref = `01-${String(index + 1).padStart(2, "0")}`;
    const text = planText({ checks: [`test -f app:${ref}.txt || { sleep 0.5; false; }`] });
    return [planPath(ref), text.replace("Do the work.", "\nWork for 10 seconds, fault none\n")];
  });
  const cwd = projectWith(WAITS, Object.fromEntries(plans));
  tiller(cwd, "init", "plans/app");
  return launchIn(cwd, "app");
}

async function launchOf(tasks: readonly Task[], config: string): Promise<Run> {
  const cwd = projectWith(config);
  const epic = idOf(0);
  // Tickets of one priority and age start in the order of their ids.
  const ids = tasks.map((_, index) => idOf(index + 1)).sort();
  const drafts = tasks.map(({ seconds, fault = "none" }, index) => {
    const description = `Work for ${seconds} seconds, fault ${fault}`;
    return draft(
      "ticket.created",
      { id: ids[index] ?? "" },
      { type: "task", title: `Task ${index + 1}`, description, parent: epic },
    );
  });
  await append(cwd, [draft("ticket.created", { id: epic }, { type: "epic", title: "Pace" }), ...drafts]);
  return launchIn(cwd, epic);
}

function plainLoopOf(tasks: readonly Task[]): Promise<Run> {
  const desk = mkdtempSync(join(ROOT, "desk-"));
  const rows = tasks.map(({ seconds, fault = "none" }, index) => `${idOf(index + 1)} ${seconds} ${fault}\n`);
  writeFileSync(join(desk, "tasks"), rows.join(""));
  return measure(newProject(), "main", ["bash", "-c", PLAIN_LOOP], desk);
}

function requireLanded(run: Run, items: number): Run {
  if (run.landed !== items) throw new Error(`${run.landed} items landed, and ${items} should have.`);
  return run;
}

export async function benchPace(): Promise<void> {
  const even = (count: number): Task[] => Array.from({ length: count }, () => ({ seconds: 10 }));
  const one = requireLanded(await launchOf(even(1), WAITS), 1);
  const all = requireLanded(await launchOf(even(16), WAITS), 16);
  const bad = requireLanded(await launchOf(even(16).with(10, { seconds: 10, fault: "always" }), WAITS), 15);
  const proven = requireLanded(await launchOfPlans(16), 16);
  if (!bad.wasTold) throw new Error("The bad item was not told its failure.");
  printTable(
    "Independent items on 16 jobs: setup 1 s, agent 10 s, review 2 s, gate 2 s",
    ["Items", "Time", "× one item", "Runs of the gate", "Runs of an agent"],
    [
      ["1", time(one.ms), "1.00", String(one.gates), String(one.starts)],
      ["16", time(all.ms), ratio(all.ms / one.ms, 1.5), atMost(all.gates, 5), atMost(all.starts, 16)],
      [
        "16 plans, each with 0.5 s of proof",
        time(proven.ms),
        ratio(proven.ms / one.ms, 1.5),
        atMost(proven.gates, 5),
        atMost(proven.starts, 16),
      ],
      [
        "16, of which one fails three times",
        time(bad.ms),
        ratio(bad.ms / one.ms),
        atMost(bad.gates, 14),
        atMost(bad.starts, 18),
      ],
    ],
  );
}

/** The seconds of each attempt's setup, and of what comes before the first agent and after the last. */
interface Waits {
  setup: number;
  around: number;
}

const GATE_ONLY: Waits = { setup: 0, around: 2 * GATE_SECONDS };
/** The base is set up and checked. The last item is set up and checked, and then set up and reviewed. */
const WITH_REVIEW: Waits = { setup: 1, around: 2 * (1 + GATE_SECONDS) + 1 + 2 };

/** The seconds that these take if each starts the moment a job is free, and nothing ever waits for the gate. */
function costFreeSeconds(tasks: readonly Task[], { setup, around }: Waits = GATE_ONLY): number {
  const freeAt = Array.from({ length: JOBS }, () => 0);
  for (const task of tasks) freeAt.sort((a, b) => a - b).push((freeAt.shift() ?? 0) + workOf(task, setup));
  return Math.max(...freeAt) + around;
}

function workOf({ seconds, fault }: Task, setup: number): number {
  return (setup + seconds) * (fault ? 2 : 1);
}

export async function benchThroughput(): Promise<void> {
  const items: Task[] = Array.from({ length: 100 }, (_, index) => ({
    seconds: 5 + ((index * 7) % 11),
    fault: index % 10 === 3 ? "agent" : undefined,
  }));
  const work = items.map((item) => workOf(item, 0));
  const bound = Math.max(...work, work.reduce((sum, seconds) => sum + seconds) / JOBS);
  // No scheduler knows which item is long, so the order in which they come decides how the launch tails off.
  const orders = fc
    .sample(fc.shuffledSubarray(items, { minLength: items.length }), { seed: 1, numRuns: 1001, unbiased: true })
    .sort((a, b) => costFreeSeconds(a) - costFreeSeconds(b));
  const [median = [], worst = []] = [orders[500], orders[1000]];

  const row = async (name: string, launch: Promise<Run>, costFree: number, target?: number): Promise<string[]> => {
    const { ms, gates } = requireLanded(await launch, 100);
    return [name, time(ms), ratio(ms / 1000 / bound, target), ratio(ms / 1000 / costFree), String(gates)];
  };
  const failingBy = (kind: Fault): Task[] => median.map(({ seconds, fault }) => ({ seconds, fault: fault && kind }));
  const least = costFreeSeconds(median);
  const rows = [
    await row("The default settings", launchOf(median, ""), least, 1.3),
    await row("The same in the worst order", launchOf(worst, ""), costFreeSeconds(worst), 1.3),
    await row("With setup 1 s and review 2 s too", launchOf(median, WAITS), costFreeSeconds(median, WITH_REVIEW)),
    await row("With the failures at a gate that names the file", launchOf(failingBy("lint"), ""), least),
    // These mostly wait for the gate, and none has a target, so they share the machine.
    ...(await Promise.all([
      row("With the failures at a gate that names none", launchOf(failingBy("gate"), ""), least),
      row("`batch = 1`", launchOf(median, "batch = 1"), least),
      row("A plain loop of worktree, merge and test", plainLoopOf(median), least),
    ])),
  ];
  printTable(
    `100 items of 5 to 15 s on 16 jobs, one agent in ten failing once, gate 2 s, in the median of 1,001 random orders; the lower bound is ${time(bound * 1000)}`,
    ["Launch", "Time", "× the lower bound", "× a launcher that costs nothing", "Runs of the gate"],
    rows,
  );
}
