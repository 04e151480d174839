import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Check } from "../../documents/plan/plan.js";
import type { CheckResult } from "../../events/run-events.js";
import type { CheckReport } from "../../launch/protocol.js";
import { gateCheck, runChecks } from "../../tracker/checks/run-checks.js";
import type { Clone } from "../git/clone.js";
import { readRecord, writeRecord } from "../local-files.js";
import { oneAtATime } from "../one-at-a-time.js";
import type { Settings } from "../prepare/options.js";
import type { Lease, Prepared, WorktreePool } from "../worktrees/pool.js";

export interface CheckRequest {
  commit: string;
  /** Each item's own checks, by ticket. */
  own: ReadonlyMap<string, readonly Check[]>;
  /** An earlier pass on the same tree does not count. */
  isFresh: boolean;
  stop: AbortSignal;
  onStep(step: string): void;
}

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
      this.lease ??= this.pool.forChecks(this.name, this.records);
      return task(this.lease);
    });
  }

  close(): Promise<void> {
    return this.inTurn(async () => this.lease?.release());
  }

  /** Runs the items' checks and then the gates, each command once. A batch stops at the first sign that it has failed. */
  async check(request: CheckRequest): Promise<CheckReport> {
    const { clone, provisions } = this.pool;
    const gates = this.settings.gates.map((gate) => gateCheck(gate, this.settings.gateTimeoutMs / 1000));
    const all = [...[...request.own.values()].flat(), ...gates].filter(({ type }) => type !== "manual");
    // The base is there to try `setup`, even with no gate.
    const triesSetup = request.own.size === 0 && provisions.setup !== undefined;
    const wanted = [...new Set([...all.map(keyOf), ...(triesSetup ? [SETUP] : [])])];
    const tree = wanted.length > 0 ? await clone.git.text(["rev-parse", `${request.commit}^{tree}`]) : "";
    const digest = this.pool.digest();
    const fileOf = (key: string): string =>
      join(passesFolder(clone), createHash("sha256").update([tree, digest, key].join("\0")).digest("hex"));
    const kept = new Map(
      wanted.map((key) => [key, request.isFresh ? undefined : readRecord<CheckResult>(fileOf(key))]),
    );
    // It is all or none, because one check may need what an earlier one builds.
    if ([...kept.values()].every(Boolean)) return reportOf(request, gates, async (check) => kept.get(keyOf(check)));

    return this.use(async (lease) => {
      const { commit, stop, onStep } = request;
      stop.throwIfAborted();
      const prepared = await lease.prepare({ commit, stop, runsSetup: true, onSetup: () => onStep("setup") });
      stop.throwIfAborted();
      const { failure, setupMs } = prepared;
      const keep = (key: string, result: CheckResult): void =>
        result.status === "passed" ? writeRecord(fileOf(key), result) : rmSync(fileOf(key), { force: true });
      if (provisions.setup !== undefined)
        keep(SETUP, failure ?? { name: "setup", kind: "automated", status: "passed" });
      if (failure) return { setup: failure, own: {}, gates: [], setupMs, checksMs: 0 };

      const run = await this.runnerIn(lease, prepared, request);
      const results = new Map<string, CheckResult>();
      const report = await reportOf(request, gates, async (check) => {
        const key = keyOf(check);
        // A check that is also a gate gets the longer of their time limits.
        const [longest = check] = all.filter((each) => keyOf(each) === key).sort((a, b) => limitOf(b) - limitOf(a));
        const result = results.get(key) ?? (await run(longest));
        results.set(key, result);
        keep(key, { ...result, flaky: undefined });
        return result;
      });
      return { ...report, setupMs };
    });
  }

  private async runnerIn(
    lease: Lease,
    { git, isDirty }: Prepared,
    request: CheckRequest,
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

function limitOf(check: Check): number {
  return check.type === "command" ? check.timeoutSeconds : 0;
}

async function reportOf(
  request: CheckRequest,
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
  for (const [ticket, checks] of request.own) own[ticket] = await runAll(checks, false);
  return { own, gates: await runAll(gates, request.own.size > 1), setupMs: 0, checksMs: performance.now() - began };
}
