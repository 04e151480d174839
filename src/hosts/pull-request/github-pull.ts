// The requests that a pull request takes. They go one after another, as GitHub asks.
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, messageOf } from "../../errors.js";
import { type GitHub, GitHubError } from "../github/client.js";
import { answeredBy, type CheckRun, isRequest, type Remark } from "./feedback.js";

export interface Pull {
  number: number;
  html_url: string;
  state: "open" | "closed";
  title: string;
  body: string | null;
  draft?: boolean;
  merged_at: string | null;
  merge_commit_sha: string | null;
  user: User;
  updated_at: string;
  /** The repository is null for a fork that was deleted. */
  head: { ref: string; sha: string; repo: { id: number } | null };
  base: { ref: string; repo: { id: number } };
  /** Only in the reply about one pull request. Null until GitHub has worked it out. */
  mergeable?: boolean | null;
}

/** Null for an account that was deleted. */
type User = { login: string } | null;

interface Said {
  id: number;
  user: User;
  body: string | null;
  html_url: string;
}

interface LineComment extends Said {
  path: string;
  line?: number | null;
  original_line?: number | null;
  diff_hunk: string;
  commit_id: string;
  in_reply_to_id?: number | null;
  pull_request_review_id: number | null;
}

interface Run {
  id: number;
  name: string;
  conclusion: string | null;
  html_url: string | null;
  output: { title: string | null; summary: string | null; text: string | null; annotations_count: number };
}

interface Status {
  context: string;
  state: string;
  description: string | null;
  target_url: string | null;
}

const REPO = "/repos/{owner}/{repo}";
const PULL = `${REPO}/pulls/{number}` as const;
const MERGEABLE_PAUSES_MS = [500, 1000, 2000];
/** A check that was cancelled or skipped says nothing about the code. */
const RESULTS: Record<string, CheckRun["result"]> = {
  success: "passed",
  failure: "failed",
  error: "failed",
  timed_out: "failed",
};

/** The branch's open pull request, or else its latest. It is always looked for, so a lost reply never makes a second. */
export async function findPull(github: GitHub, branch: string): Promise<Pull | undefined> {
  const head = `${github.repo.split("/")[0]}:${branch}`;
  const listed = await listPulls(github, { head, state: "all" });
  const pulls = listed.filter((pull) => pull.head.ref === branch).sort((a, b) => b.number - a.number);
  return pulls.find(({ state }) => state === "open") ?? pulls[0];
}

/** Those from the repository's own branches. Anyone can give a fork's branch a target's name. */
export async function listPulls(github: GitHub, query: { state: "open" | "all"; head?: string }): Promise<Pull[]> {
  const listed = await github.list<Pull>(`${REPO}/pulls`, query);
  return listed.map((pull) => whole(github, pull)).filter(({ head, base }) => head.repo?.id === base.repo.id);
}

export async function getPull(github: GitHub, number: number): Promise<Pull> {
  return whole(github, await github.get(PULL, { number }));
}

function whole({ api }: GitHub, pull: Pull): Pull {
  if (pull?.number && pull.html_url && pull.state && pull.head?.sha && pull.base?.repo) return pull;
  const message = `${api} answered with something that is not a pull request.`;
  throw new GitHubError("github_unreachable", message, "Run the same command again. It opens no second pull request.");
}

export async function openPull(
  github: GitHub,
  pull: { head: string; base: string; title: string; body: string; draft: boolean },
): Promise<Pull> {
  return whole(github, await github.write(`POST ${REPO}/pulls`, pull));
}

export async function describePull(github: GitHub, number: number, body: string): Promise<void> {
  await github.write(`PATCH ${PULL}`, { number, body });
}

/** GitHub works it out only once it has been asked. Null if it still does not know. */
export async function askMergeable(github: GitHub, pull: Pull): Promise<boolean | null> {
  let { mergeable = null } = pull;
  for (const pause of MERGEABLE_PAUSES_MS) {
    if (mergeable !== null) break;
    await sleep(pause);
    mergeable = (await getPull(github, pull.number)).mergeable ?? null;
  }
  return mergeable;
}

export async function readRemarks(github: GitHub, { number, user }: Pull): Promise<Remark[]> {
  const reviews = await github.list<Said & { state: string }>(`${PULL}/reviews`, { number });
  const lines = await github.list<LineComment>(`${PULL}/comments`, { number });
  const comments = await github.list<Said>(`${REPO}/issues/{number}/comments`, { number });
  const remarkOf = (kind: Remark["kind"], said: Said): Remark => ({
    kind,
    id: said.id,
    author: said.user?.login ?? "",
    isTrusted: false,
    body: (said.body ?? "").replaceAll("\r\n", "\n"),
    url: said.html_url,
  });
  const verdicts = new Map(reviews.map(({ id, state }) => [id, state]));
  const remarks: Remark[] = [
    ...reviews.map((review) => ({ ...remarkOf("review", review), verdict: review.state })),
    ...lines.map((comment) => ({
      ...remarkOf("line", comment),
      verdict: verdicts.get(comment.pull_request_review_id ?? -1),
      place: {
        path: comment.path,
        line: comment.line ?? comment.original_line ?? undefined,
        hunk: comment.diff_hunk,
        commit: comment.commit_id,
        thread: comment.in_reply_to_id ?? comment.id,
      },
    })),
    ...comments.map((comment) => remarkOf("comment", comment)),
  ];
  for (const remark of remarks) {
    const { author } = remark;
    // An app's token opens the pull request and answers on it, and is no collaborator.
    if (answeredBy(remark)) remark.isTrusted = author === user?.login || (await github.canWrite(author));
    // Any comment on a line may be quoted to an agent, as part of a thread.
    else if (author && (remark.place || isRequest(remark))) remark.isTrusted = await github.canWrite(author);
  }
  return remarks;
}

/** The latest result of each check run and commit status. Undefined if the host does not know the commit. */
export async function readChecks(
  github: GitHub,
  commit: string,
  warn: (message: string) => void,
): Promise<CheckRun[] | undefined> {
  const unlessHidden = (error: unknown): undefined | [] => {
    if (codeOf(error) === "github_not_found" || codeOf(error) === "github_rejected") return undefined;
    if (codeOf(error) !== "github_forbidden") throw error;
    warn(`Failed checks may go unseen. ${messageOf(error)}`);
    return [];
  };
  const runs = await github.list<Run>(`${REPO}/commits/{commit}/check-runs`, { commit }).catch(unlessHidden);
  if (!runs) return undefined;
  const checks: CheckRun[] = [];
  for (const { id, name, conclusion, html_url, output } of runs) {
    const result = RESULTS[conclusion ?? ""] ?? "other";
    const notes = result === "failed" && output.annotations_count > 0 ? await readAnnotations(github, id) : [];
    const text = [output.title, output.summary, ...notes, output.text].filter(Boolean).join("\n");
    checks.push({ name, commit, result, url: html_url ?? "", output: text });
  }
  const statuses = await github.list<Status>(`${REPO}/commits/{commit}/statuses`, { commit }).catch(unlessHidden);
  // They come latest first.
  const latest = new Map(statuses?.toReversed().map((status) => [status.context, status]));
  for (const { context: name, state, description, target_url } of latest.values()) {
    checks.push({ name, commit, result: RESULTS[state] ?? "other", url: target_url ?? "", output: description ?? "" });
  }
  return checks;
}

async function readAnnotations(github: GitHub, id: number): Promise<string[]> {
  const route = `${REPO}/check-runs/{id}/annotations`;
  const notes = await github.list<{ path: string; start_line: number; message: string | null }>(route, { id });
  return notes.map(({ path, start_line, message }) => `${path}:${start_line}: ${message ?? ""}`);
}

export async function reply(github: GitHub, number: number, { place }: Remark, body: string): Promise<void> {
  if (!place) await github.write(`POST ${REPO}/issues/{number}/comments`, { number, body });
  else {
    const thread = { in_reply_to: place.thread, commit_id: place.commit, path: place.path };
    await github.write(`POST ${PULL}/comments`, { number, body, ...thread });
  }
}

/** GitHub closes an issue itself only on a merge into the default branch. One that was reopened is left open. */
export async function closeIssue(github: GitHub, number: number): Promise<void> {
  const route = `${REPO}/issues/{number}` as const;
  const issue = await github.find<{
    state: string;
    state_reason: string | null;
    number: number;
    repository_url: string;
  }>(route, { number });
  const isHere =
    issue?.number === number && issue.repository_url.toLowerCase().endsWith(`/${github.repo.toLowerCase()}`);
  if (isHere && issue.state === "open" && issue.state_reason !== "reopened") {
    await github.write(`PATCH ${route}`, { number, state: "closed", state_reason: "completed" });
  }
}
