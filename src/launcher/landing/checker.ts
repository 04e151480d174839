import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Check } from "../../documents/plan/plan.js";
import { refused } from "../../errors.js";
import type { CheckResult } from "../../events/run-events.js";
import type { CheckReport } from "../../launch/protocol.js";
import { failureText } from "../../launch/verdicts.js";
import { gateCheck, runChecks } from "../../tracker/checks/run-checks.js";
import type { Findings } from "../attempt/runner.js";
import type { Clone } from "../git/clone.js";
import { worktreePath } from "../git/worktree.js";
import { readRecord, writeRecord } from "../local-files.js";
import { oneAtATime } from "../one-at-a-time.js";
import type { Settings } from "../prepare/options.js";
import { type Lease, type Prepared, removeWithInstall, type WorktreePool } from "../worktrees/pool.js";

interface Trial {
  commit: string;
  /** Each item's own checks, by ticket. */
  own: ReadonlyMap<string, readonly Check[]>;
  /** Only the items' own checks run. With `first failure`, an item's stop at the first that fails. */
  withoutGates?: "all" | "first failure" | undefined;
  stop: AbortSignal;
  /** The step is a check's name, `setup`, or empty before either. */
  onStep(step: string): void;
}

export interface CheckRequest extends Trial {
  /** An earlier pass on the same tree does not count. */
  isFresh: boolean;
  /** Offers the checks to a worker. Without findings they are run here. */
  onWorker?: (() => Promise<Findings | undefined>) | undefined;
}

/** A worker's pass counts only for a launch that takes a worker's word. */
type Pass = CheckResult & { isWorkers?: boolean };
type OnResult = (key: string, result: Pass) => void;

/** Where passes are kept, by tree and check. */
export function passesFolder({ stateDir }: Pick<Clone, "stateDir">): string {
  return join(stateDir, "passed");
}

/** The worktree in which hooks, checks and gates run, one user at a time. No agent ever works in it. */
export class Checker {
  private readonly inTurn = oneAtATime();
  private lease: Lease | undefined;

  constructor(
    private readonly pool: WorktreePool,
    private readonly settings: Pick<Settings, "gates" | "gateTimeoutMs" | "flakyRetries">,
    private readonly name: string,
    private readonly records: string,
  ) {}

  use<T>(task: (lease: Lease) => Promise<T>): Promise<T> {
    return this.inTurn(() => {
      this.lease ??= this.pool.named(this.name, this.records);
      return task(this.lease);
    });
  }

  /** A process that was killed leaves the worktree behind, and this one may have had no use for it. */
  close(): Promise<void> {
    const { clone } = this.pool;
    return this.inTurn(() => this.lease?.release() ?? removeWithInstall(clone, worktreePath(clone, this.name)));
  }

  /** Runs the items' checks and then the gates, each command once. A batch stops at the first sign that it has failed. */
  async check(request: CheckRequest): Promise<CheckReport> {
    const { clone, provisions } = this.pool;
    // The base is there to try `setup`, even with no gate.
    const isBase = request.own.size === 0;
    const triesSetup = isBase && provisions.setup !== undefined;
    const wanted = [...new Set([...this.automated(request).map(keyOf), ...(triesSetup ? [SETUP] : [])])];
    const tree = wanted.length > 0 ? await clone.git.text(["rev-parse", `${request.commit}^{tree}`]) : "";
    const digest = this.pool.digest();
    const fileOf = (key: string): string => join(passesFolder(clone), hashOf([tree, digest, key].join("\0")));
    // A failure here is judged against the base, so the base must have been tried here too.
    const onWorker = isBase ? undefined : request.onWorker;
    const passOf = (key: string): CheckResult | undefined => {
      const pass = request.isFresh ? undefined : readRecord<Pass>(fileOf(key));
      if (!pass || (pass.isWorkers && !onWorker)) return undefined;
      const { isWorkers: _, ...result } = pass;
      return result;
    };
    const kept = new Map(wanted.map((key) => [key, passOf(key)]));
    // It is all or none, because one check may need what an earlier one builds.
    if ([...kept.values()].every(Boolean))
      return reportOf(request, this.gates(request), async (check) => kept.get(keyOf(check)));

    // A flake is reported once, by the run in which it happened.
    const keep = (key: string, pass: Pass): void =>
      pass.status === "passed"
        ? writeRecord(fileOf(key), { ...pass, flaky: undefined })
        : rmSync(fileOf(key), { force: true });
    const findings = await onWorker?.();
    const report = findings && (await this.accept(request, findings, keep));
    if (report) return report;
    if (onWorker) request.onStep("");
    return this.run(request, keep);
  }

  /** Runs only these checks. It throws if `setup` fails, since that says nothing of them. */
  async checkAlone(request: Omit<CheckRequest, "isFresh"> & { isFresh?: boolean }): Promise<CheckReport> {
    if (request.own.size === 0) return { own: {}, gates: [], setupMs: 0, checksMs: 0 };
    const report = await this.check({ withoutGates: "all", isFresh: false, ...request });
    if (!report.setup) return report;
    throw refused("setup_failed", failureText([report.setup], `on ${request.commit.slice(0, 10)}`), {
      hint: "tiller gates",
    });
  }

  /** A worker's side of `check`. It keeps no pass, and trusts none. A failure of `setup` is given as it is. */
  async find(request: Trial): Promise<Findings | CheckResult> {
    const results: Findings["results"] = {};
    const { setup, setupMs, checksMs } = await this.run(
      request,
      (key, { name: _, kind: __, command: ___, ...rest }) => {
        results[hashOf(key)] = rest;
      },
    );
    return setup ?? { results, setupMs, checksMs };
  }

  /** Undefined unless the findings have a result for each command that would have been run here. */
  private async accept(request: Trial, findings: Findings, onResult: OnResult): Promise<CheckReport | undefined> {
    const used = new Map<string, CheckResult | undefined>();
    const report = await reportOf(request, this.gates(request), async (check) => {
      const found = findings.results[hashOf(keyOf(check))];
      const command = check.type === "command" ? check.command : undefined;
      used.set(keyOf(check), found && { name: check.name, kind: "automated", command, ...found });
      return used.get(keyOf(check));
    });
    if (![...used.values()].every(Boolean)) return undefined;
    for (const [key, result] of used) if (result) onResult(key, { ...result, isWorkers: true });
    return { ...report, setupMs: findings.setupMs, checksMs: findings.checksMs };
  }

  private run(request: Trial, onResult: OnResult): Promise<CheckReport> {
    return this.use(async (lease) => {
      const { commit, stop, onStep } = request;
      stop.throwIfAborted();
      const prepared = await lease.prepare({ commit, stop, runsSetup: true, onSetup: () => onStep("setup") });
      stop.throwIfAborted();
      const { failure, setupMs } = prepared;
      if (this.pool.provisions.setup !== undefined)
        onResult(SETUP, failure ?? { name: "setup", kind: "automated", status: "passed" });
      if (failure) return { setup: failure, own: {}, gates: [], setupMs, checksMs: 0 };

      const all = this.automated(request);
      const run = await this.runnerIn(lease, prepared, request);
      const results = new Map<string, CheckResult>();
      const report = await reportOf(request, this.gates(request), async (check) => {
        const key = keyOf(check);
        // A check that is also a gate gets the longer of their time limits.
        const [longest = check] = all.filter((each) => keyOf(each) === key).sort((a, b) => limitOf(b) - limitOf(a));
        const result = results.get(key) ?? (await run(longest));
        results.set(key, result);
        onResult(key, result);
        return result;
      });
      return { ...report, setupMs };
    });
  }

  private gates({ withoutGates }: Trial): Check[] {
    return (withoutGates ? [] : this.settings.gates).map((gate) => gateCheck(gate, this.settings.gateTimeoutMs / 1000));
  }

  private automated(request: Trial): Check[] {
    return [...[...request.own.values()].flat(), ...this.gates(request)].filter(({ type }) => type !== "manual");
  }

  private async runnerIn(
    lease: Lease,
    { git, isDirty }: Prepared,
    request: Trial,
  ): Promise<(check: Check) => Promise<CheckResult>> {
    if (isDirty) await git.text(["add", "--update"]);
    const tree = isDirty ? await git.text(["write-tree"]) : request.commit;
    let isUsed = false;
    const once = async (check: Check): Promise<CheckResult> => {
      // A check that changed tracked files must not change what the next one sees.
      if (isUsed) await git.text(["read-tree", "--reset", "-u", tree]);
      isUsed = check.type === "command";
      request.onStep(check.name);
      const [result] = await runChecks([check], {
        dir: lease.path,
        env: lease.env,
        mask: lease.mask,
        signal: request.stop,
      });
      if (!result) throw new Error(`The check ${check.name} gave no result.`);
      return result;
    };
    return async (check) => {
      const first = await once(check);
      for (
        let retry = 0;
        first.status === "failed" && check.type === "command" && retry < this.settings.flakyRetries;
        retry++
      ) {
        const again = await once(check);
        if (again.status === "passed") return { ...again, flaky: true, output: first.output };
      }
      return first;
    };
  }
}

const SETUP = "setup";

function keyOf(check: Check): string {
  return check.type === "command" ? `$ ${check.command}` : JSON.stringify({ ...check, name: undefined });
}

function hashOf(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

function limitOf(check: Check): number {
  return check.type === "command" ? check.timeoutSeconds : 0;
}

async function reportOf(
  request: Trial,
  gates: readonly Check[],
  resultOf: (check: Check) => Promise<CheckResult | undefined>,
): Promise<CheckReport> {
  const began = performance.now();
  let hasFailed = false;
  const runAll = async (checks: readonly Check[], stopsEarly: boolean): Promise<CheckResult[]> => {
    const results: CheckResult[] = [];
    for (const check of checks) {
      if (stopsEarly && hasFailed) break;
      const { name } = check;
      const result = check.type === "manual" ? undefined : await resultOf(check);
      results.push(result ? { ...result, name } : { name, kind: "manual", status: "not_checked" });
      hasFailed ||= result?.status === "failed";
    }
    return results;
  };
  const own: Record<string, CheckResult[]> = {};
  const stopsEach = request.withoutGates === "first failure";
  for (const [ticket, checks] of request.own) {
    if (stopsEach) hasFailed = false;
    own[ticket] = await runAll(checks, stopsEach);
  }
  return { own, gates: await runAll(gates, request.own.size > 1), setupMs: 0, checksMs: performance.now() - began };
}
