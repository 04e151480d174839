// GitHub's REST API, for one repository. Load it with `import()`: Octokit is heavy.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { Octokit } from "@octokit/core";
import { paginateRest } from "@octokit/plugin-paginate-rest";
import { retry } from "@octokit/plugin-retry";
import { type ThrottlingOptions, throttling } from "@octokit/plugin-throttling";
import { badInput, codeOf, KeelsonError, messageOf } from "../../errors.js";
import type { Env } from "../../store/git.js";
import { oneLine } from "../../text.js";
import { silenceOf } from "../../tracker/connection.js";
import type { Session } from "../../tracker/session.js";
import { VERSION } from "../../version.js";
import { type GitHubAddress, gitHubAddress, isLoopback, siteOf } from "./address.js";
import { Memory, MISDIRECTED, transport } from "./transport.js";

/** Those that the route names go into it. The rest are a read's query, or a write's body. */
type Parameters = Readonly<Record<string, unknown>>;
type WriteRoute = `${"POST" | "PATCH" | "PUT" | "DELETE"} /${string}`;

export interface ClientOptions {
  fetch?: typeof fetch;
  /** How often a failed read is tried again. */
  retries?: number;
}

/** Exit 5. `status` is GitHub's, if it answered. After `github_write_uncertain`, look before writing again. */
export class GitHubError extends KeelsonError {
  constructor(
    code: string,
    message: string,
    hint: string,
    readonly status?: number,
  ) {
    super("remote", code, message, { hint });
  }
}

const PAGE_SIZE = 100;
/** A longer rate limit ends the command, and is remembered. */
const LONGEST_WAIT_SECONDS = 60;
const WRITING_PERMISSIONS = ["admin", "maintain", "write", "push"];
const NO_SUCH_REMOTE = 2;
const AGAIN = "Run the same command again. It goes on from where it stopped.";

/** Undefined if the project is not on GitHub. It asks no host. */
export function findGitHub({ config, repository, store }: Session): GitHubAddress | undefined {
  const url = repository.git.textIfOk(["remote", "get-url", "--", store.branch.remote], NO_SUCH_REMOTE);
  return gitHubAddress(config.github, url);
}

export async function openGitHub(session: Session, options: ClientOptions = {}): Promise<GitHub> {
  const address = findGitHub(session);
  if (!address) {
    throw badInput("github_no_repo", `The remote ${session.store.branch.remote} is not a repository on GitHub.`, {
      hint: 'Set repo = "owner/name" under [github] in .tiller/tiller.toml, and api too for a server of your own.',
    });
  }
  return new GitHub(address, await findToken(session.env, siteOf(address.api).host), session, options);
}

async function findToken(env: Env, host: string): Promise<string> {
  const token = env.GH_TOKEN?.trim() || env.GITHUB_TOKEN?.trim() || (await tokenOfGh(env, host));
  if (/^[!-~]+$/.test(token)) return token;
  const cause = token ? "The token for GitHub has characters that no token has." : `There is no token for ${host}.`;
  throw badInput("github_no_token", cause, {
    hint: `Set GH_TOKEN or GITHUB_TOKEN, or run: gh auth login --hostname ${host}`,
  });
}

/** The host is named, so that a login for one GitHub never goes to another. */
function tokenOfGh(env: Env, host: string): Promise<string> {
  return new Promise((resolve) => {
    execFile("gh", ["auth", "token", "--hostname", host], { env, timeout: 20_000 }, (error, stdout) =>
      resolve(error ? "" : stdout.trim()),
    );
  });
}

/** Routes are Octokit's, such as `/repos/{owner}/{repo}/issues/{number}`. The owner and the repo are filled in. */
export class GitHub implements GitHubAddress {
  readonly repo: string;
  readonly api: string;
  private readonly octokit: Octokit & ReturnType<typeof paginateRest>;
  private readonly memory: Memory;
  private readonly now: () => Date;
  private readonly writers = new Map<string, Promise<boolean>>();
  readonly #token: string;

  constructor({ repo, api }: GitHubAddress, token: string, session: Session, options: ClientOptions) {
    this.repo = repo;
    this.api = api;
    this.#token = token;
    this.now = session.now;
    this.memory = new Memory(join(session.repository.localDir, "github"), token);
    this.memory.forgetOld();
    const waitsOut = (seconds: number, _request: unknown, _octokit: unknown, tries: number): boolean =>
      seconds <= LONGEST_WAIT_SECONDS && tries < 2;
    // A server on this machine has none of the limits on bursts that the plugin spaces writes for.
    const unspaced = { key: () => ({ schedule: async () => {} }) };
    const spacing = isLoopback(api) ? { write: unspaced, notifications: unspaced } : {};
    const silent = (): void => {};
    const log = { debug: silent, info: silent, warn: silent, error: silent };
    this.octokit = new (Octokit.plugin(paginateRest, retry, throttling))({
      auth: token,
      baseUrl: api,
      userAgent: `keelson/${VERSION}`,
      log,
      request: { fetch: transport(api, this.memory, silenceOf(session.env), options.fetch ?? fetch), log },
      retry: {
        retries: options.retries ?? 2,
        retryAfterBaseValue: 250,
        doNotRetry: Array.from({ length: 100 }, (_, index) => 400 + index),
      },
      throttle: { onRateLimit: waitsOut, onSecondaryRateLimit: waitsOut, ...spacing } as ThrottlingOptions,
    });
  }

  get<T>(path: string, parameters: Parameters = {}): Promise<T> {
    return this.call(`GET ${path}`, parameters, async (...request) => (await this.octokit.request(...request)).data);
  }

  /** Undefined for what is not there, was deleted, or is hidden from this token. */
  async find<T>(path: string, parameters: Parameters = {}): Promise<T | undefined> {
    try {
      return await this.get<T>(path, parameters);
    } catch (error) {
      if (codeOf(error) === "github_not_found") return undefined;
      throw error;
    }
  }

  /** Every page, or an error: never a part. */
  list<T>(path: string, parameters: Parameters = {}): Promise<T[]> {
    return this.call(`GET ${path}`, { per_page: PAGE_SIZE, ...parameters }, async (route, filled) => {
      const rows: T[] = [];
      for await (const { data } of this.octokit.paginate.iterator<T>(route, filled)) {
        if (!Array.isArray(data)) throw new Error("its reply was not a list");
        rows.push(...data);
      }
      return rows;
    });
  }

  /** It is sent once. Only a write that a rate limit turned away is sent again. */
  write<T>(route: WriteRoute, parameters: Parameters = {}): Promise<T> {
    const once = { ...parameters, request: { retries: 0 } };
    return this.call(route, once, async (...request) => (await this.octokit.request(...request)).data);
  }

  /** Whether this login may push to the repository. Each is asked about once. */
  canWrite(login: string): Promise<boolean> {
    const route = "/repos/{owner}/{repo}/collaborators/{login}/permission";
    const answer =
      this.writers.get(login) ??
      this.find<{ permission: string }>(route, { login }).then((found) =>
        WRITING_PERMISSIONS.includes(found?.permission ?? ""),
      );
    this.writers.set(login, answer);
    return answer;
  }

  private async call<T>(
    route: string,
    parameters: Parameters,
    send: (route: string, parameters: Record<string, unknown>) => Promise<T>,
  ): Promise<T> {
    const limitKey = `limit ${this.api}`;
    const limitedUntil = this.memory.recall<number>(limitKey) ?? 0;
    if (limitedUntil > this.now().getTime()) throw rateLimited(limitedUntil);
    const [owner, repo] = this.repo.split("/");
    const filled = { ...(route.includes("{owner}") ? { owner, repo } : {}), ...parameters };
    try {
      return await send(route, filled);
    } catch (error) {
      const { response } = error as { response?: Reply };
      const said = oneLine(messageOf(error).replaceAll(this.#token, "[masked]"), 400).replace(/ - https?:\S+$/, "");
      const until = response && endOfLimit(response, said, this.now().getTime());
      if (until) this.memory.keep(limitKey, until);
      const request = route.replace(/\{(\w+)\}/g, (_, name: string) => String((filled as Parameters)[name]));
      throw until ? rateLimited(until) : explain(this, request, response?.status, said.replace(/\.$/, ""));
    }
  }
}

interface Reply {
  status: number;
  headers: Record<string, string | undefined>;
}

function endOfLimit({ status, headers }: Reply, said: string, now: number): number | undefined {
  if (status !== 403 && status !== 429) return undefined;
  const reset = headers["x-ratelimit-remaining"] === "0" ? Number(headers["x-ratelimit-reset"]) * 1000 - now : 0;
  const wait = Number(headers["retry-after"]) * 1000 || reset;
  if (!wait && status !== 429 && !/rate limit/i.test(said)) return undefined;
  // GitHub's longest window is an hour.
  return now + Math.min(wait > 0 ? wait : 60_000, 3_600_000);
}

function rateLimited(until: number): GitHubError {
  const message = `GitHub's rate limit for this token is used up until ${new Date(until).toISOString()}.`;
  return new GitHubError("github_rate_limited", message, `Wait until then. ${AGAIN}`, 429);
}

function explain({ api, repo }: GitHubAddress, request: string, status: number | undefined, said: string): GitHubError {
  const error = (code: string, message: string, hint: string): GitHubError =>
    new GitHubError(`github_${code}`, message, hint, status);
  if (status === undefined || status >= 500) {
    return request.startsWith("GET ")
      ? error("unreachable", `${api} gave no usable answer to ${request}: ${said}.`, AGAIN)
      : error("write_uncertain", `${api} did not confirm ${request}: ${said}. It may have been done.`, AGAIN);
  }
  switch (status) {
    case 401:
      return error(
        "token_refused",
        `${api} refused the token: ${said}.`,
        "Set GH_TOKEN to a token that is valid, or unset it and run: gh auth login",
      );
    case 403:
      return error(
        "forbidden",
        `The token may not ${request}: ${said}.`,
        `Give the token write access to the issues and pull requests of ${repo}, and read access to its checks.`,
      );
    case 404:
    case 410:
      return error(
        "not_found",
        `GitHub found nothing at ${request}: ${said}.`,
        `Check that ${repo} is the right repository ([github] repo), and that the token can see it.`,
      );
    case MISDIRECTED:
      return error(
        "other_address",
        `The answer to ${request} leads to ${said}. It was not followed: the token goes only to ${api}, by a few redirects at most.`,
        "If the API has moved, set api under [github] in .tiller/tiller.toml.",
      );
    default:
      return error("rejected", `GitHub rejected ${request}: ${said}.`, "Correct that, then run the command again.");
  }
}
