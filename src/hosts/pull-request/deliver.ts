// `tiller pr`: one pass over a target and its pull request. Each step looks before it acts, so it can be repeated.
import { join } from "node:path";
import { badInput, contended, refused, remoteFailure } from "../../errors.js";
import { derivedId } from "../../events/ids.js";
import { launchStatus } from "../../launcher/control/status.js";
import { launchFiles } from "../../launcher/launch-files.js";
import { giveUpOwnership, ownerOf, takeOwnership } from "../../launcher/processes/ownership.js";
import type { Launch } from "../../reducer/launch.js";
import { handleOf } from "../../reducer/names.js";
import {
  linkTo,
  type PullRequest,
  type PullRequestLink,
  pullRequestOf,
  pullRequestsOf,
} from "../../reducer/pull-request.js";
import { readHead } from "../../store/head.js";
import { requireWorkTree } from "../../store/repository.js";
import { hasRemote } from "../../store/sync/sharing.js";
import { oneLine, shellWord } from "../../text.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { launchesOf } from "../../tracker/launches/launches.js";
import { isLaunchedAgent } from "../../tracker/plans/approved-plan.js";
import { type Reading, read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { checkoutMask } from "../../tracker/verification/checkout-mask.js";
import { requirePresent, write } from "../../tracker/write.js";
import { findGitHub, type GitHub, openGitHub } from "../github/client.js";
import { bodyOf, withBody } from "./body.js";
import { commitsOf, contentsOf } from "./contents.js";
import { isOpen } from "./filing.js";
import { askMergeable, describePull, findPull, getPull, openPull, type Pull } from "./github-pull.js";
import { literalTitle } from "./literal.js";
import { type Context, Pass } from "./pass.js";
import { type Obstacle, RemoteTarget } from "./remote-target.js";

export interface DeliveryRequest {
  /** By default the focus, or else the latest launch. */
  scope?: string | undefined;
  /** For a pull request that is opened now. */
  draft?: boolean | undefined;
  dryRun?: boolean | undefined;
  /** For a caller that comes back each minute: it waits for nothing, and having nothing to deliver is no error. */
  unattended?: boolean | undefined;
  /** Ends the gates, if someone else's commits are being checked. */
  stop?: AbortSignal | undefined;
}

export interface Delivery {
  scope: string;
  branch: string;
  base: string | null;
  /** Null in a dry run before there is one, and on a host other than GitHub. */
  pull_request: PullRequestLink | null;
  /** What this pass did, in order. */
  did: ("took_in" | "pushed" | "opened" | "updated" | "saw_merge")[];
  title: string | null;
  body: string | null;
  /** The tickets that this pass filed, those whose comments it answered, and all feedback that is not finished. */
  feedback: string[];
  answered: string[];
  open_feedback: string[];
  /** How many comments come from people without write access. */
  ignored: number;
  /** Null while GitHub does not know. */
  mergeable: boolean | null;
  /** What only a person can move on. */
  waiting: string | null;
  next: string;
}

const PUSH_TRIES = 3;

/** Pushes a scope's target, opens or updates its pull request, files and answers its feedback, and records its merge. */
export async function deliver(session: Session, request: DeliveryRequest = {}): Promise<Delivery> {
  requirePresent(session);
  const root = requireWorkTree(session.repository);
  const { launch, scope } = await read(session, (reading) => launchToDeliver(reading, request.scope));
  const target = await RemoteTarget.open(session, launch.branch, scope);
  const mask = await checkoutMask(session);
  const publishable = (_: string, value: unknown): unknown =>
    typeof value === "string" ? withoutCheckoutPaths(mask(value), root, "<checkout>") : value;
  const masked = <T>(value: T): T => JSON.parse(JSON.stringify(value, publishable));
  const delivering = new Delivering({ session, launch, target, masked }, scope, request);
  if (request.dryRun) return delivering.preview();
  if (isLaunchedAgent(session)) {
    throw refused("needs_person", "An agent in a launch may not push its target or open a pull request.", {
      hint: `tiller pr ${scope} --dry-run`,
    });
  }

  const owners = join(session.repository.localDir, "targets", derivedId("target", launch.branch));
  if (!takeOwnership(owners)) {
    throw contended("already_delivering", `${launch.branch} is being delivered already.`, {
      hint: `tiller pr ${scope}`,
    });
  }
  try {
    return await delivering.run();
  } finally {
    giveUpOwnership(owners);
  }
}

/** Of the launches in and around a scope, its own comes first. Its target is the one that is delivered. */
function launchToDeliver(reading: Reading, reference: string | undefined): { launch: Launch; scope: string } {
  const named = reading.scope(reference);
  const launches = launchesOf(reading, named?.id).filter(
    ({ scope }) => reading.snapshot.ticket(scope)?.deleted === false,
  );
  const launch = launches.find(({ scope }) => scope === named?.id) ?? launches[0];
  if (launch) return { launch, scope: handleOf(reading.find(launch.scope)) };
  throw badInput("no_launch", `${named ? `${handleOf(named)} has not` : "Nothing has"} been launched.`, {
    hint: named ? `tiller launch ${handleOf(named)} --dry-run` : "tiller launch --help",
  });
}

interface Fetched {
  base: string;
  baseTip: string;
  pushed: string | undefined;
}

class Delivering {
  private readonly session: Session;
  private readonly target: RemoteTarget;
  private readonly result: Delivery;
  private obstacle: Obstacle | undefined;

  constructor(
    private readonly context: Context,
    scope: string,
    private readonly request: DeliveryRequest,
  ) {
    ({ session: this.session, target: this.target } = context);
    this.result = {
      scope,
      branch: this.target.branch,
      base: null,
      pull_request: null,
      did: [],
      title: null,
      body: null,
      feedback: [],
      answered: [],
      open_feedback: [],
      ignored: 0,
      mergeable: null,
      waiting: null,
      next: `tiller pr ${scope}`,
    };
  }

  /** It asks no host and no remote. */
  async preview(): Promise<Delivery> {
    const { target, result } = this;
    const known = await this.known();
    const open = known?.state === "open" ? known : undefined;
    const { base, baseTip } = await target.lastKnownBase(open?.base);
    const tip = (await this.tip()) ?? (await target.resolve(target.tracking(target.branch)));
    if (!tip || (await this.commitsIn(tip, baseTip)).size === 0) throw this.nothingNew(base);
    await this.describe(tip, baseTip);
    return { ...result, base, pull_request: open ? linkTo(open) : null };
  }

  async run(): Promise<Delivery> {
    const { session, target, request, result } = this;
    const known = await this.known();
    const isOver = known?.state === "merged" && ((await this.tip()) ?? known.commit) === known.commit;
    if (request.unattended && isOver) return this.finish();
    if (!hasRemote(session.store.branch)) {
      throw remoteFailure("no_remote", `This repository has no remote called ${target.remote} to push to.`, {
        hint: `Add one with git remote add ${target.remote} <url>. tiller pr --dry-run needs none.`,
      });
    }
    const github = findGitHub(session) && (await openGitHub(session));
    // Another clone may have landed work, or filed feedback.
    await write(session, () => ({ drafts: [], result: null }), { confirm: "preferred" });
    const found = github && (await this.find(github));
    const open = found?.state === "open" ? found : undefined;
    const fetched = await target.fetch(open?.base.ref);
    result.base = fetched.base;
    if (github) await this.noteEnds(github, found, fetched);

    // Someone has turned this work down, so only a person offers it again.
    if (request.unattended && found && !open && !found.merged_at) return this.finish();
    if (!open && !(await this.hasNews(fetched))) {
      if (found || request.unattended) return this.finish();
      throw this.nothingNew(fetched.base);
    }
    const commit = await this.push(fetched);
    if (!commit || (this.obstacle && !open)) return this.finish();
    if (!open) await this.describe(commit, fetched.baseTip);
    if (github)
      await this.tend(
        github,
        open ? await getPull(github, open.number) : await this.open(github, fetched.base),
        commit,
        fetched,
      );
    return this.finish();
  }

  /** That a pull request is missing from a list does not show that it is gone. */
  private async find(github: GitHub): Promise<Pull | undefined> {
    const [listed, known] = [await findPull(github, this.target.branch), await this.known()];
    const isMissing = known && listed?.state !== "open" && known.number > (listed?.number ?? 0);
    return isMissing ? getPull(github, known.number) : listed;
  }

  /** Records each pull request that has been merged or closed since it was last seen. */
  private async noteEnds(github: GitHub, found: Pull | undefined, { pushed }: Fetched): Promise<void> {
    const { context, target, session } = this;
    const records = await this.records();
    const pulls = found?.state === "closed" ? [found] : [];
    for (const { number, state } of records) {
      const superseded = found && state === "open" && number !== found.number;
      if (superseded) pulls.unshift(await getPull(github, number));
    }
    for (const pull of pulls.filter(({ state }) => state === "closed")) {
      const record = records.find(({ number }) => number === pull.number);
      if (record?.state === (pull.merged_at ? "merged" : "closed")) continue;
      const head = (await target.resolve(pull.head.sha)) ?? record?.commit ?? pushed;
      if (!head) continue;
      const shared = await session.repository.git.run(["merge-base", head, (await this.tip()) ?? head]);
      const pass = Pass.of(context, github, pull, shared.stdout.trim() || head);
      await (pull.merged_at ? pass.noteMerge() : pass.note());
      if (pull.merged_at) this.result.did.push("saw_merge");
    }
  }

  /** Whether the target has work that neither the base nor an earlier pull request has had. */
  private async hasNews({ baseTip, pushed }: Fetched): Promise<boolean> {
    const tip = (await this.tip()) ?? pushed;
    const offered = (await this.records()).flatMap(({ state, commit }) => (state === "open" ? [] : commit));
    return tip !== undefined && (await commitsOf(this.session.repository.git, tip, [baseTip, ...offered])).size > 0;
  }

  /** Gives the commit that the remote's branch has afterwards. */
  private async push(first: Fetched): Promise<string | undefined> {
    const { target } = this;
    let { pushed } = first;
    const merged = await this.noteLastMerge();
    // After a squash the branch would offer the same changes again.
    if (merged?.merge_commit && !(await target.has(first.baseTip, merged.commit))) {
      await this.takeIn(merged.base, await target.resolve(merged.merge_commit));
    }
    for (let tries = 0; tries < PUSH_TRIES; tries++) {
      await this.takeIn(target.branch, pushed);
      const tip = await this.tip();
      if (this.obstacle || !tip || tip === pushed) return pushed;
      if (await target.push(tip)) {
        this.result.did.push("pushed");
        return tip;
      }
      ({ pushed } = await target.fetch(first.base));
    }
    throw contended("push_raced", `Someone else pushed to ${target.branch} during each of ${PUSH_TRIES} tries.`, {
      hint: this.result.next,
    });
  }

  private async takeIn(from: string, theirs: string | undefined): Promise<void> {
    const { target, session, request } = this;
    const tip = await this.tip();
    if (this.obstacle || !tip || !theirs || (await target.has(tip, theirs))) return;
    const launches = await read(session, ({ snapshot }) => snapshot.launches());
    const running = launches.find(
      ({ branch, scope }) =>
        branch === target.branch && ownerOf(launchFiles(session.repository.localDir, scope).owners),
    );
    const options = { stop: request.stop ?? new AbortController().signal, unattended: request.unattended ?? false };
    // Gates fill a machine and bind ports, so they do not run beside the launch's own.
    this.obstacle = running
      ? {
          reason: `${target.remote}/${from} has new commits, which are taken in once the launch has ended.`,
          hint: `tiller watch ${running.id}`,
        }
      : await target.takeIn(from, theirs, options);
    if (!this.obstacle) this.result.did.push("took_in");
  }

  private async open(github: GitHub, base: string): Promise<Pull> {
    const { result, target, request, session } = this;
    const followed = target.followed();
    if (followed !== undefined && followed !== base) {
      session.notify({ message: `${target.remote} has no branch ${followed}, so the pull request goes into ${base}.` });
    }
    const texts = { title: result.title ?? "", body: withBody("", result.body ?? "") };
    const pull = await openPull(github, { ...texts, head: target.branch, base, draft: request.draft ?? false });
    result.did.push("opened");
    return pull;
  }

  private async tend(github: GitHub, pull: Pull, commit: string, { baseTip }: Fetched): Promise<void> {
    const { result, request, context } = this;
    // It was merged or closed a moment ago. The next pass records that, with the commit that it really held.
    if (pull.state !== "open") return;
    const pass = Pass.of(context, github, pull, commit);
    await pass.note();
    // While the target cannot be pushed, a failed check may be mended here already.
    const { filed, ignored, remarks } = await pass.takeFeedback(this.obstacle === undefined);
    const body = withBody(pull.body ?? "", await this.describe(commit, baseTip));
    if (body !== pull.body) {
      await describePull(github, pull.number, body);
      result.did.push("updated");
    }
    const answered = await pass.answer(remarks);
    // Just after a push, what GitHub said before is about the old commit, and it has no answer yet.
    const isFresh = result.did.includes("pushed") || result.did.includes("opened");
    const mergeable = isFresh ? null : request.unattended ? (pull.mergeable ?? null) : await askMergeable(github, pull);
    Object.assign(result, { title: pull.title, feedback: filed, ignored, answered, mergeable });
  }

  private async describe(commit: string, baseTip: string): Promise<string> {
    const { session, target, context, result } = this;
    const commits = await this.commitsIn(commit, baseTip);
    const place = { branch: target.branch, repo: findGitHub(session)?.repo };
    const contents = context.masked(await read(session, (reading) => contentsOf(reading, place, commits)));
    result.title = literalTitle(contents.title);
    result.body = bodyOf(contents);
    return result.body;
  }

  private async commitsIn(tip: string, baseTip: string): Promise<Map<string, string>> {
    const merged = (await this.records()).flatMap(({ state, commit }) => (state === "merged" ? commit : []));
    return commitsOf(this.session.repository.git, tip, [baseTip, ...merged]);
  }

  /** Tells the target, so that neither this command nor a launch merges squashed work again. */
  private async noteLastMerge(): Promise<PullRequest | undefined> {
    const merged = (await this.records()).findLast(({ state }) => state === "merged");
    if (merged?.merge_commit) this.target.local.noteMerged({ commit: merged.commit, as: merged.merge_commit });
    return merged;
  }

  private async finish(): Promise<Delivery> {
    const { session, result, context } = this;
    await this.noteLastMerge();
    const known = await this.known();
    const open = await read(session, ({ snapshot }) =>
      snapshot.tickets(known?.state === "open" ? known.filed.map(({ ticket }) => ticket) : []).filter(isOpen),
    );
    const asking = open.find(({ run }) => run?.state === "active/checkpoint");
    const question = asking && {
      reason: `${asking.id} asks: ${oneLine(asking.run?.entered.note ?? "", 300)}`,
      hint: `tiller show ${asking.id}`,
    };
    const obstacle = this.obstacle ?? question ?? (result.mergeable === false ? this.conflictWithBase() : undefined);
    const launchAgain = open.length > 0 ? (await launchStatus(session, context.launch.id)).resume : undefined;
    return {
      ...result,
      base: result.base ?? known?.base ?? null,
      pull_request: known ? linkTo(known) : null,
      open_feedback: open.map(({ id }) => id),
      waiting: obstacle?.reason ?? null,
      next: obstacle?.hint ?? launchAgain ?? (await this.nextAfter(known)),
    };
  }

  private conflictWithBase(): Obstacle {
    const { branch, remote } = this.target;
    const base = `${remote}/${this.result.base}`;
    return {
      reason: `${branch} conflicts with ${base}. Merge that in by hand, commit, and run ${this.result.next}.`,
      hint: `git switch ${shellWord(branch)} && git merge ${shellWord(base)}`,
    };
  }

  private async nextAfter(known: PullRequest | undefined): Promise<string> {
    const { target, session } = this;
    if (known?.state === "open") return this.result.next;
    const isOnBase = known?.state === "merged" && readHead(session.repository).ref === `refs/heads/${known.base}`;
    const isBehind = isOnBase && !(await target.has("HEAD", target.tracking(known.base)));
    return isBehind ? `git pull ${target.remote} ${shellWord(`refs/heads/${known.base}`)}` : "tiller status";
  }

  private nothingNew(base: string): Error {
    return refused("nothing_to_deliver", `${this.target.branch} has no work that ${base} lacks.`, {
      hint: "tiller status",
    });
  }

  private tip(): Promise<string | undefined> {
    return this.target.resolve(this.target.local.ref);
  }

  private records(): Promise<PullRequest[]> {
    return read(this.session, ({ snapshot }) => pullRequestsOf(snapshot.launches(), this.target.branch));
  }

  private known(): Promise<PullRequest | undefined> {
    return read(this.session, ({ snapshot }) => pullRequestOf(snapshot.launches(), this.target.branch));
  }
}
