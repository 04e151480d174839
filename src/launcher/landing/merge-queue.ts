import { messageOf } from "../../errors.js";
import type { CheckResult } from "../../events/run-events.js";
import { someOf } from "../../text.js";
import { runChecks } from "../../tracker/checks/run-checks.js";
import type { Conclusion } from "../../tracker/launches/attempt-drafts.js";
import { type Agent, addUsage, NO_USAGE, type Usage } from "../agents/adapter.js";
import { runSetup } from "../attempt/setup.js";
import type { Symptom } from "../dispatch/pacing.js";
import { keepCommit } from "../git/keep-work.js";
import type { Scratch } from "../git/scratch.js";
import type { Site } from "../git/site.js";
import type { Target } from "../git/target.js";
import { landingMessage } from "../git/trailers.js";
import { readRecord, writeRecord } from "../local-files.js";
import { oneAtATime } from "../one-at-a-time.js";
import { type Item, isUnverified } from "../prepare/items.js";
import type { Settings } from "../prepare/options.js";
import type { Candidate } from "./candidate.js";
import { changesOf, undeclaredMessage, warningsOf } from "./changes.js";
import { type Review, review } from "./review.js";
import { summaryOf } from "./summary.js";

export interface Judgement extends Conclusion {
  reviewUsage?: Usage | undefined;
  symptom?: Symptom | undefined;
}

interface Means {
  site: Site;
  settings: Settings;
  target: Target;
  scratch: Scratch;
  reviewers: readonly Agent[];
  guarded: ReadonlySet<string>;
}

/** How often to merge and check again because someone else moved the target meanwhile. */
const MAX_ROUNDS = 10;

/** Lands work one item at a time, so that what was checked is exactly what the target moves to. */
export class MergeQueue {
  private readonly inTurn = oneAtATime();

  constructor(private readonly means: Means) {}

  land(candidate: Candidate): Promise<Judgement> {
    candidate.onStep("waiting to merge");
    return this.inTurn(async () => {
      const reviews: Review[] = [];
      const judgement = await this.rounds(candidate, reviews).catch((error): Judgement => {
        return candidate.stop.aborted ? { outcome: "stopped" } : { outcome: "unlanded", detail: messageOf(error) };
      });
      return { ...judgement, reviewUsage: usageOf(reviews) };
    });
  }

  private async rounds(candidate: Candidate, reviews: Review[]): Promise<Judgement> {
    for (let round = 0; round < MAX_ROUNDS; round++) {
      candidate.stop.throwIfAborted();
      const judgement = await this.round(candidate, reviews);
      if (judgement) return judgement;
    }
    return { outcome: "unlanded", detail: `${this.means.target.branch} moved during each of ${MAX_ROUNDS} tries.` };
  }

  /** Undefined if the target moved before it could land. */
  private async round(candidate: Candidate, reviews: Review[]): Promise<Judgement | undefined> {
    const { site, settings, target, scratch, guarded } = this.means;
    const { item, work } = candidate;
    const tip = await target.tip();
    const changes = await changesOf(site.git, item, { tip, work }, guarded);
    const warnings = warningsOf(changes);
    // A person may have merged kept work by hand, or a killed launcher's git may have finished moving the target.
    const isMerged = changes.files.length === 0 && (await site.git.run(["merge-base", "--is-ancestor", work, tip])).ok;
    if (changes.files.length === 0 && !isMerged && !item.plan?.changesNothing) {
      return {
        outcome: "no_change",
        detail: ["It changed no file, other than any that git ignores.", ...warnings].join(" "),
      };
    }
    if (changes.undeclared.length > 0 && settings.enforcesScope)
      return { outcome: "out_of_scope", detail: undeclaredMessage(changes) };

    candidate.onStep("merging");
    const message = landingMessage({ ...item, ticket: item.id, attempt: candidate.attempt.attempt });
    const allowed = changes.dropped.length > 0 ? await scratch.revert(work, changes.dropped, tip) : work;
    const merged = await scratch.merge(tip, allowed, message);
    if ("conflicts" in merged) {
      return {
        outcome: "conflict",
        detail: `It conflicts with newer work on ${target.branch} in: ${someOf(merged.conflicts, 50)}`,
      };
    }

    await this.keep(item, merged.commit);
    const results = await this.check(candidate);
    const evidence = {
      checks: { commit: merged.commit, results },
      warnings: warnings.length > 0 ? warnings : undefined,
    };
    const failed = results.filter(({ status }) => status === "failed");
    if (failed.length > 0)
      return { ...evidence, outcome: "check_failed", detail: failed.map(failureText).join("\n\n") };
    const hindrance = await this.approve(candidate, [tip, merged.commit], reviews);
    if (hindrance) return { ...evidence, ...hindrance };

    const summary = isMerged
      ? undefined
      : await summaryOf(site, candidate, { tip, files: changes.files, checks: results });
    const commit = summary ? await scratch.amend(merged, summary) : merged.commit;
    const unverified = isUnverified(item) || undefined;
    const landed = { ...evidence, checks: { commit, results }, outcome: "landed", commit, unverified } as const;
    let judgement: Judgement | undefined;
    try {
      judgement = await this.advance(candidate, tip, landed, reviews);
      return judgement;
    } finally {
      if (judgement !== landed) await this.keep(item, commit);
    }
  }

  private async advance(
    candidate: Candidate,
    tip: string,
    landed: Judgement & { commit: string },
    reviews: readonly Review[],
  ): Promise<Judgement | undefined> {
    const objection = await candidate.objection();
    if (objection) return { outcome: "refused", detail: objection };
    writeRecord(candidate.files.landing, { ...landed, reviewUsage: usageOf(reviews) });
    return (await this.means.target.advance(tip, landed.commit)) ? landed : undefined;
  }

  /** Evidence may name a merge that is on no branch, so it must outlive the scratch worktree and any later try. */
  private keep({ id }: Item, commit: string): Promise<void> {
    return keepCommit(this.means.site, `refs/tiller/checked/${id}/${commit}`, commit);
  }

  private async check({ item, files, stop, onStep }: Candidate): Promise<CheckResult[]> {
    const { site, settings, scratch } = this.means;
    const { setup: command, timeoutMs } = settings;
    if (command !== undefined && !isUnverified(item)) {
      onStep("running setup on the merged tree");
      const output = await runSetup(site, { command, cwd: scratch.path, files, timeoutMs, stop });
      stop.throwIfAborted();
      if (output) return [{ name: "setup", kind: "automated", status: "failed", command, output }];
    }
    const env = { ...site.env, PWD: scratch.path };
    return runChecks(item.checks, {
      dir: scratch.path,
      env,
      signal: stop,
      onStart: ({ name }) => onStep(`checking: ${name}`),
    });
  }

  /** Asks the reviewer, and a person where the plan wants one. Returns what stands in the way. */
  private async approve(
    candidate: Candidate,
    range: [string, string],
    reviews: Review[],
  ): Promise<Judgement | undefined> {
    const { site, settings, scratch, reviewers } = this.means;
    const { item, files, stop, work } = candidate;

    if (reviewers.length > 0 && readRecord(files.reviewed) !== work) {
      candidate.onStep("in review");
      const diff = await site.git.text(["diff-tree", "-p", "--find-renames", ...range]);
      const request = {
        item,
        diff,
        files,
        stop,
        number: candidate.attempt.number,
        cwd: scratch.path,
        limits: settings,
      };
      const answer = await review(site, reviewers, request);
      reviews.push(answer);
      stop.throwIfAborted();
      const refusal = refusalBy(answer);
      if (refusal) return refusal;
      writeRecord(files.reviewed, work);
    }
    if (item.plan?.autonomous !== false || candidate.isApproved) return undefined;
    const look = `git diff ${range[0].slice(0, 10)}...${work.slice(0, 10)}`;
    const lines = [
      `The work is ready for a person to look at (${look}). May it land?`,
      ...item.manualChecks.map((check) => `- ${check}`),
    ];
    return { outcome: "needs_approval", detail: lines.join("\n") };
  }
}

function usageOf(reviews: readonly Review[]): Usage | undefined {
  return reviews.length > 0 ? reviews.map(({ usage }) => usage).reduce(addUsage, NO_USAGE) : undefined;
}

function failureText({ name, command, exit_code, output }: CheckResult): string {
  const head = `The check "${name}" failed on the merged tree${exit_code ? ` with exit status ${exit_code}` : ""}.`;
  return [head, command && `$ ${command}`, output].filter(Boolean).join("\n");
}

function refusalBy({ verdict, failure }: Review): Judgement | undefined {
  if ("value" in verdict) {
    const { approved, findings } = verdict.value;
    return approved
      ? undefined
      : { outcome: "rejected", detail: ["The reviewer rejected it.", ...findings].join("\n\n") };
  }
  const detail = `The reviewer gave no verdict: ${verdict.problem}`;
  if (failure?.kind === "rate_limit") {
    const rateLimit = { agent: undefined, resetsAt: failure.resetsAt ?? undefined };
    return { outcome: "rate_limited", detail, symptom: { rateLimit } };
  }
  return {
    outcome: "unlanded",
    detail,
    symptom: { systemic: failure?.kind === "credentials" ? "fatal" : "likely", detail },
  };
}
