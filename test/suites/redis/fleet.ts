import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Queue } from "bullmq";
import { expect, type TestContext } from "vitest";
import { derivedId } from "../../../src/events/ids.js";
import { attemptsOf } from "../../../src/launch/recording.js";
import { remoteName } from "../../../src/launcher/prepare/project.js";
import { read } from "../../../src/tracker/read.js";
import { Clone } from "../../support/clone.js";
import { Launchpad, WRITE } from "../../support/launch.js";
import { planFiles } from "../../support/plans.js";
import { RedisServer } from "../../support/redis-server.js";
import { newRemote, type Repository, scratchFolder } from "../../support/repository.js";
import { until } from "../../support/until.js";

type Plans = Parameters<typeof planFiles>[0];
type Started = ReturnType<Clone["start"]>;
type Context = Pick<TestContext, "onTestFinished">;

const PATIENCE_MS = 180_000;
export const eventually = <T>(probe: () => T | Promise<T>) => until(probe, PATIENCE_MS);
/** For a worker that a test is going to kill or freeze. */
export const SHORT_LOCK = ["--lock-ttl", "4s"];

export async function redisServer({ onTestFinished }: Context, ...flags: string[]) {
  const redis = await RedisServer.open(scratchFolder(), ...flags);
  onTestFinished(() => redis.kill());
  return redis;
}

/** One project: a remote, a clone that launches, and a clone for each worker. Its processes end with the test. */
export class Fleet {
  readonly workers: (Started & { clone: Clone })[] = [];

  constructor(
    private readonly context: Context,
    readonly redis: RedisServer,
    readonly remote: Repository,
    readonly pad: Launchpad,
    public url = redis.url,
  ) {}

  get clone() {
    return this.pad.clone;
  }

  start(clone: Clone, words: string[], env: Record<string, string> = {}) {
    const started = clone.start(words, { DESK: this.pad.desk, ...env });
    this.context.onTestFinished(async () => {
      started.child.kill("SIGKILL");
      await started.done;
    });
    return started;
  }

  newClone(name: string) {
    return new Clone(this.remote.clone(name));
  }

  /** A worker whose agent is this shell. `$WORKER` is its name. */
  worker(name: string, agent = WRITE, ...flags: string[]) {
    return this.workerIn(this.newClone(name), name, ...this.agentFlags(agent), ...flags);
  }

  agentFlags(agent = WRITE) {
    return this.pad.words(agent).slice(-2);
  }

  /** A worker whose config names a scripted stand-in for claude, which reports this cost and then runs `rest`. */
  paidWorker(name: string, usd: number, rest = "", ...flags: string[]) {
    const program = join(this.pad.desk, `model-of-${name}`);
    const script = `#!/bin/sh\necho done > "\${TILLER_REF#*:}.txt"\n${costing(usd)}\n${rest}\n`;
    writeFileSync(program, script, { mode: 0o755 });
    const config = `agent = "scripted"\n[agents.scripted]\ncli = "claude"\nprogram = "${program}"\n`;
    return this.workerIn(this.newClone(name).write({ ".tiller/tiller.toml": config }), name, ...flags);
  }

  async workerIn(clone: Clone, name: string, ...flags: string[]) {
    const jobs = flags.includes("--jobs") ? [] : ["--jobs", "1"];
    const words = ["--json", "worker", "--queue", this.url, "--name", name, ...jobs, ...flags];
    const worker = { ...this.start(clone, words, { WORKER: name }), clone };
    await eventually(() => worker.output.stderr.includes("is ready") || worker.child.exitCode !== null);
    expect(worker.output.stdout + worker.output.stderr).toContain(`${name} is ready`);
    this.workers.push(worker);
    return worker;
  }

  launch(...flags: string[]) {
    const started = this.start(this.clone, ["--json", "launch", "app", "--queue", this.url, ...flags]);
    const answer = async () => {
      const { exitCode, stdout, stderr } = await started.done;
      return { exitCode, stderr, ...JSON.parse(stdout) };
    };
    return { ...started, answer };
  }

  /** The project's queue, as anyone with access to the Redis can reach it. */
  queue(...terms: string[]) {
    const name = derivedId("queue", remoteName(this.remote.dir, "/"), "0", ...terms);
    const queue = new Queue(name, { prefix: "keelson", connection: { host: "127.0.0.1", port: this.redis.port } });
    queue.on("error", () => {});
    this.context.onTestFinished(() => queue.close());
    return queue;
  }

  /** What `watch` shows just now. */
  async watch() {
    return JSON.parse((await this.clone.tiller("--json", "watch", "--timeout", "0")).stdout);
  }

  async ticket(plan: string) {
    const { id } = await this.clone.show(plan);
    return read(await this.clone.session(), ({ findEvenDeleted }) => findEvenDeleted(id));
  }

  async attemptEnds(plan: string) {
    return attemptsOf(await this.ticket(plan)).map(({ end }) => end);
  }

  remoteRefs() {
    return this.remote.git("for-each-ref", "--format=%(refname)", "refs/tiller");
  }

  landed(path: string) {
    return this.clone.git("show", `tiller/app:${path}`);
  }

  /** Each of these landed exactly once, and nothing is left here or on the remote. */
  expectLandedOnce(...plans: string[]) {
    expect(this.pad.landings().sort()).toEqual(plans);
    expect(this.remoteRefs()).toBe("");
    this.pad.expectTidy();
  }
}

interface Options {
  redis?: RedisServer;
  files?: Record<string, string>;
  /** Whether the tracker is pushed. Workers do not need it. */
  isShared?: boolean;
}

export async function newFleet(context: Context, plans: Plans, { redis, files, isShared }: Options = {}) {
  const remote = newRemote({ ...planFiles(plans), ...files });
  const clone = new Clone(remote.clone("lead"));
  await clone.json("init", "plans/app");
  if (isShared) await clone.json("sync");
  return new Fleet(context, redis ?? (await redisServer(context)), remote, new Launchpad(clone));
}

/** What claude prints last. */
function costing(usd: number) {
  const usage = { input_tokens: 10, output_tokens: 5 };
  return `echo '${JSON.stringify({ type: "result", subtype: "success", result: "Done", total_cost_usd: usd, usage })}'`;
}
