// A project in Jira Cloud. Its requests and replies have jira.js's types, and its search lags behind writes.
import type * as Models from "jira.js/version3/models";
import type * as Parameters from "jira.js/version3/parameters";
import { markdownOf } from "../../../../src/hosts/jira/text.js";
import type { Seen } from "../../../support/github.js";
import { type FakeComment, type FakeIssue, type Fields, type Reply, Site, toggled, WRITERS } from "./site.js";

export const JIRA_LOGIN = { JIRA_EMAIL: "keelson@example.com", JIRA_API_TOKEN: "dummy-token-for-jira" };
const AUTHORIZATION = `Basic ${btoa(Object.values(JIRA_LOGIN).join(":"))}`;
/** How many comments and changes come with an issue itself. */
const MOST_INLINE = 3;
const LONGEST_SUMMARY = 255;
const TYPES = [
  { id: "1", name: "Subtask", subtask: true },
  { id: "2", name: "Task", subtask: false },
  { id: "3", name: "Bug", subtask: false },
];
const STATUSES = [
  { id: "11", name: "Backlog", category: "new", status: "open", dropped: false },
  { id: "21", name: "Doing", category: "indeterminate", status: "in_progress", dropped: false },
  { id: "31", name: "Won't Do", category: "done", status: "closed", dropped: true },
  { id: "41", name: "Shipped", category: "done", status: "closed", dropped: false },
] as const;

/** jira.js types every field as present, though a request names those that it wants, and as never null. */
type Row = Omit<Models.Issue, "fields"> & { fields: { [K in keyof Models.Fields]?: Models.Fields[K] | null } };
type Written = Parameters.EditIssue["fields"];

const ok = <T>(body: T, status = 200): Reply => ({ status, body });
const done: Reply = { status: 204 };
const refusal = (status: number, message: string) => ok<Models.ErrorCollection>({ errorMessages: [message] }, status);
const timeOf = (ms: number) => new Date(ms + 3_600_000).toISOString().replace("Z", "+0100");
const statusOf = ({ name, category }: (typeof STATUSES)[number]): Models.StatusDetails => ({
  name,
  statusCategory: { key: category },
});
const userOf = (name: string): Models.User => ({
  accountId: `id-${name}`,
  accountType: "atlassian",
  displayName: name,
  active: true,
});

export class FakeJira extends Site {
  readonly name = "jira";
  /** How long a search takes to see a write. */
  lagSeconds = 0;
  /** The statuses that the workflow leads to. */
  reachable: readonly string[] = STATUSES.map(({ name }) => name);

  config = () => `[jira]\nsite = "${this.url}"\nproject = "APP"\n`;
  keyOf = (number: number) => `APP-${number}`;
  textOf = (body: unknown) => markdownOf(body as Models.Document);
  bodyOf = (text: string): Models.Document => ({
    type: "doc",
    version: 1,
    content: [{ type: "paragraph", content: [{ type: "text", text }] }],
  });

  protected answer({ method, path, headers, body: text }: Seen): Reply {
    const url = new URL(path, this.url);
    const query = Object.fromEntries(url.searchParams);
    const body = text ? JSON.parse(text) : undefined;
    const route = `${method} ${url.pathname.replace("/rest/api/3", "")}`;
    if (headers.authorization !== AUTHORIZATION) {
      return route === "POST /search/jql" ? ok({ issues: [] }) : refusal(401, "Client must be authenticated");
    }
    switch (route) {
      case "GET /myself":
        return ok(userOf("keelson"));
      case "POST /search/jql":
        return this.search(body);
      case "GET /user/assignable/search":
        return ok(WRITERS.filter((name) => `id-${name}` === query.accountId || name === query.query).map(userOf));
      case "GET /issue/createmeta/APP/issuetypes":
        return ok<Models.PageOfCreateMetaIssueTypes>({ issueTypes: TYPES, total: TYPES.length });
      case "POST /issue":
        return this.create(body);
      case "POST /issueLink": {
        const { type, inwardIssue, outwardIssue }: Parameters.LinkIssues = body;
        if (type?.name !== "Blocks") return refusal(404, "No issue link type with that name");
        this.block(this.named(outwardIssue?.key), this.named(inwardIssue?.key).number, true);
        return { status: 201 };
      }
    }
    const [, blocked, blocker] = /^DELETE \/issueLink\/(\d+)-(\d+)$/.exec(route) ?? [];
    if (blocked) return this.block(this.issue(Number(blocked)), Number(blocker), false);
    const [, name, part = ""] = /\/issue\/([^/]+)(\/\w+)?$/.exec(route) ?? [];
    const issue = this.named(name);
    if (name && (!issue || issue.fate === "deleted")) return refusal(404, "Issue does not exist");
    return this.onIssue(`${method} ${part}`, issue, query, body);
  }

  private onIssue(route: string, issue: FakeIssue, query: Record<string, string>, body: unknown): Reply {
    const startAt = Number(query.startAt ?? 0);
    const paged = <T>(items: T[]) => items.slice(startAt, startAt + MOST_INLINE + 1);
    switch (route) {
      case "GET ":
        return ok(
          this.row(issue, { ...query, fields: query.fields?.split(","), properties: query.properties?.split(",") }),
        );
      case "PUT ": {
        const { fields, update } = body as Parameters.EditIssue;
        const { add, remove } = update?.labels?.[0] ?? {};
        if (/\s/.test(add ?? "")) return refusal(400, "Labels cannot have spaces");
        const after = this.fieldsOf(fields, issue);
        if (typeof after === "string") return refusal(400, after);
        return this.change(issue, update ? { labels: toggled(issue.labels, add ?? remove, !remove) } : after);
      }
      case "PUT /assignee":
        return this.change(issue, { assignee: (body as Parameters.AssignIssue).accountId?.slice(3) ?? null });
      case "GET /transitions": {
        const open = STATUSES.filter(({ name }) => this.reachable.includes(name));
        return ok<Models.Transitions>({ transitions: open.map((each) => ({ id: each.id, to: statusOf(each) })) });
      }
      case "POST /transitions": {
        const to = STATUSES.find(({ id }) => id === (body as Parameters.DoTransition).transition?.id);
        return to ? this.change(issue, { status: to.status, dropped: to.dropped }) : refusal(400, "No such transition");
      }
      case "GET /comment": {
        const comments = paged(issue.comments).map((each) => commentRow(each, query.expand === "properties"));
        return ok<Models.PageOfComments>({ comments, total: issue.comments.length });
      }
      case "POST /comment": {
        const { body: document, properties } = body as Models.Comment;
        return ok(commentRow(this.comment("keelson", issue.number, requireDocument(document), { properties })), 201);
      }
      case "GET /changelog": {
        const all = this.changelog(issue);
        return ok<Partial<Models.PageChangelog>>({ values: paged(all), total: all.length });
      }
      default:
        throw new Error("there is no such route");
    }
  }

  private search(request: Parameters.SearchForIssuesUsingJqlEnhancedSearchPost): Reply {
    const { jql = "", maxResults = 50, nextPageToken = "0", reconcileIssues = [] } = request;
    const parsed = /^project = "APP"(?: AND updated >= (\d+))? ORDER BY created ASC$/.exec(jql);
    if (!parsed || reconcileIssues.length > 50) throw new Error(`this search is not understood: ${jql}`);
    const indexedAt = this.state.time - this.lagSeconds * 1000;
    const found = this.state.issues.flatMap((issue) => {
      const indexed = this.state.versions[issue.number]?.findLast(({ updated }) => updated <= indexedAt);
      const seen = reconcileIssues.includes(issue.id) ? issue : indexed;
      return seen && !issue.fate && seen.updated >= Number(parsed[1] ?? 0) ? seen : [];
    });
    const end = Number(nextPageToken) + Math.min(100, maxResults);
    return ok<Omit<Models.SearchAndReconcileResults, "issues"> & { issues: Row[] }>({
      issues: found.slice(Number(nextPageToken), end).map((issue) => this.row(issue, request)),
      ...(end < found.length && { nextPageToken: String(end) }),
    });
  }

  private create({ fields, properties = [] }: Parameters.CreateIssue): Reply {
    const type = TYPES.find(({ id }) => id === fields.issuetype.id);
    if (fields.project.key !== "APP" || type?.subtask !== false) return refusal(400, "Specify a valid issue type");
    const written = this.fieldsOf(fields);
    if (typeof written === "string") return refusal(400, written);
    const kept = Object.fromEntries(properties.map(({ key, value }) => [key, value]));
    const { id, number } = this.open("keelson", { ...written, properties: kept });
    return ok<Models.CreatedIssue>({ id: String(id), key: this.keyOf(number), self: "" }, 201);
  }

  /** Or why Jira would not take them. */
  private fieldsOf({ summary, description, parent }: Written = {}, issue?: FakeIssue): Partial<Fields> | string {
    if (summary?.length > LONGEST_SUMMARY || summary?.includes("\n")) return "The summary is too long";
    if (issue && parent && this.isAncestor(issue.number, this.named(parent.key).number)) return "That is a circle";
    return {
      ...(summary !== undefined && { title: summary }),
      ...(description !== undefined && { body: description && requireDocument(description) }),
      ...(parent !== undefined && { parent: parent && this.named(parent.key).number }),
    };
  }

  private change(issue: FakeIssue, after: Partial<Fields>): Reply {
    this.edit("keelson", issue.number, after);
    return done;
  }

  private block(issue: FakeIssue, blocker: number, present: boolean): Reply {
    return this.change(issue, { blockers: toggled(issue.blockers, blocker, present) });
  }

  private named(idOrKey: string | undefined) {
    const isIt = ({ id, number }: FakeIssue) => idOrKey === String(id) || idOrKey === this.keyOf(number);
    return this.state.issues.find(isIt) as FakeIssue;
  }

  private changelog(issue: FakeIssue): Models.Changelog[] {
    const edits = this.state.edits.filter(({ number, at }) => number === issue.number && at <= issue.updated);
    return edits.map(({ by, at, before, after }) => ({
      author: userOf(by),
      created: timeOf(at),
      items: Object.keys(after).map((field) => ({
        fieldId: { title: "summary", body: "description" }[field] ?? field,
        fromString: before.labels?.join(" ") ?? "",
        toString: after.labels?.join(" ") ?? "",
      })),
    }));
  }

  private row(
    issue: FakeIssue,
    wanted: Partial<Record<"fields" | "properties" | "expand", unknown[] | string | undefined>>,
  ): Row {
    const { number, parent, comments } = issue;
    const status = STATUSES.find(
      (each) => each.status === issue.status && (each.dropped === issue.dropped || !each.dropped),
    );
    const linked = (other: number) => ({ type: { name: "Blocks" }, id: `${number}-${other}` });
    const fields: Row["fields"] = {
      summary: issue.title,
      description: issue.body as Models.Document,
      status: status ? statusOf(status) : null,
      resolution: issue.status === "closed" ? { name: issue.dropped ? "Won't Do" : "Done" } : null,
      issuetype: { name: "Task" },
      priority: { name: "Medium" },
      assignee: issue.assignee ? userOf(issue.assignee) : null,
      labels: issue.labels,
      ...(parent && { parent: { id: String(this.issue(parent).id), key: this.keyOf(parent) } as Models.Issue }),
      issuelinks: issue.blockers.map((other) => ({ ...linked(other), inwardIssue: { key: this.keyOf(other) } })),
      comment: {
        comments: comments.slice(0, MOST_INLINE).map((each) => commentRow(each)),
        self: "",
        startAt: 0,
        maxResults: MOST_INLINE,
        total: comments.length,
      },
      creator: userOf(issue.by),
      created: timeOf(issue.at),
      updated: timeOf(issue.updated),
    };
    const only = (all: object, names: unknown[] | string = []) =>
      Object.fromEntries(Object.entries(all).filter(([name]) => names.includes(name)));
    const histories = this.changelog(issue);
    return {
      id: String(issue.id),
      key: issue.fate === "moved" ? `OTHER-${number}` : this.keyOf(number),
      fields: only(fields, wanted.fields),
      properties: only(issue.properties ?? {}, wanted.properties),
      ...(wanted.expand === "changelog" && {
        changelog: { histories: histories.slice(-MOST_INLINE).reverse(), total: histories.length },
      }),
    };
  }
}

function commentRow({ id, by, at, body, properties, restricted }: FakeComment, expanded = false): Models.Comment {
  return {
    id: String(id),
    author: userOf(by),
    created: timeOf(at),
    body: body as Models.Document,
    ...(expanded && properties && { properties }),
    ...(restricted && { visibility: { type: "role", value: "Administrators" } }),
  };
}

function requireDocument(document: Models.Document | undefined) {
  const isValid = document?.type === "doc" && document.version === 1 && !JSON.stringify(document).includes('"text":""');
  if (!isValid) throw new Error("its text is not a valid document");
  return document;
}
