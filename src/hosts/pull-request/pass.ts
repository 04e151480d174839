// One look at a pull request on GitHub: what it says, what people said of it, and whether it has been merged.
import { landingOf } from "../../bridge/plan.js";
import { type Draft, draft } from "../../events/event.js";
import { missingFrom } from "../../launcher/prepare/missing-work.js";
import type { Launch } from "../../reducer/launch.js";
import {
  type Delivered,
  mergeOfLanding,
  type PullRequest,
  type PullRequestFacts,
  pullRequestsOf,
} from "../../reducer/pull-request.js";
import { actorOf } from "../../tracker/actor.js";
import { serveTag } from "../../tracker/launches/services.js";
import { type Reading, read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { write } from "../../tracker/write.js";
import type { GitHub } from "../github/client.js";
import { issuesFinishedBy, ticketsOn } from "./contents.js";
import {
  answeredBy,
  answerTo,
  type CheckRun,
  feedbackOf,
  isRequest,
  keyOf,
  type Outcome,
  type Remark,
  whyWithdrawn,
} from "./feedback.js";
import { dropFeedback, fileFeedback } from "./filing.js";
import { closeIssue, type Pull, readChecks, readRemarks, reply } from "./github-pull.js";
import type { RemoteTarget } from "./remote-target.js";

/** How long other clones leave a comment to the clone that has set about answering it. */
const ANSWERING_MS = 10 * 60_000;

export interface Context {
  session: Session;
  launch: Launch;
  target: RemoteTarget;
  /** A copy with no secret in any of its texts. */
  masked<T>(value: T): T;
}

interface Entry extends Pick<Delivered, "filed" | "answering" | "answered"> {
  drafts?: Draft[];
}

export class Pass {
  constructor(
    private readonly context: Context,
    private readonly github: GitHub,
    private readonly pull: Pull,
    private readonly facts: PullRequestFacts,
  ) {}

  /** `commit` is the target's newest commit that the pull request holds. */
  static of(context: Context, github: GitHub, pull: Pull, commit: string): Pass {
    const { number, html_url: url, base } = pull;
    const state = pull.merged_at ? "merged" : pull.state;
    return new Pass(context, github, pull, {
      branch: context.target.branch,
      number,
      url,
      state,
      base: base.ref,
      commit,
    });
  }

  /** Records where it stands, if that is news. */
  async note(): Promise<void> {
    await this.record(() => ({}));
  }

  /** Makes tickets of what is new. `ignored` counts the requests of people without write access. */
  async takeFeedback(withChecks: boolean): Promise<{ filed: string[]; ignored: number; remarks: Remark[] }> {
    const { masked, launch, session } = this.context;
    const remarks = masked(await readRemarks(this.github, this.pull));
    const checks = withChecks ? masked(await this.checks()) : [];
    const feedback = feedbackOf(this.pull.number, remarks, checks);
    const place = { repo: this.github.repo, scope: launch.scope, serveTag: serveTag(session) };
    await this.record((reading, { filed }) => ({
      drafts: dropFeedback(reading, filed, (key) => whyWithdrawn(key, remarks, checks)),
    }));
    const { filed = [] } = await this.record(({ snapshot }, known) => fileFeedback(snapshot, place, known, feedback));
    const ignored = remarks.filter((remark) => !remark.isTrusted && isRequest(remark)).length;
    return { filed: filed.map(({ ticket }) => ticket), ignored, remarks };
  }

  /** Replies once to each remark whose ticket is finished, as soon as its work has been pushed. */
  async answer(remarks: readonly Remark[]): Promise<string[]> {
    const { session, masked } = this.context;
    const due = await this.dueAnswers(remarks);
    if (due.length === 0) return [];
    const { clone } = await actorOf(session);
    let ours: string[] = [];
    await this.record(({ now }, { answering, answered }) => {
      const holderOf = (ticket: string): string | undefined => {
        const begun = answering[ticket];
        return begun && now.getTime() - Date.parse(begun.at) < ANSWERING_MS ? begun.clone : undefined;
      };
      ours = due.flatMap(({ ticket }) =>
        answered.includes(ticket) || (holderOf(ticket) ?? clone) !== clone ? [] : ticket,
      );
      return ours.every(holderOf) ? {} : { answering: { clone, tickets: ours } };
    });

    const sent = new Set(remarks.flatMap((remark) => (remark.isTrusted && answeredBy(remark)) || []));
    const answered: string[] = [];
    try {
      for (const { remark, ...outcome } of due.filter(({ ticket }) => ours.includes(ticket))) {
        if (!sent.has(outcome.ticket))
          await reply(this.github, this.pull.number, remark, answerTo(remark, masked(outcome)));
        answered.push(outcome.ticket);
      }
    } finally {
      await this.record(() => ({ answered }));
    }
    return answered;
  }

  /** Records which landings reached the base, and ends what was waiting for that. */
  async noteMerge(): Promise<void> {
    const { session, target } = this.context;
    const { tickets, launches } = await read(session, ({ snapshot }) => ({
      tickets: ticketsOn(snapshot, target.branch),
      launches: snapshot.launches(),
    }));
    const candidates = tickets.filter(
      (ticket) => landingOf(ticket) && !mergeOfLanding(launches, landingOf(ticket) ?? ""),
    );
    const missing = await missingFrom(session.repository.git, this.facts.commit, candidates);
    const items = candidates.filter((item) => !missing.some(({ ticket }) => ticket === item));
    // First, so that a pass which is cut short comes back to them.
    const issues = await read(session, ({ snapshot }) => issuesFinishedBy(snapshot, this.github.repo, items));
    for (const issue of issues) await closeIssue(this.github, issue);

    const landed = items.flatMap((item) => landingOf(item) ?? []);
    const reason = `Pull request #${this.pull.number} was merged without it.`;
    await this.record((reading, { filed }) => ({ drafts: dropFeedback(reading, filed, () => reason) }), {
      merge_commit: this.pull.merge_commit_sha ?? undefined,
      landed,
    });
  }

  /** A host that does not have the pushed commit is asked about what it takes for the head. */
  private async checks(): Promise<CheckRun[]> {
    const { session, target } = this.context;
    const of = (commit: string): Promise<CheckRun[] | undefined> =>
      readChecks(this.github, commit, (message) => session.notify({ message }));
    const { sha } = this.pull.head;
    return (await of(this.facts.commit)) ?? ((await target.resolve(sha)) ? undefined : await of(sha)) ?? [];
  }

  private async dueAnswers(remarks: readonly Remark[]): Promise<(Outcome & { remark: Remark })[]> {
    const { session, target } = this.context;
    const finished = await read(session, (reading) => {
      const { filed, answered } = this.known(reading);
      return filed.flatMap(({ ticket: id, key }) => {
        const remark = remarks.find((each) => keyOf(each) === key && isRequest(each));
        const ticket = answered.includes(id) ? undefined : reading.snapshot.ticket(id);
        if (!remark || ticket?.status !== "closed" || ticket.deleted) return [];
        const commit = landingOf(ticket);
        const landing = ticket.run?.attempts.find(({ end }) => commit && end?.commit === commit)?.end;
        return { remark, ticket: id, commit, words: (landing ? landing.summary : ticket.reason) ?? "" };
      });
    });
    const due = new Map<string, Outcome & { remark: Remark }>();
    for (const each of finished) {
      if (!each.commit || (await target.has(this.facts.commit, each.commit))) due.set(each.ticket, each);
    }
    return [...due.values()];
  }

  private recorded({ snapshot }: Reading): PullRequest | undefined {
    return pullRequestsOf(snapshot.launches(), this.facts.branch).find(({ number }) => number === this.facts.number);
  }

  private known(reading: Reading): PullRequest {
    const blank = { launch: this.context.launch.id, filed: [], answering: {}, answered: [] };
    return { ...blank, ...this.recorded(reading), ...this.facts };
  }

  /** Writes only if there is news, and through the remote, so that of two clones one files a ticket or answers. */
  private async record(
    decide: (reading: Reading, known: PullRequest) => Entry,
    merge: Pick<Delivered, "merge_commit" | "landed"> = {},
  ): Promise<Entry> {
    const { session } = this.context;
    const decision = (reading: Reading): { drafts: Draft[]; result: Entry } => {
      const [before, known] = [this.recorded(reading), this.known(reading)];
      if (before?.state === "merged") return { drafts: [], result: {} };
      const { drafts = [], filed, answering, answered } = decide(reading, known);
      const done = {
        filed: filed?.length ? filed : undefined,
        answering,
        answered: answered?.length ? answered : undefined,
      };
      const isNews =
        Object.values(done).some(Boolean) ||
        Object.entries(this.facts).some(([key, value]) => before?.[key as keyof PullRequestFacts] !== value);
      const own = isNews ? [draft("launch.delivered", { id: known.launch }, { ...this.facts, ...merge, ...done })] : [];
      return { drafts: [...own, ...drafts], result: done };
    };
    const { drafts } = await read(session, decision);
    return drafts.length === 0 ? {} : write(session, decision, { confirm: "preferred" });
  }
}
