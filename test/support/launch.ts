import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { subjectFolder } from "../../src/events/paths.js";
import { type Clone, newClone } from "./clone.js";
import { planFiles } from "./plans.js";
import { scratchFolder } from "./repository.js";
import { until } from "./until.js";

/** Shell for agents and checks. `$DESK` is a folder that they share with the test, and `$ME` is a plan's number. */
const PRELUDE = `ME=\${TILLER_REF#*:}; echo "$ME" >> "$DESK/starts"; cat > "$DESK/prompt-$ME-$TILLER_ATTEMPT"`;
export const WRITE = 'echo "$ME" >> "$ME.txt"';
export const result = (value: object) => `echo '${JSON.stringify(value)}' > "$TILLER_RESULT_FILE"`;
/** Gives up once the test's folders have gone, so that a failed test leaves no process behind. */
export const waitFor = (name: string) => `until [ -e "$DESK/${name}" ]; do [ -d "$DESK" ] || exit 1; sleep 0.05; done`;
export const signal = (name: string) => `touch "$DESK/${name}"`;
/** A plan's checks also run before its work, for proof, perhaps while the agent is running. This ends that run. */
export const ON_THE_WORK = "test -f 01-01.txt";
/** Signals `checking` once the work of 01-01 is being checked, and passes at `go`. */
export const HELD_CHECK = `${ON_THE_WORK}; ${signal("checking")}; ${waitFor("go")}`;

/** A clone to launch in, and a desk through which a test and its agents talk. */
export class Launchpad {
  private readonly planNumbers: Record<string, string> = {};

  constructor(
    readonly clone: Clone,
    readonly scope = "app",
    readonly desk = scratchFolder(),
  ) {
    clone.env.DESK = desk;
  }

  words(agent: string, ...flags: string[]) {
    return ["--json", "launch", this.scope, "--agent-cmd", `${PRELUDE}; ${agent}`, ...flags];
  }

  /** Launches inside this process. */
  async launch(agent = WRITE, ...flags: string[]) {
    const { exitCode, stdout } = await this.clone.tiller(...this.words(agent, ...flags));
    return { exitCode, ...JSON.parse(stdout) };
  }

  /** Launches as a real process. */
  start(agent = WRITE, ...flags: string[]) {
    return this.clone.start(this.words(agent, ...flags));
  }

  read(name: string) {
    return this.has(name) ? readFileSync(join(this.desk, name), "utf8") : "";
  }

  has(name: string) {
    return existsSync(join(this.desk, name));
  }

  put(name: string) {
    writeFileSync(join(this.desk, name), "");
  }

  /** What follows the prefix, for each file on the desk that has it. */
  names(prefix: string) {
    return readdirSync(this.desk).flatMap((name) => (name.startsWith(prefix) ? name.slice(prefix.length) : []));
  }

  remove(name: string) {
    rmSync(join(this.desk, name));
  }

  /** What `watch` says that each running item is doing. */
  async activities(): Promise<string[]> {
    const { running = [] } = JSON.parse((await this.clone.tiller("--json", "watch", "--timeout", "0")).stdout);
    return running.map(({ activity }: { activity: string }) => activity);
  }

  showsActivity(activity: string) {
    return until(async () => (await this.activities()).includes(activity));
  }

  reached(name: string) {
    return until(() => this.has(name));
  }

  /** Every start of an agent so far. */
  starts() {
    return this.read("starts").split("\n").filter(Boolean);
  }

  landings(branch = `tiller/${this.scope}`) {
    const format = "--format=%(trailers:key=Tiller-Ticket,valueonly,separator=%x20)";
    const ids = this.clone.git("log", "--reverse", "--grep=^Tiller-Attempt:", format, branch).split("\n");
    return ids.filter(Boolean).map((id) => {
      this.planNumbers[id] ??= this.planNumberOf(id) ?? id;
      return this.planNumbers[id];
    });
  }

  private planNumberOf(id: string) {
    const folder = `tickets:${subjectFolder(id)}`;
    return /"ref": ?"app:([^"]+)"/.exec(this.clone.git("grep", "-h", "-e", "", folder))?.[1];
  }

  /** What must hold after any launch. */
  expectTidy() {
    const { clone } = this;
    expect(clone.git("status", "--porcelain", "--ignored")).toBe("");
    expect(clone.git("worktree", "list").split("\n").slice(1)).toEqual([]);
    expect(clone.git("fsck", "--strict", "--no-dangling")).toBe("");
  }
}

/** The initiative `app`, registered from these plans. */
export async function launchpad(plans: Parameters<typeof planFiles>[0], config?: string, files = {}) {
  const clone = newClone({ ...planFiles(plans), ...(config ? { ".tiller/tiller.toml": config } : {}), ...files });
  await clone.json("init", "plans/app");
  return new Launchpad(clone);
}

export function states(answer: { runs: { state: string }[] }) {
  return answer.runs.map(({ state }) => state);
}
