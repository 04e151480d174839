import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { RESULT_FILE, type ReviewBriefing, reviewPrompt } from "../../launch/prompt.js";
import type { Review, Setback } from "../../launch/protocol.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { type Agent, type AgentReport, addUsage, NO_USAGE } from "../agents/adapter.js";
import { cliOf } from "../agents/clis.js";
import { ask } from "../attempt/ask.js";
import { type Parsed, readAgentFile } from "../attempt/result-file.js";
import type { AttemptFiles } from "../attempt-files.js";
import { readRecord, writeRecord } from "../local-files.js";
import type { Settings } from "../prepare/options.js";
import { recordedTree } from "../processes/detached.js";
import { logTail } from "../processes/log-reader.js";
import { stopTree } from "../processes/process-tree.js";
import type { Supervised } from "../processes/supervise.js";
import type { Lease, WorktreePool } from "../worktrees/pool.js";
import { readVerdict, type Verdict } from "./verdict.js";

export interface ReviewRequest {
  ticket: string;
  number: number;
  briefing: Omit<ReviewBriefing, "diff" | "roleText">;
  /** The change, and the commit in which it has passed its checks. */
  change: string;
  commit: string;
  files: AttemptFiles;
  limits: Pick<Settings, "timeoutMs" | "stallMs" | "maxMemoryBytes">;
  stop: AbortSignal;
}

/** Has a change reviewed, in a worktree of its own. An approval is kept, so that a restart does not pay for it again. */
export async function review(pool: WorktreePool, reviewers: readonly Agent[], request: ReviewRequest): Promise<Review> {
  const { files, change, commit, stop } = request;
  const earlier = readRecord<{ change: string; verdict: Review["verdict"] }>(files.reviewed);
  if (earlier?.change === change) return { verdict: earlier.verdict, ms: 0 };
  const leftover = recordedTree(files.reviewProcess);
  if (leftover) await stopTree(leftover);

  const began = performance.now();
  // The CLIs may only read when they review, so they leave the slots' installs alone. A command may run the project's tools.
  const runsSetup = reviewers.some(({ adapter }) => !cliOf(adapter));
  const records = dirname(files.log);
  const lease = runsSetup ? pool.forAgent(request.ticket, records) : pool.named(request.ticket, records);
  try {
    const { failure } = await lease.prepare({ commit, stop, runsSetup });
    if (failure) throw new Error(`The setup command failed in the reviewer's worktree.\n${failure.output}`);
    const { briefing } = request;
    const diff = await pool.clone.git.text(["diff-tree", "-p", "--find-renames", `${commit}^`, commit]);
    const promptFor = ({ roleText }: Agent): string => reviewPrompt({ ...briefing, diff, roleText });
    const answer = await askInTurn(pool, lease, reviewers, { ...request, name: briefing.name, promptFor });
    if (answer.verdict?.approved) writeRecord(files.reviewed, { change, verdict: answer.verdict });
    return { ...answer, ms: performance.now() - began };
  } finally {
    await lease.release();
  }
}

export interface VerdictRequest extends Pick<ReviewRequest, "number" | "files" | "limits" | "stop"> {
  name: string;
  promptFor(reviewer: Agent): string;
}

/** Asks each reviewer until one gives a verdict. A lone reviewer is asked twice. */
export async function askInTurn(
  { clone }: WorktreePool,
  lease: Lease,
  reviewers: readonly Agent[],
  { name, number, files, limits, stop, promptFor }: VerdictRequest,
): Promise<Omit<Review, "ms">> {
  let usage = NO_USAGE;
  let setback: Setback | undefined;
  for (const reviewer of reviewers.length === 1 ? [...reviewers, ...reviewers] : reviewers) {
    if (stop.aborted) break;
    writeFileSync(files.reviewPrompt, promptFor(reviewer));
    const ended = await ask({
      agent: reviewer,
      readOnly: true,
      lease,
      job: { name, number, actor: "reviewer" },
      files: { prompt: files.reviewPrompt, log: files.reviewLog, process: files.reviewProcess },
      limits,
      stop,
      now: clone.now,
    });
    const { failure } = ended.report;
    const verdict = verdictOf(ended, lease.path, files);
    usage = addUsage(usage, ended.report.usage);
    if ("value" in verdict) {
      const findings = verdict.value.findings.map((finding) => withoutCheckoutPaths(finding, lease.path));
      return { usage, verdict: { ...verdict.value, findings, reviewer: reviewer.name } };
    }
    setback = setbackOf(verdict.problem, failure);
    if (failure && reviewers.length === 1) break;
  }
  return { usage, setback };
}

function verdictOf({ status, cutoff, report }: Supervised, cwd: string, files: AttemptFiles): Parsed<Verdict> {
  if (report.failure) return { problem: report.failure.message };
  if (cutoff && cutoff !== "lingered") return { problem: `it was ended (${cutoff})` };
  if (!cutoff && status !== 0) return { problem: `it exited with status ${status}: ${logTail(files.reviewLog, 1000)}` };
  const written = readAgentFile(join(cwd, RESULT_FILE)) ?? { value: report.finalText ?? "" };
  return "value" in written ? readVerdict(written.value) : written;
}

function setbackOf(problem: string, failure: AgentReport["failure"]): Setback {
  const detail = `The reviewer gave no verdict: ${problem}`;
  if (failure?.kind === "rate_limit") {
    return {
      outcome: "rate_limited",
      detail,
      symptom: { rateLimit: { agent: undefined, resetsAt: failure.resetsAt ?? undefined } },
    };
  }
  return {
    outcome: "unlanded",
    detail,
    symptom: { systemic: failure?.kind === "credentials" ? "fatal" : "likely", detail },
  };
}
