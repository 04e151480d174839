// GitHub's issues with what the emulator lacks: sub-issues, dependencies, repository-wide lists and ETags.
import { createHash } from "node:crypto";
import { gitHubConfig, REPO, type Seen, tokenOf } from "../../../support/github.js";
import { checkReply, checkRequest, shaped } from "./github-description.js";
import { type Edit, type FakeComment, type FakeIssue, type Reply, Site, toggled, WRITERS } from "./site.js";

const HOME = "/repos/{owner}/{repo}";
const ISSUE = `${HOME}/issues/{issue_number}`;
const LONGEST_TITLE = 256;

interface Call {
  issue: FakeIssue;
  url: URL;
  /** What the path and the query give. */
  given: Record<string, string>;
  body: {
    title?: string;
    body?: string;
    state?: "open" | "closed";
    state_reason?: string;
    assignees?: string[];
    labels?: string[];
    sub_issue_id?: number;
    issue_id?: number;
  };
}

const timeOf = (ms: number) => new Date(ms).toISOString().replace(/\.\d+/, "");
const userOf = (login: string) => shaped("simple-user", { login, type: "User" });
const ok = (body: unknown, status = 200): Reply => ({ status, body });
const refusal = (status: number, message: string) => ok({ message, documentation_url: "" }, status);

export class FakeGitHub extends Site {
  readonly name = "github";
  /** Whether GraphQL is there to say when a body was edited. */
  hasGraphql = true;

  config = () => gitHubConfig(this.url);
  keyOf = (number: number) => String(number);
  bodyOf = (text: string) => text;
  /** As GitHub shows it. */
  textOf = (body: unknown) =>
    String(body ?? "")
      .replace(/<!--.*?-->/g, "")
      .trim();

  private readonly routes: Record<string, (call: Call) => Reply> = {
    "GET /user": () => ok(shaped("public-user", { login: "keelson" })),
    [`GET ${HOME}`]: () => ok(shaped("full-repository", { url: `${this.url}/repos/${REPO}` })),
    [`GET ${HOME}/collaborators/{username}/permission`]: ({ given: { username = "" } }) => {
      const permission = WRITERS.includes(username) ? "write" : "read";
      return ok(shaped("repository-collaborator-permission", { permission }));
    },
    [`GET ${HOME}/assignees`]: (call) => this.page(call, WRITERS, userOf),
    [`GET ${HOME}/issues`]: (call) => {
      const { since = "", state = "open" } = call.given;
      const found = this.present().filter(
        ({ updated, status }) => timeOf(updated) >= since && (state === "all" || state === status),
      );
      return this.page(call, found.reverse(), (issue) => this.row(issue));
    },
    [`GET ${HOME}/issues/comments`]: (call) => {
      const all = this.present().flatMap((issue) => issue.comments.map((comment) => ({ issue, comment })));
      const found = all.filter(({ comment }) => timeOf(comment.at) >= (call.given.since ?? ""));
      found.sort((a, b) => (a.comment.id - b.comment.id) * (call.given.direction === "desc" ? -1 : 1));
      return this.page(call, found, ({ issue, comment }) => this.commentRow(issue, comment));
    },
    [`GET ${HOME}/issues/events`]: (call) =>
      this.page(call, this.state.edits.flatMap(eventsOf).reverse(), ({ number, values }) =>
        shaped("issue-event", { ...values, issue: this.row(this.issue(number)) }),
      ),
    [`POST ${HOME}/issues`]: ({ body: { title = "", body } }) =>
      title.length > LONGEST_TITLE
        ? refusal(422, "Validation Failed: title is too long")
        : ok(this.row(this.open("keelson", { title, body })), 201),
    [`GET ${ISSUE}`]: ({ issue }) => ok(this.row(issue)),
    [`PATCH ${ISSUE}`]: ({ issue, body: { state, state_reason, assignees, ...text } }) => {
      if ((text.title?.length ?? 0) > LONGEST_TITLE) return refusal(422, "Validation Failed: title is too long");
      const status = state && { status: state, dropped: state_reason === "not_planned" };
      // GitHub drops, without a word, someone who cannot be assigned.
      const assignee = assignees && { assignee: assignees.find((login) => WRITERS.includes(login)) ?? null };
      return ok(this.row(this.edit("keelson", issue.number, { ...text, ...status, ...assignee })));
    },
    [`GET ${ISSUE}/comments`]: (call) =>
      this.page(call, call.issue.comments, (comment) => this.commentRow(call.issue, comment)),
    [`POST ${ISSUE}/comments`]: ({ issue, body }) =>
      ok(this.commentRow(issue, this.comment("keelson", issue.number, body.body)), 201),
    [`GET ${ISSUE}/events`]: (call) => {
      const edits = this.state.edits.filter(({ number }) => number === call.issue.number);
      return this.page(call, edits.flatMap(eventsOf), ({ values }) =>
        shaped(`${values.event.replaceAll("_", "-")}-issue-event`, values),
      );
    },
    [`POST ${ISSUE}/labels`]: ({ issue, body }) => this.label(issue, body.labels?.[0] ?? "", true),
    [`DELETE ${ISSUE}/labels/{name}`]: ({ issue, given: { name = "" } }) =>
      issue.labels.includes(name) ? this.label(issue, name, false) : refusal(404, "Label does not exist"),
    [`POST ${ISSUE}/sub_issues`]: ({ issue, body }) => {
      const child = this.withId(body.sub_issue_id);
      if (this.isAncestor(child.number, issue.number)) return refusal(422, "That would be a circle");
      this.edit("keelson", child.number, { parent: issue.number });
      return ok(this.row(issue), 201);
    },
    [`DELETE ${ISSUE}/sub_issue`]: ({ issue, body }) => {
      const child = this.withId(body.sub_issue_id);
      if (child.parent !== issue.number) return refusal(404, "Not Found");
      this.edit("keelson", child.number, { parent: null });
      return ok(this.row(issue));
    },
    [`GET ${ISSUE}/dependencies/blocked_by`]: (call) =>
      this.page(call, call.issue.blockers, (number) => this.row(this.issue(number))),
    [`POST ${ISSUE}/dependencies/blocked_by`]: ({ issue, body }) => ok(this.block(issue, body.issue_id, true), 201),
    [`DELETE ${ISSUE}/dependencies/blocked_by/{issue_id}`]: ({ issue, given }) =>
      ok(this.block(issue, Number(given.issue_id), false)),
  };

  protected answer({ method, path, headers, body: text }: Seen): Reply {
    if (headers.authorization !== `token ${tokenOf("keelson")}`) return refusal(401, "Bad credentials");
    const url = new URL(path, this.url);
    const body = text ? JSON.parse(text) : undefined;
    if (url.pathname === "/graphql") return this.lastEdit(body.variables.number);
    const [route, parts] = this.match(`${method} ${url.pathname}`);
    const query = Object.fromEntries(url.searchParams);
    checkRequest(route, query, body);
    const issue = this.issue(Number(parts.issue_number));
    let reply: Reply;
    if (parts.issue_number && !issue) reply = refusal(404, "Not Found");
    else if (issue?.fate === "deleted") reply = refusal(410, "This issue was deleted");
    else if (issue?.fate === "moved" && parts.repo === "app") {
      reply = { ...refusal(301, "Moved Permanently"), headers: { location: url.href.replace(REPO, "acme/other") } };
    } else reply = this.routes[route]?.({ issue, url, given: { ...query, ...parts }, body }) as Reply;
    checkReply(route, reply.status, reply.body);
    if (method !== "GET" || reply.status !== 200) return reply;
    const etag = `"${createHash("sha1").update(JSON.stringify(reply.body)).digest("hex")}"`;
    return headers["if-none-match"] === etag ? { status: 304 } : { ...reply, headers: { ...reply.headers, etag } };
  }

  private match(request: string): [route: string, parts: Record<string, string>] {
    for (const route of Object.keys(this.routes)) {
      const found = new RegExp(`^${route.replace(/\{(\w+)\}/g, "(?<$1>[^/]+)")}$`).exec(request);
      const parts = Object.entries(found?.groups ?? {}).map(([name, value]) => [name, decodeURIComponent(value)]);
      if (found) return [route, Object.fromEntries(parts)];
    }
    throw new Error("there is no such route");
  }

  private page<T>({ url, given }: Call, items: readonly T[], row: (item: T) => object): Reply {
    const [size, page] = [Math.min(100, Number(given.per_page ?? 30)), Number(given.page ?? 1)];
    url.searchParams.set("page", String(page + 1));
    const headers = items.length > page * size ? { link: `<${url}>; rel="next"` } : {};
    return { ...ok(items.slice((page - 1) * size, page * size).map(row)), headers };
  }

  private lastEdit(number: number): Reply {
    if (!this.hasGraphql) return refusal(404, "Not Found");
    const edit = this.state.edits.findLast((each) => each.number === number && "body" in each.after);
    return ok({ data: { repository: { issue: { lastEditedAt: edit ? timeOf(edit.at) : null } } } });
  }

  private label(issue: FakeIssue, name: string, present: boolean) {
    const { labels } = this.edit("keelson", issue.number, { labels: toggled(issue.labels, name, present) });
    return ok(labels.map((each) => shaped("label", { name: each })));
  }

  private block(issue: FakeIssue, id: number | undefined, present: boolean) {
    const blockers = toggled(issue.blockers, this.withId(id).number, present);
    return this.row(this.edit("keelson", issue.number, { blockers }));
  }

  private present() {
    return this.state.issues.filter(({ fate }) => !fate);
  }

  private withId(id: number | undefined) {
    return this.state.issues.find((issue) => issue.id === id) as FakeIssue;
  }

  private authored({ id, by, at, body }: FakeIssue | FakeComment) {
    const author_association = WRITERS.includes(by) ? "COLLABORATOR" : "NONE";
    return { id, user: userOf(by), author_association, body, created_at: timeOf(at), updated_at: timeOf(at) };
  }

  private row(issue: FakeIssue) {
    const { number, title, status, assignee, parent, blockers } = issue;
    const repo = issue.fate === "moved" ? "acme/other" : REPO;
    const repository_url = `${this.url}/repos/${repo}`;
    return shaped("issue", {
      ...this.authored(issue),
      number,
      title,
      repository_url,
      url: `${repository_url}/issues/${number}`,
      html_url: `${this.url}/${repo}/issues/${number}`,
      updated_at: timeOf(issue.updated),
      state: status,
      state_reason: status === "closed" ? (issue.dropped ? "not_planned" : "completed") : null,
      labels: issue.labels.map((name) => ({ name })),
      assignees: assignee ? [userOf(assignee)] : [],
      comments: issue.comments.length,
      parent_issue_url: parent && `${repository_url}/issues/${parent}`,
      issue_dependencies_summary: shaped("issue-dependencies-summary", { total_blocked_by: blockers.length }),
      ...(issue.isPullRequest && { pull_request: { diff_url: "", html_url: "", patch_url: "", url: "" } }),
    });
  }

  private commentRow({ number }: FakeIssue, comment: FakeComment) {
    const issue_url = `${this.url}/repos/${REPO}/issues/${number}`;
    return shaped("issue-comment", { ...this.authored(comment), issue_url });
  }
}

/** The issue events that GitHub records for an edit. An edit of the body has none. */
function eventsOf({ id, number, by, at, before, after }: Edit) {
  const added = <T>(from: T[] = [], to: T[] = []) => to.filter((item) => !from.includes(item));
  const label = (name: string) => ({ label: { name, color: "ededed" } });
  const events = [
    ...(after.title === undefined ? [] : [{ event: "renamed", rename: { from: before.title, to: after.title } }]),
    ...added(before.labels, after.labels).map((name) => ({ event: "labeled", ...label(name) })),
    ...added(after.labels, before.labels).map((name) => ({ event: "unlabeled", ...label(name) })),
    ...(before.parent ? [{ event: "parent_issue_removed" }] : []),
    ...(after.parent ? [{ event: "parent_issue_added" }] : []),
    ...added(before.blockers, after.blockers).map(() => ({ event: "blocked_by_added" })),
    ...added(after.blockers, before.blockers).map(() => ({ event: "blocked_by_removed" })),
  ];
  const common = { actor: userOf(by), created_at: timeOf(at) };
  return events.map((event, index) => ({ number, values: { ...common, ...event, id: id * 100 + index } }));
}
