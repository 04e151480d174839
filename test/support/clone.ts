import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { resolve } from "node:path";
import { ahoy } from "../../src/cli/ahoy/program.js";
import type { Group } from "../../src/cli/command.js";
import { runProgram } from "../../src/cli/run.js";
import { tiller } from "../../src/cli/tiller/program.js";
import { type Notice, openSession, type Surroundings } from "../../src/tracker/session.js";
import { refusalOf } from "./command-lines.js";
import { newRemote, newRepository, Repository } from "./repository.js";

export const TILLER = resolve("dist/tiller.cjs");
export const AHOY = resolve("dist/ahoy.cjs");

export interface Outcome {
  exitCode: number;
  stdout: string;
  stderr: string;
}

/** A repository with Keelson in it. Its clock can be moved, and its ids follow from its seed. */
export class Clone extends Repository {
  /** Added to the real time. */
  skewMs = 0;
  /** Stops the clock. */
  frozenAt: Date | undefined;
  /** What the next command reads from stdin. */
  stdin: string | Buffer = "";
  /** What sessions have been told. */
  notices: Notice[] = [];
  private draws = 0;

  constructor(
    { dir, env }: Repository,
    private readonly seed = dir,
  ) {
    super(dir, env);
  }

  now = () => new Date((this.frozenAt?.getTime() ?? Date.now()) + this.skewMs);
  random = (bytes: number) =>
    createHash("sha512")
      .update(`${this.seed} ${this.draws++}`)
      .digest()
      .subarray(0, bytes);

  /** For calling operations directly. It reads the config when it opens. */
  session(overrides: Partial<Surroundings> = {}) {
    const { dir: cwd, env, now, random } = this;
    return openSession({
      cwd,
      env,
      now,
      random,
      notify: (notice) => this.notices.push(notice),
      progress() {},
      ...overrides,
    });
  }

  /** Runs `tiller` inside this process, as if into a pipe. */
  tiller(...argv: string[]) {
    return this.run(tiller, TILLER, argv);
  }

  ahoy(...argv: string[]) {
    return this.run(ahoy, AHOY, argv);
  }

  /** The JSON answer of a `tiller` command that must succeed. */
  async json(...argv: string[]) {
    const { exitCode, stdout, stderr } = await this.tiller("--json", ...argv);
    if (exitCode !== 0) throw new Error(`tiller ${argv.join(" ")} exited ${exitCode}: ${stdout}${stderr}`);
    return JSON.parse(stdout);
  }

  /** The exit code and error of a `tiller` command that must fail. */
  async failure(...argv: string[]): Promise<{ exitCode: number; code: string; message: string; hint: string }> {
    const { exitCode, stdout } = await this.tiller("--json", ...argv);
    if (exitCode === 0) throw new Error(`tiller ${argv.join(" ")} succeeded: ${stdout}`);
    return { exitCode, ...JSON.parse(stdout).error };
  }

  /** Creates a ticket and returns its id. */
  async create(type: string, title: string, ...flags: string[]): Promise<string> {
    return (await this.json("ticket", "create", type, title, ...flags)).ticket.id;
  }

  async show(ref: string) {
    return (await this.json("show", ref)).ticket;
  }

  /** Starts the built `tiller` as a real process, in a process group of its own. */
  start(argv: string[], env: Record<string, string> = {}, script = TILLER) {
    const child = spawn(process.execPath, [script, ...argv], {
      cwd: this.dir,
      env: { ...this.env, ...env },
      detached: true,
    });
    const output = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"] as const) {
      child[stream].setEncoding("utf8").on("data", (text) => {
        output[stream] += text;
      });
    }
    child.stdin.end();
    const done = new Promise<Outcome>((finish) =>
      child.on("close", (code) => finish({ exitCode: code ?? -1, ...output })),
    );
    return { child, output, done };
  }

  private async run(program: Group, script: string, argv: string[]): Promise<Outcome> {
    const output = { stdout: "", stderr: "" };
    const exitCode = await runProgram(program, argv, {
      cwd: this.dir,
      env: this.env,
      self: [process.execPath, script],
      now: this.now,
      random: this.random,
      write: (text) => {
        output.stdout += text;
      },
      writeError: (text) => {
        output.stderr += text;
      },
      readInput: async () => Buffer.from(this.stdin),
      isTerminal: () => false,
      columns: () => 120,
    });
    await requireWorkingHint(output.stdout);
    return { exitCode, ...output };
  }
}

const checkedHints = new Set<string>();

/** Every test is also a test that the hints it was given are commands that the parser takes. */
async function requireWorkingHint(stdout: string) {
  const quoted = /"agent_hint":("(?:tiller|ahoy) .*")}\n$/.exec(stdout)?.[1];
  const hint: string | undefined = quoted && JSON.parse(quoted);
  const shape = hint?.replace(/ [a-z][a-z0-9]{9}\b/g, (word) => (/\d/.test(word) ? " id" : word));
  if (!hint || !shape || checkedHints.has(shape)) return;
  const refusal = await refusalOf(hint);
  if (refusal) throw new Error(`The hint "${hint}" does not parse: ${refusal}`);
  checkedHints.add(shape);
}

/** A repository with these files committed, and no remote. */
export function newClone(files: Record<string, string | Buffer> = {}, seed?: string) {
  return new Clone(newRepository(files), seed);
}

/** Two clones of one remote, which has these files and no tracker yet. */
export function twoClones(files: Record<string, string | Buffer> = {}) {
  const remote = newRemote(files);
  return [new Clone(remote.clone("agent-a")), new Clone(remote.clone("agent-b")), remote] as const;
}

/** Syncs until every clone has every event. */
export async function syncAll(...clones: Clone[]) {
  for (const clone of [...clones, ...clones.slice(0, -1)]) await clone.json("sync");
}
