import type { ZodMiniType } from "zod/mini";
import { badInput } from "../../errors.js";
import type { Message } from "../../launch/messages.js";
import { backOff } from "../../store/back-off.js";
import type { GitResult } from "../../store/git.js";
import { FETCH_FLAGS, PUSH_FLAGS } from "../../store/sync/remote.js";
import { type Connection, transfer, transferFailure } from "../../store/sync/transfer.js";
import { oneLine } from "../../text.js";
import { actorOf } from "../../tracker/actor.js";
import { connectionOf } from "../../tracker/connection.js";
import { workRef } from "../../tracker/launches/launches.js";
import type { Session } from "../../tracker/session.js";
import type { Parsed } from "../attempt/result-file.js";
import type { Findings } from "../attempt/runner.js";
import type { AttemptKey } from "../attempt-files.js";
import type { Clone } from "../git/clone.js";
import { DURABLE, unsignedCommit } from "../git/trees.js";
import {
  type CheckJob,
  checkJobShape,
  type Dispatch,
  findingsShape,
  inboxShape,
  jobId,
  jobShape,
  type QueuedJob,
  readMessage,
} from "./messages.js";

type Kind = "job" | "inbox" | "check" | "findings";
type WorkerFindings = Findings & { worker: string };

const REFS = "refs/tiller/queue";
/** Lets the next fetch tell the remote what this clone has, once the job's own ref has gone. */
const LAST_BASE = "refs/tiller/last-base";
const TRIES = 4;
const SILENT = /It gave no answer/;
const ABSENT = /couldn't find remote ref/i;

/**
 * Carries jobs, work and findings between clones through the git remote. Each ref ends in the commit that it names,
 * so none is ever moved, and a late worker cannot overwrite the work of the one that replaced it.
 */
export class GitTransport {
  private constructor(
    private readonly clone: Clone,
    private readonly connection: Connection,
    private readonly remote: string,
  ) {}

  static async open(session: Session, clone: Clone): Promise<GitTransport> {
    return new GitTransport(clone, connectionOf(session, await actorOf(session)), session.store.branch.remote);
  }

  /** The job's parents are all the code that it needs. Returns its commit. */
  sendJob(job: QueuedJob): Promise<string> {
    const parents = [job.base, job.earlierWork].flatMap((commit) => commit ?? []);
    return this.send(job, "job", `Job for ${oneLine(job.name, 60)}, attempt ${job.number}`, job, parents);
  }

  async receiveJob(dispatch: Dispatch): Promise<QueuedJob> {
    const job = await this.receive(dispatch, "job", dispatch.commit, jobShape);
    if ("problem" in job) throw badJob(job.problem);
    const { base, earlierWork, carry } = job.value;
    const { parents } = job;
    if (jobId(job.value) !== jobId(dispatch)) throw badJob("it belongs to another attempt");
    if (![base, earlierWork, carry].every((each) => each === undefined || parents.includes(each)))
      throw badJob("it names a commit that did not come with it");
    await this.clone.git.run(["update-ref", LAST_BASE, base]);
    return job.value;
  }

  sendInbox(job: Dispatch, messages: readonly Message[]): Promise<string> {
    return this.send(job, "inbox", `Messages for ${jobId(job)}`, { messages }, [job.commit]);
  }

  async receiveInbox(job: Dispatch, commit: string): Promise<Message[]> {
    const inbox = await this.receive(job, "inbox", commit, inboxShape);
    if ("problem" in inbox) throw badJob(`its messages cannot be read, because ${inbox.problem}`);
    if (inbox.parents.join() !== job.commit) throw badJob("its messages belong to another job");
    return inbox.value.messages;
  }

  sendCheck(key: AttemptKey, job: CheckJob, commit: string): Promise<string> {
    return this.send(key, "check", `Check ${commit} for ${jobId(key)}`, job, [commit]);
  }

  async receiveCheck(dispatch: Dispatch): Promise<CheckJob & { commit: string }> {
    const job = await this.receive(dispatch, "check", dispatch.commit, checkJobShape);
    if ("problem" in job) throw badJob(job.problem);
    const [commit] = job.parents;
    if (!commit) throw badJob("no commit came with it");
    await this.clone.git.run(["update-ref", LAST_BASE, commit]);
    return { ...job.value, commit };
  }

  sendFindings(request: Dispatch, findings: WorkerFindings): Promise<string> {
    return this.send(request, "findings", `Findings of ${findings.worker}`, findings, [request.commit]);
  }

  /** They count only if they were pushed, and on top of that very request. So nobody can forge them through Redis. */
  async receiveFindings(request: Dispatch, commit: string): Promise<Parsed<WorkerFindings>> {
    const findings = await this.receive(request, "findings", commit, findingsShape);
    if ("problem" in findings || findings.parents.join() === request.commit) return findings;
    return { problem: "it answers another request" };
  }

  sendWork(key: AttemptKey, work: string): Promise<void> {
    return this.push([`${work}:${refOf(key, `work-${work}`)}`]);
  }

  recallWork(key: AttemptKey, work: string): Promise<void> {
    return this.push([`:${refOf(key, `work-${work}`)}`]);
  }

  /** Keeps the reported work under `workRef`. False unless it was pushed for this attempt and builds on `base`. */
  async receiveWork(key: AttemptKey, work: string, base: string): Promise<boolean> {
    const { git } = this.clone;
    await this.salvage([key]);
    if (!(await git.run(["merge-base", "--is-ancestor", base, work])).ok) return false;
    const input = `delete ${workRef(key)}-${work} ${work}\nupdate ${workRef(key)} ${work}\n`;
    return (await git.run(["update-ref", "--stdin"], { input, config: DURABLE })).ok;
  }

  /** Keeps whatever workers pushed for these attempts, accepted or not, beside `workRef` with its commit appended. */
  async salvage(keys: readonly AttemptKey[]): Promise<void> {
    if (keys.length > 0) await this.fetch(...keys.map((key) => `${refOf(key, "work-*")}:${workRef(key)}-*`));
  }

  /** Deletes all the refs of these attempts. This clone has none of that name, so pruning leaves none. */
  async clear(keys: readonly AttemptKey[]): Promise<void> {
    // With no refspec, git would push the current branch.
    if (keys.length === 0) return;
    await this.push(
      keys.map((key) => `${refOf(key, "*")}:${refOf(key, "*")}`),
      "--prune",
    );
  }

  /** The attempts that have refs on the remote. It changes nothing, and fails if this clone may not push there. */
  async attemptsOnRemote(): Promise<AttemptKey[]> {
    const said = await this.pushSaying([`${REFS}/*:${REFS}/*`], "--prune", "--dry-run");
    const ids = new Set(said.match(/(?<=refs\/tiller\/queue\/)\w{10}-\w{10}(?=-)/g));
    return [...ids].map((id) => ({ ticket: id.slice(0, 10), attempt: id.slice(11) }));
  }

  /** A message is the last line of a commit that has its first parent's tree. Returns that commit. */
  private async send(key: AttemptKey, kind: Kind, title: string, message: object, parents: string[]): Promise<string> {
    const text = `${title}\n\n${JSON.stringify(message)}\n`;
    const commit = await unsignedCommit(this.clone.git, `${parents[0]}^{tree}`, parents, text);
    await this.push([`${commit}:${refOf(key, `${kind}-${commit}`)}`]);
    return commit;
  }

  private async receive<T>(
    key: AttemptKey,
    kind: Kind,
    commit: string,
    shape: ZodMiniType<T>,
  ): Promise<{ value: T; parents: string[] } | { problem: string }> {
    const { git } = this.clone;
    if (!(await this.fetch(refOf(key, `${kind}-${commit}`)))) return { problem: `${this.remote} does not have it` };
    const text = await git.text(["cat-file", "commit", commit]);
    const message = readMessage(shape, parsed(text.slice(text.lastIndexOf("\n") + 1)));
    const parents = text.slice(0, text.indexOf("\n\n")).match(/(?<=^parent )\w+$/gm) ?? [];
    return "problem" in message ? message : { ...message, parents };
  }

  private async push(refspecs: readonly string[], ...flags: string[]): Promise<void> {
    await this.pushSaying(refspecs, ...flags);
  }

  private async pushSaying(refspecs: readonly string[], ...flags: string[]): Promise<string> {
    const result = await this.transfer(["push", ...PUSH_FLAGS, ...flags, "--", this.remote, ...refspecs]);
    if (!result.ok) throw transferFailure(this.connection, "push", result);
    return result.stdout;
  }

  /** False if the remote has no such ref. */
  private async fetch(...refspecs: string[]): Promise<boolean> {
    const result = await this.transfer(["fetch", ...FETCH_FLAGS, "--refmap=", "--", this.remote, ...refspecs]);
    if (!result.ok && !ABSENT.test(result.stderr)) throw transferFailure(this.connection, "fetch", result);
    return result.ok;
  }

  /** Many clones write to the remote at once, and one may find a lock taken. On a terminal, a Ctrl-C also reaches git. */
  private async transfer(args: readonly ["fetch" | "push", ...string[]]): Promise<GitResult> {
    const config = { [`remote.${this.remote}.mirror`]: "false" };
    for (let tries = 1; ; tries++) {
      const result = await transfer(this.connection, args, { config });
      const isFinal = result.ok || SILENT.test(result.stderr) || ABSENT.test(result.stderr);
      if (isFinal || tries === TRIES) return result;
      await backOff(tries + 4, 1000);
    }
  }
}

function refOf(key: AttemptKey, ending: string): string {
  return `${REFS}/${jobId(key)}-${ending}`;
}

function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

export function badJob(problem: string): Error {
  return badInput("bad_job", `The job was refused: ${problem}.`, {
    hint: "Give the launcher and its workers the same version of Keelson and the same git remote.",
  });
}
