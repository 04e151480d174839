// One two-way pass. Each round reads the host, stores what came and what is about to go, and sends that.
import { isDeepStrictEqual } from "node:util";
import type { Issue, Person } from "../../bridge/issue.js";
import { syncedOf } from "../../bridge/merge.js";
import { Pairing } from "../../bridge/pairing.js";
import { type Note, noNews, type PlanRules, planRound, type Step, summaryOf } from "../../bridge/plan.js";
import { isRewritten, needsVetting, trustOf, type VettedIssue } from "../../bridge/trust.js";
import { digestOf } from "../../bridge/values.js";
import { codeOf } from "../../errors.js";
import { allTickets } from "../../store/index/all-tickets.js";
import { isShared } from "../../store/sync/sharing.js";
import { serveTag } from "../../tracker/launches/services.js";
import { type Reading, read } from "../../tracker/read.js";
import { type Mask, openMask } from "../../tracker/secrets.js";
import type { Session } from "../../tracker/session.js";
import { syncTracker } from "../../tracker/sync.js";
import { requirePresent } from "../../tracker/write.js";
import { type Host, Objection } from "./host.js";
import { Lease } from "./lease.js";
import { mergedLandings } from "./merged-landings.js";

export interface PassOptions {
  dryRun?: boolean | undefined;
  /** Send even if this is the first pass, or would change very many issues. */
  yes?: boolean | undefined;
  /** Send again what the host would not take before, and look again for issues that were gone. */
  retry?: boolean | undefined;
}

export interface PassEntry {
  id: string;
  /** The issue's number or key. */
  issue: string | null;
  action: Note["action"] | "pushed" | "waiting";
  detail: string;
}

export interface PassResult {
  host: string;
  home: string;
  /** How many tickets changed, and how many issues. */
  pulled: number;
  pushed: number;
  /** How many bridged tickets have a conflict, new or old. */
  conflicts: number;
  /** How many have a value that was left to differ, new or old. */
  left: number;
  /** How many issues would have changed, had the pass not `stopped`. */
  waiting: number;
  stopped: "first_pass" | "too_many" | null;
  changes: PassEntry[];
}

const MOST_ISSUES_CHANGED = 50;
/** An issue is created in one round and linked in the next. More are only needed while people keep editing. */
const MOST_ROUNDS = 4;

export async function runPass(session: Session, host: Host, options: PassOptions = {}): Promise<PassResult> {
  requirePresent(session);
  if (isShared(session.store.branch)) await syncTracker(session, { only: "import" });
  return new Pass(session, host, options, await openMask(session.env)).run();
}

class Pass {
  private readonly lease: Lease;
  private readonly entries: PassEntry[] = [];
  private readonly serveTag: string;
  private news = noNews();
  private merged: ReadonlySet<string> = new Set();
  private stopped: PassResult["stopped"] = null;
  private passes = 0;
  private isRetrying: boolean;

  constructor(
    private readonly session: Session,
    private readonly host: Host,
    private readonly options: PassOptions,
    private readonly mask: Mask,
  ) {
    this.lease = new Lease(session, host);
    this.serveTag = serveTag(session);
    this.isRetrying = options.retry ?? false;
  }

  async run(): Promise<PassResult> {
    const { cursor, passes } = await read(this.session, (reading) => {
      if (!this.options.dryRun) this.lease.requireFree(reading);
      return this.lease.stateIn(reading);
    });
    this.passes = passes;
    try {
      await this.rounds(cursor);
    } catch (error) {
      // If this fails too, the lease runs out, and the next pass learns the same from the host.
      if (codeOf(error) !== "bridge_busy") await this.keepProgress().catch(() => {});
      throw error;
    }
    return this.result();
  }

  private async rounds(start: string | undefined): Promise<void> {
    for (let round = 1, cursor = start; ; round++) {
      const pairing = await read(this.session, (reading) => this.pairingIn(reading));
      const listing = await this.host.list(cursor, (id) => {
        const link = pairing.tiedTo(id)?.bridge;
        // An issue that is back may have comments from before the cursor.
        return link?.gone ? undefined : link;
      });
      await this.gather(listing.issues, pairing);
      this.merged = await mergedLandings(this.session, pairing);

      const decide = (steps: Step[]): { steps: Step[]; stopped: PassResult["stopped"]; sends: boolean } => {
        const pushing = steps.filter(({ pushes }) => pushes.length > 0);
        const stopped = this.reasonToStop(pushing, start === undefined);
        return { steps, stopped, sends: pushing.length > 0 && !stopped && round <= MOST_ROUNDS };
      };
      let decided = decide(planRound(pairing, this.news, this.rules(this.session.now())));
      const isCursorDue = cursor === undefined || listing.isCursorDue;
      const hasWork = decided.sends || isCursorDue || decided.steps.some((step) => step.drafts().length > 0);
      cursor = listing.cursor;
      if (!this.options.dryRun && (hasWork || this.lease.isHeld)) {
        decided = await this.lease.write(this.passes, (turn) => {
          const result = decide(this.plan(turn));
          const drafts = result.steps.flatMap((step) => step.drafts(result.sends ? turn.now.toISOString() : undefined));
          return { drafts, result, cursor, release: !result.sends };
        });
      }
      this.stored(decided.steps);
      const pushing = decided.steps.filter(({ pushes }) => pushes.length > 0);
      if (this.options.dryRun || !decided.sends) {
        this.stopped = decided.stopped;
        for (const step of pushing) this.tell(step, this.options.dryRun ? "pushed" : "waiting", detailOf(step));
        return;
      }
      await this.push(pushing);
      await this.store(false);
    }
  }

  private reasonToStop(pushing: readonly Step[], isFirst: boolean): PassResult["stopped"] {
    if (this.options.yes || pushing.length === 0) return null;
    if (new Set([...pushing.map(({ id }) => id), ...this.idsOf("pushed")]).size > MOST_ISSUES_CHANGED)
      return "too_many";
    return isFirst ? "first_pass" : null;
  }

  /** Takes in the listed issues. One that a write may have been on its way to is read itself, since lists lag. */
  private async gather(listed: AsyncIterable<Issue>, pairing: Pairing): Promise<void> {
    const uncertain = new Map(
      pairing.all.flatMap((ticket) => {
        const link = pairing.linkOf(ticket);
        const isInDoubt = link?.sending || (link?.gone && this.isRetrying);
        return isInDoubt && link.key !== undefined ? [[link.key, ticket.id] as const] : [];
      }),
    );
    for await (const issue of listed) if (!uncertain.has(issue.key)) await this.learn(issue, pairing);
    for (const [key, id] of uncertain) {
      const issue = await this.readIssue(id, key);
      if (issue) await this.learn(issue, pairing);
    }
  }

  private async readIssue(id: string, key: string): Promise<Issue | undefined> {
    const issue = await this.host.read(key);
    if (!("gone" in issue)) return issue;
    this.news.gone.set(id, issue.gone);
    return undefined;
  }

  /** Asks the host about the people behind whatever is new in the issue, and adds it to the news. */
  private async learn(found: Issue, pairing: Pairing, isJustMade: boolean = false): Promise<void> {
    const { host, serveTag } = this;
    // Anyone can write a ticket's id into an issue.
    const claims = found.madeFrom !== undefined && pairing.awaitsIssue(found.madeFrom);
    const issue: VettedIssue = { ...found, comments: [] };
    if (!claims || !(isJustMade || (await host.mayBeBridge(found.author)))) issue.madeFrom = undefined;
    const ticket = pairing.ticketOf(issue);
    if (ticket?.bridge?.made_here) issue.author = { ...issue.author, canWrite: true };
    const asked = async (person: Person): Promise<Person> => ({
      ...person,
      canWrite: person.canWrite ?? (await host.canWrite(person)),
    });
    for (const comment of found.comments) {
      if (ticket?.bridge?.comments?.[comment.id] !== undefined) continue;
      issue.comments.push({ ...comment, author: await asked(comment.author) });
    }
    if (needsVetting(issue, ticket, serveTag)) {
      const history = await host.history(issue, serveTag);
      for (const action of history) action.by = await asked(action.by);
      issue.trust = trustOf(history);
    }
    this.news.issues.push(issue);
  }

  private async push(steps: readonly Step[]): Promise<void> {
    for (const { id, link } of steps) if (link.key === undefined) this.news.uncreated.set(id, undefined);
    const pairing = await read(this.session, (reading) => this.pairingIn(reading));
    for (const step of steps) {
      await this.lease.keep(this.passes);
      const { key } = step.link;
      const issue = key === undefined ? await this.create(step, pairing) : await this.update(step, key);
      if (issue) await this.learn(issue, pairing, key === undefined);
    }
  }

  private async create(step: Step, pairing: Pairing): Promise<Issue | undefined> {
    const [title = "", description = ""] = step.pushes.map(({ change }) => ("text" in change ? change.text : ""));
    const type = pairing.all.find(({ id }) => id === step.id)?.type ?? "task";
    this.news.uncreated.delete(step.id);
    this.news.attempted.add(step.id);
    try {
      const issue = await this.host.create({ ticket: step.id, type, title, description });
      this.entries.push({ id: step.id, issue: issue.key, action: "pushed", detail: "new issue" });
      return { ...issue, madeFrom: step.id };
    } catch (error) {
      if (!(error instanceof Objection)) throw error;
      this.news.uncreated.set(step.id, this.mask(error.message));
      return undefined;
    }
  }

  /** Hosts have no compare-and-swap, so the issue is read once more, and left for the next round if it has changed. */
  private async update(step: Step, key: string): Promise<Issue | undefined> {
    const issue = await this.readIssue(step.id, key);
    if (!issue) return undefined;
    if (hasChangedSince(step, issue)) return issue;
    const sent = new Map<string, string | undefined>();
    for (const { change } of step.pushes) {
      await this.lease.keep(this.passes);
      try {
        await this.host.send(issue, change);
        sent.set(change.field, undefined);
      } catch (error) {
        if (!(error instanceof Objection)) throw error;
        sent.set(change.field, this.mask(error.message));
      }
    }
    this.news.sent.set(step.id, sent);
    const taken = [...sent].flatMap(([field, objection]) => (objection === undefined ? field : []));
    if (taken.length > 0) this.tell(step, "pushed", summaryOf(taken));
    return this.readIssue(step.id, key);
  }

  /** Stores what has been learned. The host has it whether or not the remote can be reached. */
  private async store(release: boolean): Promise<void> {
    const decide = (turn: Reading): { drafts: ReturnType<Step["drafts"]>; result: Step[]; release: boolean } => {
      const steps = this.plan(turn);
      return { drafts: steps.flatMap((step) => step.drafts()), result: steps, release };
    };
    this.stored(await this.lease.write(this.passes, decide, this.lease.isHeld ? "preferred" : "required"));
  }

  private async keepProgress(): Promise<void> {
    if (this.options.dryRun) return;
    const hasNews = (reading: Reading): boolean => this.plan(reading).some((step) => step.drafts().length > 0);
    if (this.lease.isHeld || (await read(this.session, hasNews))) await this.store(true);
  }

  private stored(steps: readonly Step[]): void {
    for (const step of steps) for (const { action, detail } of step.notes) this.tell(step, action, detail);
    this.news = noNews();
    this.isRetrying = false;
  }

  private tell({ id, link }: Step, action: PassEntry["action"], detail: string): void {
    // The address of an issue that this pass made is no news from the host.
    if (action === "pulled" && detail === "extra" && this.idsOf("pushed").has(id)) return;
    this.entries.push({ id, issue: link.key ?? null, action, detail });
  }

  private idsOf(action: PassEntry["action"]): Set<string> {
    return new Set(this.entries.flatMap((entry) => (entry.action === action ? entry.id : [])));
  }

  private pairingIn({ snapshot }: Reading): Pairing {
    return new Pairing(allTickets(snapshot), this.host);
  }

  private plan(reading: Reading): Step[] {
    return planRound(this.pairingIn(reading), this.news, this.rules(reading.now));
  }

  private rules(now: Date): PlanRules {
    const { host, mask, serveTag, merged } = this;
    return { host, mask, serveTag, merged, now, tag: host.tag, retry: this.isRetrying };
  }

  private async result(): Promise<PassResult> {
    const pairing = await read(this.session, (reading) => this.pairingIn(reading));
    const bridged = pairing.all.filter((ticket) => !ticket.deleted && pairing.linkOf(ticket));
    const conflicted = bridged.filter(({ conflicts }) => conflicts.length > 0).map(({ id }) => id);
    const left = bridged.filter(({ bridge }) =>
      Object.values(bridge?.synced ?? {}).some((pair) => typeof pair !== "string" && pair.left && !bridge?.gone),
    );
    return {
      host: this.host.name,
      home: this.host.home,
      pulled: this.idsOf("pulled").size,
      pushed: this.idsOf("pushed").size,
      conflicts: new Set([...conflicted, ...this.idsOf("conflict")]).size,
      left: left.length,
      waiting: this.idsOf("waiting").size,
      stopped: this.stopped,
      changes: [...new Map(this.entries.map((entry) => [JSON.stringify(entry), entry])).values()],
    };
  }
}

function detailOf({ link, pushes }: Step): string {
  return link.key === undefined ? "new issue" : summaryOf(pushes.map(({ change }) => change.field));
}

/** Whether the issue is no longer the one that the step was planned against, in a field that a write would replace. */
function hasChangedSince({ link }: Step, issue: Issue): boolean {
  const isOther = (field: "status" | "assignee"): boolean =>
    digestOf(field, issue.record.fields[field] ?? "") !== syncedOf(link, field).there;
  const hasOtherEdges = !isDeepStrictEqual(
    JSON.parse(JSON.stringify(issue.edges)),
    JSON.parse(JSON.stringify(link.edges ?? [])),
  );
  return isRewritten(issue, link) || isOther("status") || isOther("assignee") || hasOtherEdges;
}
