import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { type Agent, type AgentReport, addUsage, emptyReport, NO_USAGE, type Usage } from "../agents/adapter.js";
import type { AttemptFiles } from "../attempt/attempt-files.js";
import { attemptEnv, openExchange } from "../attempt/exchange.js";
import { logTail } from "../attempt/log-reader.js";
import { RESULT_FILE, reviewPrompt } from "../attempt/prompt.js";
import { type Parsed, readAgentFile } from "../attempt/result-file.js";
import { type Supervised, supervise } from "../attempt/supervise.js";
import { readVerdict, type Verdict } from "../attempt/verdict.js";
import type { Site } from "../git/site.js";
import type { Item } from "../prepare/items.js";
import type { Settings } from "../prepare/options.js";
import { recordedTree, startDetached } from "../processes/detached.js";
import { stopTree } from "../processes/process-tree.js";

export interface ReviewRequest {
  item: Item;
  number: number;
  diff: string;
  /** The worktree with the merged result. */
  cwd: string;
  files: AttemptFiles;
  limits: Pick<Settings, "timeoutMs" | "stallMs">;
  stop: AbortSignal;
}

export interface Review {
  verdict: Parsed<Verdict>;
  /** Why the last reviewer could not work at all. */
  failure: AgentReport["failure"];
  usage: Usage;
}

/** Asks each reviewer in turn until one gives a verdict. A lone reviewer is asked twice. */
export async function review(site: Site, reviewers: readonly Agent[], request: ReviewRequest): Promise<Review> {
  const leftover = recordedTree(request.files.reviewProcess);
  if (leftover) await stopTree(leftover);
  let answer: Review = { verdict: { problem: "there is no reviewer" }, failure: null, usage: NO_USAGE };
  for (const reviewer of reviewers.length === 1 ? [...reviewers, ...reviewers] : reviewers) {
    const ended = await ask(site, reviewer, request);
    const { failure, usage } = ended.report;
    answer = { verdict: verdictOf(ended, request), failure, usage: addUsage(answer.usage, usage) };
    if ("value" in answer.verdict || request.stop.aborted || (failure && reviewers.length === 1)) break;
  }
  return answer;
}

async function ask(site: Site, agent: Agent, request: ReviewRequest): Promise<Supervised> {
  const { item, number, cwd, files } = request;
  writeFileSync(files.reviewPrompt, withoutCheckoutPaths(reviewPrompt(item, request.diff, agent.roleText), site.root));
  rmSync(files.reviewLog, { force: true });
  const resultDir = openExchange(cwd, files.reviewPrompt);
  const { program, args, env: own } = agent.adapter.invocation({ agent, resultDir, readOnly: true });
  const env = { ...site.env, ...own, ...attemptEnv({ name: item.name, number, actor: "reviewer" }, cwd) };
  const command = { program, args, env, cwd, stdin: files.reviewPrompt, log: files.reviewLog };
  return supervise({
    ...request.limits,
    process: await startDetached(files.reviewProcess, command, site.now()),
    log: files.reviewLog,
    adapter: agent.adapter,
    report: emptyReport(),
    stop: request.stop,
    now: site.now,
    resultFile: join(cwd, RESULT_FILE),
    hasWorktree: () => existsSync(cwd),
  });
}

function verdictOf({ status, cutoff, report }: Supervised, { cwd, files }: ReviewRequest): Parsed<Verdict> {
  if (report.failure) return { problem: report.failure.message };
  if (cutoff && cutoff !== "lingered") return { problem: `it was ended (${cutoff})` };
  if (!cutoff && status !== 0) return { problem: `it exited with status ${status}: ${logTail(files.reviewLog, 1000)}` };
  const written = readAgentFile(join(cwd, RESULT_FILE)) ?? { value: report.finalText ?? "" };
  return "value" in written ? readVerdict(written.value) : written;
}
