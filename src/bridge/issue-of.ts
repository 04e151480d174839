import type { Ticket } from "../reducer/ticket.js";

export interface GitHubIssue {
  /** `owner/name`. Undefined for an import from a file that did not say which repository it came from. */
  repo: string | undefined;
  number: number;
}

const ISSUE_URL = /^https?:\/\/.+\/([\w.-]+\/[\w.-]+)\/issues\/(\d+)$/;

/** The GitHub issue that a ticket is bridged to, or was imported from. */
export function issueOf({ bridge, source, ref, extra }: Ticket): GitHubIssue | undefined {
  if (bridge?.host === "github") {
    return bridge.key === undefined || bridge.gone ? undefined : { repo: bridge.home, number: Number(bridge.key) };
  }
  if (source === null || ref === null || !/^\d+$/.test(ref)) return undefined;
  const [, repo, number] = ISSUE_URL.exec(String(extra.html_url ?? extra.url)) ?? [];
  // GitLab's addresses look the same but for a dash: group/project/-/issues/12.
  if (number === ref && !repo?.endsWith("/-")) return { repo, number: Number(ref) };
  return source === "github" ? { repo: undefined, number: Number(ref) } : undefined;
}
