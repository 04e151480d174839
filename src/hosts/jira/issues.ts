// A project in Jira Cloud, as a bridge's host.
import { IssueComments } from "jira.js/version3/issueComments";
import { IssueLinks } from "jira.js/version3/issueLinks";
import { IssueSearch } from "jira.js/version3/issueSearch";
import { Issues } from "jira.js/version3/issues";
import type { Changelog, Comment, Issue as IssueRow, StatusDetails, UserDetails } from "jira.js/version3/models";
import { Myself } from "jira.js/version3/myself";
import { UserSearch } from "jira.js/version3/userSearch";
import type { Change, Issue, Person, StatedEdge } from "../../bridge/issue.js";
import type { Action } from "../../bridge/trust.js";
import type { BridgeLink } from "../../events/bridge-link.js";
import type { Status } from "../../events/vocabulary.js";
import { Findings } from "../../interchange/findings.js";
import { translate, typeNamed } from "../../interchange/read/vocabulary.js";
import type { TicketRecord } from "../../interchange/record.js";
import type { Session } from "../../tracker/session.js";
import { type Host, type Listing, type NewIssue, Objection } from "../bridge/host.js";
import { type ClientOptions, type Jira, JiraError, openJira } from "./client.js";
import { documentOf, markdownOf, unwritablePart } from "./text.js";

const PAGE_SIZE = 100;
/** How long a search is taken to lag behind a write, at worst. */
const LAG_MS = 5 * 60_000;
const MOST_RECONCILED = 50;
/** The property of an issue or a comment that says what it was made from. */
const PROPERTY = "keelson";
const BLOCKS = "Blocks";
const DROPPING = /won.?t|cancel|reject|declin|duplicate|abandon/i;
const WANTED = {
  fields:
    "summary description status resolution issuetype priority assignee labels parent issuelinks comment creator created updated".split(
      " ",
    ),
  properties: [PROPERTY],
  expand: "changelog",
};

export function openJiraIssues(session: Session, options: ClientOptions = {}): Host {
  return new JiraIssues(openJira(session, options), session.config.jira?.tag ?? "jira");
}

class JiraIssues implements Host {
  readonly name = "jira";
  readonly lagMs = LAG_MS;
  readonly home: string;
  private readonly issues: Issues;
  private readonly rows = new WeakMap<Issue["record"], IssueRow>();
  private readonly writers = new Map<string, boolean>();
  /** The ids of the issues that this pass has written to. */
  private readonly written = new Set<number>();
  private types: { id?: string; name?: string; subtask?: boolean }[] | undefined;

  constructor(
    private readonly jira: Jira,
    readonly tag: string,
  ) {
    this.home = jira.project;
    this.issues = new Issues(jira);
  }

  statusThere(status: Status): Status {
    return status === "blocked" ? "in_progress" : status;
  }

  textThere(field: "title" | "description", text: string): string {
    return field === "title" ? text.replace(/\s*\n\s*/g, " ") : markdownOf(documentOf(text));
  }

  async list(cursor: string | undefined, linkOf: (id: string) => BridgeLink | undefined): Promise<Listing> {
    // A search with a bad token is answered as if for nobody, with no issues and no error.
    this.writers.set((await new Myself(this.jira).getCurrentUser()).accountId, true);
    const next = this.jira.latest - LAG_MS;
    // A bare number is milliseconds since 1970. A date would be read in the account's time zone.
    const since = /^\d+$/.test(cursor ?? "") ? ` AND updated >= ${cursor}` : "";
    const search = {
      ...WANTED,
      jql: `project = "${this.home}"${since} ORDER BY created ASC`,
      maxResults: PAGE_SIZE,
      reconcileIssues: [...this.written].slice(-MOST_RECONCILED),
    };
    const rows = new Map<string, IssueRow>();
    let nextPageToken: string | undefined;
    do {
      const page = await new IssueSearch(this.jira).searchForIssuesUsingJqlEnhancedSearchPost({
        ...search,
        nextPageToken,
      });
      for (const row of requireList(page.issues)) rows.set(row.id, row);
      nextPageToken = page.nextPageToken;
    } while (nextPageToken);
    // A search gives only some of an issue's comments. Those of a version that has been merged are known.
    const lacksComments = ({ id, fields: { comment, updated } }: IssueRow): boolean =>
      (comment?.comments?.length ?? 0) < (comment?.total ?? 0) && timeOf(updated) !== linkOf(id)?.updated_at;
    async function* issues(host: JiraIssues): AsyncGenerator<Issue> {
      for (const row of rows.values()) {
        yield host.issueFrom(
          row,
          lacksComments(row) ? await host.commentsOf(row) : (row.fields.comment?.comments ?? []),
        );
      }
    }
    const passedOver = [...rows.values()].filter(({ fields }) => Date.parse(fields.updated) < next);
    const isCursorDue = passedOver.length >= PAGE_SIZE || passedOver.some(lacksComments);
    return { issues: issues(this), cursor: String(next), isCursorDue };
  }

  async read(key: string): Promise<Issue | { gone: string }> {
    const row = await this.issues.getIssue({ issueIdOrKey: encodeURIComponent(key), ...WANTED }).catch((error) => {
      if (!(error instanceof JiraError && error.status === 404)) throw error;
    });
    if (!row) return { gone: "it was deleted, or moved out of this account's sight" };
    if (!row.key || !row.fields) throw unusable(`the issue ${key}`);
    if (row.key !== key) return { gone: `it was moved to ${row.key}` };
    // Only this list gives the comments' properties.
    return this.issueFrom(row, row.fields.comment?.total === 0 ? [] : await this.commentsOf(row));
  }

  private commentsOf({ id }: IssueRow): Promise<Comment[]> {
    return allPages(async (startAt) => {
      const request = { issueIdOrKey: id, startAt, maxResults: PAGE_SIZE, expand: "properties" };
      const { comments, total } = await new IssueComments(this.jira).getComments(request);
      return [comments, total];
    });
  }

  private issueFrom(row: IssueRow, comments: readonly Comment[]): Issue {
    const { id, key, fields } = row;
    const status = statusOf(fields.status);
    const author = personOf(fields.creator);
    const record: TicketRecord = {
      key,
      ref: key,
      place: key,
      fields: {
        title: fields.summary,
        description: markdownOf(fields.description),
        status,
        reason: status === "closed" ? (fields.resolution?.name?.toLowerCase() ?? null) : null,
        assignee: fields.assignee?.displayName ?? null,
      },
      tags: fields.labels ?? [],
      comments: [],
      extra: { url: `${this.jira.site}/browse/${key}` },
      createdAt: timeOf(fields.created),
      createdBy: author.name,
      updatedAt: timeOf(fields.updated),
    };
    translate(record, { type: fields.issuetype?.name, priority: fields.priority?.name ?? "none" }, new Findings());
    this.rows.set(record, row);
    const blockers = blockingLinks(row).map(({ other }) => other);
    // Whoever can read the tracker would see a comment that Jira shows only to some.
    const open = comments.filter(({ visibility }) => !visibility);
    return {
      id,
      key,
      updatedAt: timeOf(fields.updated),
      author,
      record,
      edges: [
        ...(fields.parent ? [{ relation: "parent", other: fields.parent.key } as const] : []),
        ...blockers.sort().map((other): StatedEdge => ({ relation: "depends_on", other })),
      ],
      comments: open.map((comment) => ({
        id: String(comment.id),
        author: personOf(comment.author),
        at: timeOf(comment.created ?? fields.updated),
        body: markdownOf(comment.body),
        copyOf: comment.properties?.find((property) => property.key === PROPERTY)?.value?.from,
      })),
      madeFrom: (row.properties as Record<string, { from?: string } | undefined> | undefined)?.[PROPERTY]?.from,
    };
  }

  async history({ id, author, record, updatedAt }: Issue, label: string): Promise<Action[]> {
    const { histories = [], total = Number.POSITIVE_INFINITY } = this.rows.get(record)?.changelog ?? {};
    const entries =
      histories.length >= total
        ? histories
        : await allPages<Changelog>(async (startAt) => {
            const page = await this.issues.getChangeLogs({ issueIdOrKey: id, startAt, maxResults: PAGE_SIZE });
            return [page.values, page.total];
          });
    // Every object has a `toString`, so one that Jira left out is a function here.
    const has = (labels: unknown): boolean => typeof labels === "string" && labels.split(" ").includes(label);
    const actions = entries.flatMap(({ author: by, created = updatedAt, items = [] }) =>
      items.flatMap(({ field, fieldId = field, fromString, toString: to }): Action[] => {
        const action = { by: personOf(by), at: timeOf(created) };
        if (fieldId === "summary" || fieldId === "description") return [{ kind: "wrote", ...action }];
        return fieldId === "labels" && has(to) && !has(fromString) ? [{ kind: "labelled", ...action }] : [];
      }),
    );
    const atCreation = (kind: Action["kind"]): Action => ({ kind, by: author, at: record.createdAt ?? updatedAt });
    const all = [atCreation("wrote"), atCreation("labelled"), ...actions];
    return all.filter(({ kind }) => kind === "wrote" || record.tags?.includes(label));
  }

  /** Only an administrator may ask about another's permissions. Anyone may ask who can be given the project's work. */
  async canWrite({ id }: Person): Promise<boolean> {
    if (!this.writers.has(id)) {
      const users = await new UserSearch(this.jira).findAssignableUsers({ project: this.home, accountId: id });
      this.writers.set(
        id,
        requireList(users).some(({ accountId }) => accountId === id),
      );
    }
    return this.writers.get(id) === true;
  }

  async mayBeBridge(person: Person): Promise<boolean> {
    return this.writers.get(person.id) ?? person.canWrite ?? this.canWrite(person);
  }

  async create({ ticket, type, title, description }: NewIssue): Promise<Issue> {
    this.types ??= await allPages(async (startAt) => {
      const page = await this.issues.getCreateIssueMetaIssueTypes({ projectIdOrKey: this.home, startAt });
      return [page.issueTypes ?? page.createMetaIssueType, page.total];
    });
    const standard = this.types.filter(({ subtask }) => !subtask);
    const named = (wanted: string): (typeof standard)[number] | undefined =>
      standard.find(({ name = "" }) => typeNamed(name) === wanted);
    const fields = {
      project: { key: this.home },
      issuetype: { id: (named(type) ?? named("task") ?? standard[0])?.id },
      summary: this.textThere("title", title),
      ...(description.trim() !== "" && { description: documentOf(description) }),
    };
    const properties = [{ key: PROPERTY, value: { from: ticket } }];
    const made = await this.issues.createIssue({ fields, properties }).catch(objectionOn(400));
    const issue = made?.key ? await this.read(made.key) : undefined;
    if (!issue || "gone" in issue) {
      throw new JiraError(
        "write_uncertain",
        `Jira took a new issue for ${ticket}, but does not show it.`,
        "tiller bridge jira",
      );
    }
    this.written.add(Number(issue.id));
    return issue;
  }

  async send(issue: Issue, change: Change): Promise<void> {
    this.written.add(Number(issue.id));
    await this.request(this.rows.get(issue.record) as IssueRow, change).catch(objectionOn(400, 404, 413, 422));
  }

  private async request(row: IssueRow, change: Change): Promise<unknown> {
    const issueIdOrKey = row.id;
    const edit = (fields: object): Promise<unknown> => this.issues.editIssue({ issueIdOrKey, fields });
    switch (change.kind) {
      case "title":
        return edit({ summary: this.textThere("title", change.text) });
      case "description": {
        const part = unwritablePart(row.fields.description);
        if (part) throw new Objection(`in Jira it has a part (${part}) that would be lost, so edit it there`);
        return edit({ description: change.text.trim() === "" ? null : documentOf(change.text) });
      }
      case "status": {
        const { transitions } = await this.issues.getTransitions({ issueIdOrKey });
        const fitting = requireList(transitions).filter(({ to }) => statusOf(to) === change.status);
        const best = fitting.find(({ to }) => DROPPING.test(to?.name ?? "") === change.dropped) ?? fitting[0];
        if (!best) throw new Objection(`no transition leads from ${row.fields.status.name} to ${change.status}`);
        return this.issues.doTransition({ issueIdOrKey, transition: { id: best.id } });
      }
      case "assignee":
        return this.issues.assignIssue({
          issueIdOrKey,
          accountId: change.name && (await this.accountNamed(change.name)),
        });
      case "tag":
        return this.issues.editIssue({
          issueIdOrKey,
          update: { labels: [{ [change.present ? "add" : "remove"]: change.tag }] },
        });
      case "comment": {
        const properties = [{ key: PROPERTY, value: { from: change.key } }];
        return new IssueComments(this.jira).addComment({ issueIdOrKey, comment: documentOf(change.text), properties });
      }
      case "parent":
        return edit({ parent: change.other && { key: change.other } });
      case "depends_on": {
        const links = new IssueLinks(this.jira);
        // In a request, the inward issue is the one that blocks.
        const ends = { inwardIssue: { key: change.other }, outwardIssue: { key: row.key } };
        if (change.present) return links.linkIssues({ type: { name: BLOCKS }, ...ends });
        return links.deleteIssueLink({
          linkId: blockingLinks(row).find(({ other }) => other === change.other)?.id ?? "",
        });
      }
    }
  }

  private async accountNamed(name: string): Promise<string> {
    const users = await new UserSearch(this.jira).findAssignableUsers({ project: this.home, query: name });
    const [user, namesake] = requireList(users).filter(
      ({ displayName }) => displayName?.toLowerCase() === name.toLowerCase(),
    );
    if (user && !namesake) return user.accountId;
    throw new Objection(`${user ? "more than one" : "no"} person called ${name} can be assigned in ${this.home}`);
  }
}

const timeOf = (time: string): string => new Date(time).toISOString();

/** Each project names its own statuses, but every status is in one of three categories. */
function statusOf(status: StatusDetails | undefined): Status {
  const category = status?.statusCategory?.key;
  return category === "done" ? "closed" : category === "indeterminate" ? "in_progress" : "open";
}

/** A help desk's customers and apps are not the team. */
function personOf(user: Pick<UserDetails, "accountId" | "accountType" | "displayName"> | null | undefined): Person {
  const person = { id: user?.accountId ?? "", name: user?.displayName ?? "Anonymous" };
  return user?.accountType === "atlassian" ? person : { ...person, canWrite: false };
}

function blockingLinks({ fields }: IssueRow): { id: string | undefined; other: string }[] {
  return (fields.issuelinks ?? []).flatMap(({ id, type, inwardIssue }) =>
    type?.name === BLOCKS && inwardIssue?.key ? { id, other: inwardIssue.key } : [],
  );
}

async function allPages<T>(
  page: (startAt: number) => Promise<[T[] | undefined, total: number | undefined]>,
): Promise<T[]> {
  const all: T[] = [];
  for (;;) {
    const [items, total = 0] = await page(all.length);
    all.push(...requireList(items));
    if (all.length >= total || items?.length === 0) return all;
  }
}

/** A reply that lacks its list must not pass for an empty one. */
function requireList<T>(items: T[] | undefined): T[] {
  if (Array.isArray(items)) return items;
  throw unusable("the list that was asked for");
}

function unusable(wanted: string): JiraError {
  return new JiraError("unreachable", `Jira's reply lacked ${wanted}.`, "tiller bridge jira");
}

function objectionOn(...statuses: number[]): (error: unknown) => never {
  return (error) => {
    throw error instanceof JiraError && statuses.includes(error.status ?? 0) ? new Objection(error.message) : error;
  };
}
