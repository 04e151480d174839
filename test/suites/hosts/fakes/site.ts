// What the fake GitHub and the fake Jira share: issues, what people do to them, a clock, and requests that go wrong.
import type { ServerResponse } from "node:http";
import { type Login, type Seen, serve } from "../../../support/github.js";

export const WRITERS: readonly string[] = ["acme", "keelson", "maintainer"];

export interface Fields {
  title: string;
  /** Markdown on GitHub, and a document in Jira. */
  body: unknown;
  status: "open" | "in_progress" | "closed";
  dropped: boolean;
  assignee: string | null;
  labels: string[];
  parent: number | null;
  blockers: number[];
}

interface Act {
  id: number;
  by: Login;
  at: number;
}

export interface FakeComment extends Act {
  body: unknown;
  properties?: { key?: string; value?: unknown }[] | undefined;
  restricted?: boolean;
}

export interface Edit extends Act {
  number: number;
  before: Partial<Fields>;
  after: Partial<Fields>;
}

export interface FakeIssue extends Fields, Act {
  number: number;
  updated: number;
  comments: FakeComment[];
  properties?: Record<string, unknown>;
  fate?: "deleted" | "moved";
  isPullRequest?: boolean;
}

export interface Reply {
  status: number;
  body?: unknown;
  headers?: Record<string, string>;
}

/** Answers in the host's place. `forward` lets the host act, and undefined drops the connection. */
export type Intercept = (request: Seen, forward: () => Reply) => Reply | undefined | Promise<Reply | undefined>;

const TICK_MS = 150;

export abstract class Site {
  abstract readonly name: "github" | "jira";
  url = "";
  requests: Seen[] = [];
  intercept: Intercept = (_request, forward) => forward();
  /** All that a test must copy to come back to this moment. */
  state = {
    time: Date.parse("2026-03-02T09:00:00Z"),
    lastId: 7000,
    issues: [] as FakeIssue[],
    edits: [] as Edit[],
    /** Each issue as it has been, for a search that lags. */
    versions: [] as FakeIssue[][],
  };
  /** Requests and replies that the real host's description does not allow. */
  readonly violations: string[] = [];

  /** For `.tiller/tiller.toml`. */
  abstract config(): string;
  abstract keyOf(number: number): string;
  abstract bodyOf(text: string): unknown;
  abstract textOf(body: unknown): string;
  protected abstract answer(request: Seen): Reply;

  async start() {
    return Object.assign(this, await serve((request, response) => this.respond(request, response)));
  }

  now = () => new Date(this.state.time);

  wait(seconds: number) {
    this.state.time += seconds * 1000;
  }

  writes() {
    return this.requests.filter(isWrite);
  }

  issue(number: number) {
    return this.state.issues[number - 1] as FakeIssue;
  }

  open(by: Login, fields: Partial<FakeIssue>) {
    const act = this.act(by);
    const blank = { title: "", body: null, dropped: false, assignee: null, labels: [], parent: null, blockers: [] };
    const number = this.state.issues.length + 1;
    this.state.issues.push({ ...act, ...blank, number, status: "open", updated: act.at, comments: [], ...fields });
    return this.touch(number);
  }

  edit(by: Login, number: number, after: Partial<Fields>) {
    const issue = this.issue(number);
    const before = Object.fromEntries(Object.keys(after).map((key) => [key, issue[key as keyof Fields]]));
    if (JSON.stringify(before) === JSON.stringify(after)) return issue;
    this.state.edits.push({ ...this.act(by), number, before, after });
    Object.assign(issue, after);
    // GitHub does not promise that a new parent or dependency counts as an update.
    return this.name === "github" && ("parent" in after || "blockers" in after) ? issue : this.touch(number);
  }

  comment(by: Login, number: number, body: unknown, rest: Partial<FakeComment> = {}) {
    const comment = { ...this.act(by), body, ...rest };
    this.issue(number).comments.push(comment);
    this.touch(number);
    return comment;
  }

  protected isAncestor(number: number, of: number | null): boolean {
    return of !== null && (of === number || this.isAncestor(number, this.issue(of).parent));
  }

  private act(by: Login): Act {
    this.state.time += TICK_MS;
    return { id: ++this.state.lastId, by, at: this.state.time };
  }

  private touch(number: number) {
    const issue = Object.assign(this.issue(number), { updated: this.state.time });
    this.state.versions[number] = [...(this.state.versions[number] ?? []), structuredClone(issue)];
    return issue;
  }

  private async respond(request: Seen, response: ServerResponse) {
    this.state.time += TICK_MS;
    const reply = await this.intercept(request, () => {
      try {
        return this.answer(request);
      } catch (error) {
        this.violations.push(`${request.method} ${request.path}: ${error}`);
        return { status: 500 };
      }
    });
    if (!reply) return response.destroy();
    const { status, body = "", headers } = reply;
    return response
      .writeHead(status, { date: this.now().toUTCString(), "content-type": "application/json", ...headers })
      .end(typeof body === "string" ? body : JSON.stringify(body));
  }
}

/** GraphQL's queries and Jira's searches are posted, and change nothing. */
export function isWrite({ method, path }: Seen) {
  return method !== "GET" && !/\/(graphql|search\/jql)$/.test(path);
}

export function toggled<T>(items: readonly T[], item: T, present: boolean) {
  return present ? [...new Set([...items, item])] : items.filter((each) => each !== item);
}
