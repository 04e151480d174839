// Jira Cloud's REST API, through jira.js. Load it with `import()`: it is heavy.
import { setTimeout as sleep } from "node:timers/promises";
import { BaseClient } from "jira.js/clients/baseClient";
import type { RequestConfig } from "jira.js/requestConfig";
import { badInput, KeelsonError, messageOf } from "../../errors.js";
import { isObject } from "../../is-object.js";
import { oneLine } from "../../text.js";
import { silenceOf } from "../../tracker/connection.js";
import type { Session } from "../../tracker/session.js";

/** Exit 5. `status` is Jira's, if it answered. */
export class JiraError extends KeelsonError {
  constructor(
    code: string,
    message: string,
    hint: string,
    readonly status?: number,
  ) {
    super("remote", `jira_${code}`, message, { hint });
  }
}

export interface ClientOptions {
  /** How often a failed read is tried again. */
  retries?: number;
}

const LONGEST_WAIT_SECONDS = 60;
const MOST_WAITS = 2;
const AGAIN = "Run the same command again. It goes on from where it stopped.";

export function openJira(session: Session, options: ClientOptions = {}): Jira {
  const { site, project } = session.config.jira ?? {};
  if (!site || !project) {
    throw badInput("jira_no_project", "No Jira site and project are set.", {
      hint: 'Set site = "https://acme.atlassian.net" and project = "APP" under [jira] in .tiller/tiller.toml.',
    });
  }
  const [email, apiToken] = [session.env.JIRA_EMAIL?.trim(), session.env.JIRA_API_TOKEN?.trim()];
  if (!email || !apiToken) {
    throw badInput("jira_no_token", `${email ? "JIRA_API_TOKEN" : "JIRA_EMAIL"} is not set.`, {
      hint: "Set JIRA_EMAIL to your Atlassian account's address, and JIRA_API_TOKEN to an API token of that account.",
    });
  }
  return new Jira(site.replace(/\/+$/, ""), project, { email, apiToken }, session, options.retries ?? 2);
}

/** What jira.js's groups of endpoints send their requests through. Its errors hold no request, and so no token. */
export class Jira extends BaseClient {
  /** Jira's time at its last reply. */
  latest: number;
  private readonly now: () => Date;
  readonly #secrets: string[];

  constructor(
    readonly site: string,
    readonly project: string,
    basic: { email: string; apiToken: string },
    session: Session,
    private readonly retries: number,
  ) {
    // A redirect or a proxy would take the token to another address.
    const baseRequestConfig = { maxRedirects: 0, proxy: false, timeout: silenceOf(session.env), validateStatus: null };
    super({ host: site, authentication: { basic }, baseRequestConfig });
    this.now = session.now;
    this.latest = session.now().getTime();
    this.#secrets = [Buffer.from(`${basic.email}:${basic.apiToken}`).toString("base64"), basic.apiToken];
  }

  /** A write is sent once, unless a rate limit turned it away. */
  override async sendRequest<T>(request: RequestConfig): Promise<T> {
    const isRead = request.method === "GET" || request.url?.endsWith("/search/jql") === true;
    for (let failures = 0, waits = 0; ; ) {
      const reply = await this.sendRequestFullResponse<T>(request).catch((error) => messageOf(error));
      const { status = 0, data, headers } = typeof reply === "string" ? {} : reply;
      this.latest = Date.parse(headers?.date) || this.now().getTime();
      const isOk = status >= 200 && status < 300;
      if (isOk && (!isRead || (typeof data === "object" && data !== null))) return data as T;
      const said =
        typeof reply === "string" ? reply : isOk ? "its reply was empty or not JSON" : complaintIn(data, status);
      if (status === 429) {
        const seconds = Number(headers?.["retry-after"] ?? Number.NaN);
        if (!(seconds <= LONGEST_WAIT_SECONDS) || waits++ === MOST_WAITS) throw rateLimited(seconds);
        await sleep(seconds * 1000);
      } else if (isRead && (status < 300 || status >= 500) && failures++ < this.retries)
        await sleep(250 * failures ** 2);
      else throw this.explain(`${request.method} ${request.url}`, isRead, status, said);
    }
  }

  private explain(request: string, isRead: boolean, status: number, text: string): JiraError {
    const { site, project } = this;
    const said = oneLine(
      this.#secrets.reduce((each, secret) => each.replaceAll(secret, "[masked]"), text),
      400,
    ).replace(/\.$/, "");
    const error = (code: string, message: string, hint: string): JiraError =>
      new JiraError(code, message, hint, status);
    if (status < 300 || status >= 500) {
      return isRead
        ? error("unreachable", `${site} gave no usable answer to ${request}: ${said}.`, AGAIN)
        : error("write_uncertain", `${site} did not confirm ${request}: ${said}. It may have been done.`, AGAIN);
    }
    if (status < 400) {
      const message = `The answer to ${request} is a redirect. It was not followed: the token goes only to ${site}.`;
      return error("other_address", message, "If the site has moved, set site under [jira] in .tiller/tiller.toml.");
    }
    if (status === 401) {
      return error(
        "token_refused",
        `${site} refused the token: ${said}.`,
        "Check JIRA_EMAIL and JIRA_API_TOKEN. API tokens expire.",
      );
    }
    if (status === 403) {
      return error(
        "forbidden",
        `The account may not ${request}: ${said}.`,
        `Let it browse, create, edit, assign, link and transition issues in ${project}.`,
      );
    }
    return error(
      "rejected",
      `Jira rejected ${request}: ${said}.`,
      `Check that ${project} is the right project ([jira] project), and that the account can see it.`,
    );
  }
}

function rateLimited(seconds: number): JiraError {
  const wait = Number.isNaN(seconds) ? "a minute" : `${seconds} s`;
  return new JiraError("rate_limited", "Jira's rate limit for this account is used up.", `Wait ${wait}. ${AGAIN}`, 429);
}

function complaintIn(data: unknown, status: number): string {
  const { errorMessages = [], errors } = isObject(data) ? data : {};
  return [errorMessages, Object.values(isObject(errors) ? errors : {})].flat().join(" ") || `status ${status}`;
}
