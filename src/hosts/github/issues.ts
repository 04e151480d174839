// GitHub Issues, as a bridge's host.
import type { Change, Issue, Person } from "../../bridge/issue.js";
import type { Action } from "../../bridge/trust.js";
import { codeOf } from "../../errors.js";
import type { BridgeLink } from "../../events/bridge-link.js";
import type { Status } from "../../events/vocabulary.js";
import { groupBy } from "../../group-by.js";
import { bodyFor, markerInBody, textInBody } from "../../interchange/read/github-body.js";
import { oneLine } from "../../text.js";
import type { Session } from "../../tracker/session.js";
import { type Host, type Listing, type NewIssue, Objection } from "../bridge/host.js";
import { type ClientOptions, type GitHub, GitHubError, openGitHub } from "./client.js";
import {
  type CommentRow,
  type EventRow,
  type IssueRow,
  issueFrom,
  keyAt,
  nativeEnds,
  personOf,
  timeOf,
  type UserRow,
} from "./issue-rows.js";

const REPO = "/repos/{owner}/{repo}";
const ISSUE = `${REPO}/issues/{number}`;
const PAGE_SIZE = 100;
const OVERLAP_MS = 10_000;
/** GitHub may still be at work on a request whose connection has dropped. */
const LAG_MS = 60_000;
const GRAPH_EVENT = /sub_issue|parent_issue|blocked_by|blocking/;
const LAST_EDIT = `query($owner: String!, $name: String!, $number: Int!) {
  repository(owner: $owner, name: $name) { issue(number: $number) { lastEditedAt } }
}`;

interface Cursor {
  since?: string;
  /** The id of the repository's newest issue event, if the server lists those. */
  event?: number;
  /** Where it lists no comments for the whole repository: the version of each recent issue whose comments were read. */
  read?: Record<string, string>;
}

export async function openGitHubIssues(session: Session, options: ClientOptions = {}): Promise<Host> {
  const clock = { latest: session.now().getTime() };
  // The cursor must be in GitHub's time, whatever this machine's clock says.
  const timed: typeof fetch = async (...request) => {
    const reply = await (options.fetch ?? fetch)(...request);
    clock.latest = Date.parse(reply.headers.get("date") ?? "") || session.now().getTime();
    return reply;
  };
  const github = await openGitHub(session, { ...options, fetch: timed });
  return new GitHubIssues(github, session.config.github?.tag ?? "github", clock);
}

class GitHubIssues implements Host {
  readonly name = "github";
  readonly lagMs = LAG_MS;
  readonly home: string;
  /** The row behind each issue that `read` gave. */
  private readonly rows = new WeakMap<Issue, IssueRow>();
  private readonly bots = new Set<string>();
  private assignable: Promise<UserRow[] | undefined> | undefined;

  constructor(
    private readonly github: GitHub,
    readonly tag: string,
    private readonly clock: { latest: number },
  ) {
    this.home = github.repo.toLowerCase();
  }

  statusThere(status: Status): Status {
    return status === "closed" ? "closed" : "open";
  }

  textThere(field: "title" | "description", text: string): string {
    return field === "title" ? text.replace(/\s*\n\s*/g, " ") : textInBody(text);
  }

  async list(stored: string | undefined, linkOf: (id: string) => BridgeLink | undefined): Promise<Listing> {
    const cursor = parseCursor(stored);
    const { since } = cursor;
    const { events, newest } = await this.eventsAfter(cursor.event);
    const next: Cursor = {
      since: new Date(this.clock.latest - OVERLAP_MS).toISOString().replace(/\.\d+/, ""),
      event: newest,
    };
    // Newest first: an issue that changes meanwhile then pushes others on to a later page, and none is passed over.
    const order = { since, sort: "created", direction: "desc" };
    const listed = await this.github.list<IssueRow>(`${REPO}/issues`, { state: "all", ...order });
    const rows = [...new Map(listed.filter((row) => !row.pull_request).map((row) => [row.id, row])).values()].reverse();
    const comments = rows.some((row) => row.comments > 0)
      ? await this.listIfThere<CommentRow>(`${REPO}/issues/comments`, order)
      : [];
    const commentsAt =
      comments &&
      groupBy([...new Map(comments.map((each) => [each.id, each])).values()].reverse(), (each) => each.issue_url);

    const isRecent = ({ updated_at }: { updated_at: string }): boolean =>
      timeOf(updated_at) >= timeOf(next.since ?? "");
    const versionOf = (row: IssueRow): string => `${row.updated_at} ${row.comments}`;
    if (!comments) next.read = Object.fromEntries(rows.filter(isRecent).map((row) => [row.number, versionOf(row)]));
    const commentsOf = async (row: IssueRow, link: BridgeLink | undefined): Promise<CommentRow[]> => {
      const recent = commentsAt && (commentsAt.get(row.url) ?? []);
      if (recent && (link || recent.length >= row.comments)) return recent;
      return link && cursor.read?.[row.number] === versionOf(row) ? [] : this.commentsOf(row);
    };
    const blockersOf = async (row: IssueRow, link: BridgeLink | undefined): Promise<string[]> => {
      const known = nativeEnds(link?.edges, "depends_on");
      const count = row.issue_dependencies_summary?.total_blocked_by;
      // Without events, one dependency that took another's place would go unnoticed.
      const isKnown = count === undefined || (count === known.length && (newest !== undefined || since === undefined));
      return isKnown ? known : this.blockersOf(row);
    };
    // A new parent or dependency may not count as an update of the issue.
    const relinked = new Set(
      events
        .filter(({ event }) => GRAPH_EVENT.test(event))
        .flatMap(({ issue, sub_issue, blocking }) => [issue, sub_issue, blocking].flatMap((end) => end?.number ?? [])),
    );
    async function* issues(host: GitHubIssues): AsyncGenerator<Issue> {
      for (const row of rows) {
        if (relinked.has(row.number)) continue;
        const link = linkOf(String(row.id));
        yield host.issueFrom(row, await blockersOf(row, link), await commentsOf(row, link), rows.length > PAGE_SIZE);
      }
      for (const number of relinked) {
        const issue = await host.read(String(number));
        if (!("gone" in issue)) yield issue;
      }
    }
    const passedOver = [
      events,
      listed.filter((row) => !isRecent(row)),
      comments?.filter((row) => !isRecent(row)) ?? [],
    ];
    const isCursorDue = relinked.size > 0 || passedOver.some(({ length }) => length >= PAGE_SIZE);
    return { issues: issues(this), cursor: JSON.stringify(next), isCursorDue };
  }

  /** With no `last` event, it only finds the newest. */
  private async eventsAfter(last: number | undefined): Promise<{ events: EventRow[]; newest: number | undefined }> {
    const events: EventRow[] = [];
    for (let page = 1, newest = last ?? 0; ; page++) {
      const rows = await this.github.find<EventRow[]>(`${REPO}/issues/events`, { per_page: PAGE_SIZE, page });
      if (rows === undefined) return { events, newest: undefined };
      if (!Array.isArray(rows)) throw unusable("a list of events");
      newest = Math.max(newest, ...rows.map(({ id }) => id));
      const unseen = rows.filter(({ id }) => last !== undefined && id > last);
      events.push(...unseen);
      if (unseen.length < PAGE_SIZE) return { events, newest };
    }
  }

  /** Undefined if the server has no such list. */
  private listIfThere<T>(path: string, parameters: Record<string, unknown>): Promise<T[] | undefined> {
    return this.github.list<T>(path, parameters).catch((error) => {
      if (codeOf(error) !== "github_not_found") throw error;
      return undefined;
    });
  }

  private async commentsOf({ number, comments }: IssueRow): Promise<CommentRow[]> {
    return comments === 0 ? [] : ((await this.listIfThere<CommentRow>(`${ISSUE}/comments`, { number })) ?? []);
  }

  private async blockersOf(row: IssueRow): Promise<string[]> {
    if (row.issue_dependencies_summary?.total_blocked_by === 0) return [];
    const blockers = await this.listIfThere<IssueRow>(`${ISSUE}/dependencies/blocked_by`, { number: row.number });
    return (blockers ?? []).map(({ url }) => keyAt(url, row));
  }

  private issueFrom(...[row, ...rest]: Parameters<typeof issueFrom>): Issue {
    const issue = issueFrom(row, ...rest);
    this.rows.set(issue, row);
    if (row.user?.type === "Bot") this.bots.add(row.user.login);
    return issue;
  }

  async read(key: string): Promise<Issue | { gone: string }> {
    const row = await this.github.find<IssueRow>(ISSUE, { number: key });
    if (!row || row.pull_request) return { gone: "it was deleted, or moved out of this token's sight" };
    if (typeof row.repository_url !== "string") throw unusable(`issue ${key}`);
    // A repository that was renamed redirects too.
    const isAtHome = row.repository_url.toLowerCase().endsWith(`/${this.home}`);
    if (!isAtHome && row.repository_url !== (await this.github.get<{ url: string }>(REPO)).url) {
      return { gone: `it was moved to ${oneLine(row.html_url, 200)}` };
    }
    return this.issueFrom(row, await this.blockersOf(row), await this.commentsOf(row));
  }

  async history(issue: Issue, label: string): Promise<Action[]> {
    const { author, key: number, record } = issue;
    const createdAt = record.createdAt ?? issue.updatedAt;
    const wrote = (at: string, by: Person = author): Action => ({ kind: "wrote", by, at: timeOf(at) });
    // Only its author and people with write access can edit an issue.
    if (!record.tags?.includes(label)) return [wrote(createdAt)];
    const events = await this.github.list<EventRow>(`${ISSUE}/events`, { number });
    const labels = events
      .filter((each) => each.event === "labeled" && each.label?.name === label)
      .map(({ actor, created_at }): Action => ({ kind: "labelled", by: personOf(actor), at: timeOf(created_at) }));
    if (labels.length === 0) labels.push({ kind: "labelled", by: author, at: createdAt });
    if (author.canWrite ?? (await this.canWrite(author))) return labels;

    const edits = events.filter(({ event }) => event === "renamed" || event === "edited");
    let editedAt = await this.lastEditOf(Number(number));
    // Where the server will not say, any update after the label may have been an edit.
    if (editedAt === undefined && labels.every(({ at }) => at < issue.updatedAt)) editedAt = issue.updatedAt;
    return [
      ...labels,
      wrote(editedAt ?? createdAt),
      ...edits.map((edit) => wrote(edit.created_at, personOf(edit.actor))),
    ];
  }

  /** Only GraphQL tells when a body was edited. Null if it never was. */
  private async lastEditOf(number: number): Promise<string | null | undefined> {
    const [owner, name] = this.github.repo.split("/");
    type Reply = { data?: { repository?: { issue?: { lastEditedAt: string | null } } } };
    try {
      const reply = await this.github.write<Reply>("POST /graphql", {
        query: LAST_EDIT,
        variables: { owner, name, number },
      });
      return reply.data?.repository?.issue?.lastEditedAt;
    } catch (error) {
      if (!["github_not_found", "github_forbidden", "github_rejected"].includes(codeOf(error) ?? "")) throw error;
      return undefined;
    }
  }

  canWrite({ id }: Person): Promise<boolean> {
    return this.github.canWrite(id);
  }

  /** A workflow's or an app's token acts as a bot, which is no collaborator. */
  async mayBeBridge(person: Person): Promise<boolean> {
    if (this.bots.has(person.id) || (person.id !== "" && (await this.canWrite(person)))) return true;
    const self = await this.github.get<UserRow>("/user").catch((error) => {
      if (codeOf(error) !== "github_forbidden") throw error;
    });
    return self?.login === person.id;
  }

  async create({ ticket, title, description }: NewIssue): Promise<Issue> {
    const fields = { title: this.textThere("title", title), body: bodyFor(description, ticket) };
    const row = await this.github.write<IssueRow>(`POST ${REPO}/issues`, fields).catch(objectionOn(422));
    return this.issueFrom(row, [], []);
  }

  async send(issue: Issue, change: Change): Promise<void> {
    await this.request(issue, change).catch(objectionOn(400, 404, 410, 422));
  }

  private async request(issue: Issue, change: Change): Promise<unknown> {
    const { github } = this;
    const number = issue.key;
    const row = this.rows.get(issue) as IssueRow;
    const edit = (fields: object): Promise<unknown> => github.write(`PATCH ${ISSUE}`, { number, ...fields });
    const native = (relation: "parent" | "depends_on", other?: string): string => {
      const found = nativeEnds(issue.edges, relation).find((end) => end === (other ?? end));
      if (found === undefined) throw new Objection("the text of an issue states it, so edit that");
      return found;
    };
    switch (change.kind) {
      case "title":
        return edit({ title: this.textThere("title", change.text) });
      case "description":
        return edit({ body: bodyFor(change.text, markerInBody(row.body ?? ""), row.body ?? "") });
      case "status":
        if (change.status !== "closed") return edit({ state: "open" });
        return edit({ state: "closed", state_reason: change.dropped ? "not_planned" : "completed" });
      case "assignee": {
        const [first, ...others] = (row.assignees ?? []).map(({ login }) => login);
        if (change.name === null && others.length > 0) throw new Objection("it has several, so remove them there");
        // GitHub may pass over a name that it cannot assign, and still remove the one that this replaces.
        if (change.name !== null && first !== undefined) await this.requireAssignable(change.name);
        return edit({ assignees: change.name === null ? [] : [...new Set([change.name, ...others])] });
      }
      case "tag":
        // In an address, it would name all the issue's labels, or the issue.
        if (/^\.+$/.test(change.tag)) throw new Objection("no label can have that name");
        if (change.present) return github.write(`POST ${ISSUE}/labels`, { number, labels: [change.tag] });
        return github.write(`DELETE ${ISSUE}/labels/{name}`, { number, name: change.tag });
      case "comment":
        return github.write(`POST ${ISSUE}/comments`, { number, body: bodyFor(change.text, change.key) });
      case "parent":
        if (change.other === null) {
          return github.write(`DELETE ${ISSUE}/sub_issue`, { number: native("parent"), sub_issue_id: row.id });
        }
        return github.write(`POST ${ISSUE}/sub_issues`, {
          number: change.other,
          sub_issue_id: row.id,
          replace_parent: true,
        });
      case "depends_on": {
        const other = change.present ? change.other : native("depends_on", change.other);
        const { id } = await github.get<IssueRow>(ISSUE, { number: other });
        const route = `${ISSUE}/dependencies/blocked_by` as const;
        return github.write(change.present ? `POST ${route}` : `DELETE ${route}/{issue_id}`, { number, issue_id: id });
      }
    }
  }

  private async requireAssignable(name: string): Promise<void> {
    this.assignable ??= this.listIfThere<UserRow>(`${REPO}/assignees`, {});
    if ((await this.assignable)?.every(({ login }) => login.toLowerCase() !== name.toLowerCase())) {
      throw new Objection(`no one called ${name} can be assigned in ${this.home}`);
    }
  }
}

function unusable(wanted: string): GitHubError {
  return new GitHubError("github_unreachable", `GitHub's reply was not ${wanted}.`, "tiller bridge github");
}

function objectionOn(...statuses: number[]): (error: unknown) => never {
  return (error) => {
    throw error instanceof GitHubError && statuses.includes(error.status ?? 0) ? new Objection(error.message) : error;
  };
}

/** It comes from an event. One that cannot be read only means reading everything again. */
function parseCursor(stored: string | undefined): Cursor {
  try {
    const cursor = JSON.parse(stored ?? "");
    return Number.isNaN(Date.parse(cursor.since)) ? {} : cursor;
  } catch {
    return {};
  }
}
