import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { isFailure } from "../../../src/launch/outcomes.js";
import { attemptsOf } from "../../../src/launch/recording.js";
import { endsOf } from "../../../src/reducer/attempts.js";
import { read } from "../../../src/tracker/read.js";
import { type Action, conductOf, type Schedule, type Step, scheduleOf } from "../../launch/simulation/schedule.js";
import { type Launchpad, launchpad, result } from "../../support/launch.js";
import { planPath, planText } from "../../support/plans.js";
import { Repository } from "../../support/repository.js";

// The simulation's schedules, played against real git and processes. There is one clone and one scope, and the clock is real.

const TARGET = "refs/heads/tiller/app";

/** Each attempt leaves one file in work/, which holds its flaw. It waits until it is told what to do, or the faults stop. */
const AGENT = `me=$ME-$TILLER_ATTEMPT; touch "$DESK/up-$me"
until [ -s "$DESK/do-$me" -o -e "$DESK/calm" ]; do [ -d "$DESK" ] || exit 1; sleep 0.02; done
conduct=$(cat "$DESK/do-$me" 2>/dev/null || echo none); git reset -q --hard
case $conduct in
  fails|hangs) exit 1;;
  asks|"is rate limited") ${result({ outcome: "stuck", summary: "Which?" })}; exit;;
  "changes nothing") exit;;
  "loses its worker") kill -KILL 0;;
  branches) git switch -qc "b-$me" first;;
  conflicts) echo "$me" >> lock;;
  summary) ${result({ outcome: "completed", summary: "No FIXME is left." })};;
esac
echo "$conduct" | sed s/^own/head/ > "work/$me"
[ "$conduct" != branches ] || { git add work; git commit -qm Work; }
touch "$DESK/delivered-$me"`;

const GATE = `[ ! -e "$DESK/broken" ] || exit 127
count() { cat work/* | grep -cx "$1" || true; }
[ "$(count gate)" = 0 ]; [ "$(count clash)" -lt 2 ]; [ "$(count red)" = 0 -o "$(count cure)" != 0 ]
[ -z "$(git grep -l FIXM[E])" ]; git rev-parse HEAD^{tree} >> "$DESK/passed"`;

const REVIEW = `git diff-tree -r --name-only HEAD^ HEAD >> "$DESK/approved"; echo '{"verdict": "approve"}' `;

/** Its `|head` is part of a pattern. Whatever took it for a pipe would let the flaw through. */
const ownCheck = (ref: string) => `! [[ $(cat work/${ref}-* | sort | head -n 1) =~ ^(latest|head)$ ]]`;

class Play {
  private launcher: ReturnType<Launchpad["start"]> | undefined;
  private rebase: Repository | undefined;
  private readonly told = new Set<string>();
  private readonly approved = new Set<string>();
  private readonly reworks = new Map<string, number>();
  private readonly ownFaults = new Set<string>();
  private count = 0;

  constructor(
    private readonly pad: Launchpad,
    private readonly schedule: Schedule,
  ) {}

  start() {
    if (this.launcher) return;
    const launcher = this.pad.start(AGENT, ...(this.schedule.settings.barrier ? ["--barrier"] : []));
    this.launcher = launcher;
    void launcher.done.then(() => (this.launcher = undefined));
  }

  async take(step: Step) {
    const { pad } = this;
    const { clone } = pad;
    const { which, luck } = step;
    const item = this.schedule.items[which % this.schedule.items.length] as Schedule["items"][number];
    const ref = refOf(item.id);
    const flaw = luck < 25 ? "red" : luck < 40 ? "cure" : "none";
    const actions: Record<Action, () => unknown> = {
      "effects go on": () => sleep(10 * (which % 6)),
      "an agent ends": () => this.endAgent(step),
      "time passes": () => {},
      "a stray git finishes": () => {},
      "the leases expire": () => {},
      "memory runs short, or comes back": () => {},
      "the launcher starts": () => this.start(),
      "the launcher is killed": () => this.launcher?.child.kill("SIGKILL") && this.launcher.done,
      stop: () => clone.tiller("stop", ...(luck < 50 ? [ref] : [])),
      assign: () => clone.tiller("ticket", "edit", ref, "--assignee", `person-${++this.count}`),
      release: () => clone.tiller("release", ref, "--force"),
      abandon: () => clone.tiller("abandon", ref, "--reason", "Not needed"),
      rework: async () => {
        if ((await clone.tiller("rework", ref)).exitCode === 0) this.reworks.set(ref, (this.reworks.get(ref) ?? 0) + 1);
      },
      undo: () => clone.tiller("undo", ref, ...(luck % 2 === 0 ? ["--with-dependants"] : [])),
      retry: () => clone.tiller("retry", ref),
      resolve: () => this.resolve(ref),
      "edit a plan": () => {
        clone.write({ [planPath(ref)]: planText({ ...planOf(item), edition: ++this.count }) });
        return clone.tiller("init", "plans/app");
      },
      "commit to the target": () => attempt(() => this.commitOnTarget(flaw)),
      "rewind the target": () =>
        attempt(() => {
          const tip = clone.git("rev-parse", TARGET);
          if (tip !== clone.git("rev-parse", "first")) clone.git("update-ref", TARGET, `${tip}^`, tip);
        }),
      "begin or end a rebase of the target": () => (this.rebase ? this.endRebase(luck < 50) : this.beginRebase()),
      "commit to the followed branch": () => {
        const path = `work/person-${++this.count}`;
        clone.write({ [path]: `${flaw}\n` }).git("add", path);
        clone.git("commit", "--quiet", "--message", "Mine");
      },
      "break or mend the machine": () => (pad.has("broken") ? pad.remove("broken") : pad.put("broken")),
    };
    await actions[step.action]();
  }

  /** The faults stop. The launch must end, and with a person's help every item that can land must. */
  async settle() {
    const { pad } = this;
    if (pad.has("broken")) pad.remove("broken");
    this.endRebase(false);
    pad.put("calm");
    await this.launcher?.done;
    for (let round = 0; ; round++) {
      const { runs, error } = await pad.launch(AGENT, "--ignore-missing");
      expect(error).toBeUndefined();
      const open = runs.filter(
        ({ standing }: { standing: string }) => !["done", "abandoned", "blocked"].includes(standing),
      );
      if (open.every(({ state }: { state: string }) => state === "abandoned" || state === "complete")) return;
      expect(round, JSON.stringify(open)).toBeLessThan(3 + 2 * runs.length);
      this.commitOnTarget("cure");
      for (const { ref } of open)
        if (!(await this.resolve(ref.replace("app:", "")))) await pad.clone.tiller("retry", ref);
    }
  }

  async audit() {
    const { pad, schedule } = this;
    const { clone } = pad;
    const lines = (text: string) => text.split("\n").filter(Boolean);
    const log = lines(clone.git("reflog", "--format=%H %gs", TARGET)).reverse();
    const moves = log.flatMap((line, index) => {
      const [from, to] = [log[index - 1]?.slice(0, 40), line.slice(0, 40)];
      return from && /tiller: land|Fast-forward/.test(line) ? { from, to } : [];
    });
    const landed = new Set<string>();
    for (const { from, to } of moves) {
      expect(pad.read("passed"), "promise 1").toContain(clone.git("rev-parse", `${to}^{tree}`));
      expect(clone.git("merge-base", from, to), "promise 2").toBe(from);
      for (const commit of lines(clone.git("rev-list", "--grep=^Tiller-Attempt:", `${from}..${to}`))) {
        const changes = lines(clone.git("diff-tree", "-r", "--name-status", `${commit}^`, commit)).filter(
          (line) => !/lock$|SUMMARY/.test(line),
        );
        expect(changes, "promise 2").toEqual([expect.stringMatching(/^A\twork\/01-0\d-\d+$/)]);
        const name = changes[0]?.slice("A\twork/".length) ?? "";
        const ref = name.slice(0, 5);
        const times = lines(clone.git("ls-tree", "--name-only", `${commit}:work`)).filter((each) =>
          each.startsWith(ref),
        ).length;
        expect(times, "promise 3").toBeLessThanOrEqual(1 + (this.reworks.get(ref) ?? 0));
        expect(clone.git("show", `${commit}:work/${name}`), "promises 1 and 7").not.toBe("head");
        if (schedule.settings.hasReviewer) expect(lines(pad.read("approved")), "promise 4").toContain(`work/${name}`);
        if (schedule.items.some(({ id, needsPerson }) => needsPerson && refOf(id) === ref))
          expect([...this.approved], "promise 4").toContain(name);
        landed.add(name);
      }
    }

    const session = await clone.session();
    const tickets = await read(session, ({ find }) =>
      schedule.items.map(({ id }) => ({ ref: refOf(id), ticket: find(refOf(id)) })),
    );
    session.store.close();
    for (const { ref, ticket } of tickets) {
      const attempts = attemptsOf(ticket);
      const last = attempts.findLast(({ end }) => end?.outcome === "landed");
      if (ticket.run?.state === "complete") expect([...landed], "promise 5").toContain(`${ref}-${last?.number}`);
      for (const each of attempts) {
        const name = `${ref}-${each.number}`;
        if (pad.has(`delivered-${name}`))
          clone.git("cat-file", "-e", `refs/tiller/work/${ticket.id}/${each.attempt}:work/${name}`);
        const charges = endsOf(each).filter(
          ({ outcome, spared, red_base }) => isFailure(outcome) && !spared && !red_base,
        );
        // A machine or a base that breaks and is mended again cannot be told from a fault of the work.
        const mayBeWronged = schedule.steps.some(({ action }) => action === "break or mend the machine");
        if (charges.length > 0 && !mayBeWronged) expect([...this.ownFaults], "promise 6").toContain(name);
      }
    }
    expect(clone.git("worktree", "list").split("\n")).toHaveLength(1);
  }

  private async endAgent(step: Step) {
    const waiting = () => this.pad.names("up-").filter((name) => !this.told.has(name));
    for (let looks = 0; waiting().length === 0 && this.launcher && looks < 15; looks++) await sleep(20);
    const name = waiting()[step.which % waiting().length];
    if (!name) return;
    const conduct = conductOf(step);
    this.told.add(name);
    if (["fails", "hangs", "changes nothing", "gate", "own", "setup", "clash"].includes(conduct))
      this.ownFaults.add(name);
    writeFileSync(join(this.pad.desk, `do-${name}`), conduct);
  }

  private async resolve(ref: string) {
    const { clone } = this.pad;
    if ((await clone.tiller("resolve", ref, "Yes")).exitCode !== 0) return false;
    const session = await clone.session();
    const asked = await read(session, ({ find }) =>
      attemptsOf(find(ref)).findLast((each) => endsOf(each).some(({ outcome }) => outcome === "needs_approval")),
    );
    session.store.close();
    if (asked) this.approved.add(`${ref}-${asked.number}`);
    return true;
  }

  private commitOnTarget(flaw: string) {
    const { clone, desk } = this.pad;
    if (this.rebase) return;
    const own = new Repository(clone.dir, { ...clone.env, GIT_INDEX_FILE: join(desk, "index") });
    const tip = clone.git("rev-parse", TARGET);
    writeFileSync(join(desk, "flaw"), `${flaw}\n`);
    own.git("read-tree", tip);
    own.git(
      "update-index",
      "--add",
      "--cacheinfo",
      "100644",
      own.git("hash-object", "-w", join(desk, "flaw")),
      `work/person-${++this.count}`,
    );
    own.git("update-ref", TARGET, own.git("commit-tree", "-p", tip, "-m", "Mine", own.git("write-tree")), tip);
  }

  private beginRebase() {
    const { clone, desk } = this.pad;
    const worktree = new Repository(join(desk, "rebase"), { ...clone.env, GIT_SEQUENCE_EDITOR: "echo break >>" });
    attempt(() => {
      clone.git("worktree", "add", "--quiet", worktree.dir, "tiller/app");
      this.rebase = worktree;
      worktree.git("rebase", "--interactive", "--force-rebase", "first");
    });
  }

  private endRebase(goesOn: boolean) {
    const { rebase } = this;
    if (!rebase) return;
    this.rebase = undefined;
    attempt(() => rebase.git("rebase", goesOn ? "--continue" : "--abort"));
    this.pad.clone.git("worktree", "remove", "--force", rebase.dir);
  }
}

/** A person's git may lose a race with the launcher's, or find no target yet. Then they have simply not done it. */
function attempt(command: () => unknown) {
  try {
    command();
  } catch {}
}

function refOf(id: string) {
  return `01-0${id.slice(1)}`;
}

function planOf({ id, dependsOn, needsPerson }: Schedule["items"][number]) {
  return { checks: [ownCheck(refOf(id))], depends_on: dependsOn.map(refOf), autonomous: !needsPerson };
}

const FIRST = Number(process.env.SEED ?? 1);
const COUNT = Number(process.env.SCHEDULES ?? 50);

test.concurrent.each(Array.from({ length: COUNT }, (_, index) => FIRST + index))(
  "schedule %i keeps the promises",
  async (seed) => {
    const schedule = scheduleOf(seed);
    const { jobs, batch, maxAttempts, hasReviewer, stopsOnRedBase, keepPassing } = schedule.settings;
    const config = [
      `jobs = ${jobs}\nbatch = ${batch}\nmax_attempts = ${maxAttempts}\non_red_base = "${stopsOnRedBase ? "stop" : "try"}"`,
      `keep_passing = "${keepPassing}"`,
      `setup = '! grep -rqx setup work'\ngates = ['''${GATE}''']`,
      ...(hasReviewer ? [`reviewer = "critic"\n[agents.critic]\ncommand = '''${REVIEW}'''`] : []),
    ];
    const plans = Object.fromEntries(schedule.items.map((item) => [refOf(item.id), planOf(item)]));
    const pad = await launchpad(plans, config.join("\n"), { "work/start": "none\n", lock: "" });
    pad.clone.git("branch", "first");
    const play = new Play(pad, schedule);

    play.start();
    for (const step of schedule.steps) await play.take(step);
    await play.settle();

    await play.audit();
  },
);
