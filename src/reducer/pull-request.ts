import type { DataOf } from "../events/event.js";
import type { Launch } from "./launch.js";

export type Delivered = DataOf<"launch.delivered">;

/** Where a pull request stood when it was last seen. */
export type PullRequestFacts = Omit<Delivered, "filed" | "answering" | "answered">;

export interface PullRequest extends PullRequestFacts {
  /** The launch in whose folder it is recorded. */
  launch: string;
  /** The tickets that its feedback became, each with the commit that it had then. */
  filed: { ticket: string; key: string; commit: string }[];
  /** For each such ticket, the clone that last set about answering it. */
  answering: Record<string, { clone: string; at: string }>;
  answered: string[];
}

/** A target's pull requests, oldest first. A merge is final, whatever a clone that had not seen it wrote. */
export function pullRequestsOf(launches: readonly Launch[], branch: string): PullRequest[] {
  const pulls = new Map<number, PullRequest>();
  const recording = launches.filter((launch) => launch.deliveries).sort((a, b) => (a.id < b.id ? -1 : 1));
  for (const { id, deliveries = [] } of recording) {
    for (const { filed = [], answering, answered = [], at, ...facts } of deliveries) {
      if (facts.branch !== branch) continue;
      const known = pulls.get(facts.number);
      const begun = answering?.tickets.map((ticket) => [ticket, { clone: answering.clone, at }]) ?? [];
      pulls.set(facts.number, {
        ...(known?.state === "merged" ? known : facts),
        launch: id,
        filed: [...(known?.filed ?? []), ...filed.map((each) => ({ ...each, commit: facts.commit }))],
        answering: { ...known?.answering, ...Object.fromEntries(begun) },
        answered: [...(known?.answered ?? []), ...answered],
      });
    }
  }
  return [...pulls.values()].sort((a, b) => a.number - b.number);
}

/** The one that is open, or else the latest. */
export function pullRequestOf(launches: readonly Launch[], branch: string): PullRequest | undefined {
  const pulls = pullRequestsOf(launches, branch);
  return pulls.findLast(({ state }) => state === "open") ?? pulls.at(-1);
}

/** The one that merged this landing commit. Otherwise the target's own, unless that was merged without it. */
export function pullRequestWith(
  launches: readonly Launch[],
  branch: string,
  landing: string | undefined,
): PullRequestFacts | undefined {
  const current = pullRequestOf(launches, branch);
  return (landing && mergeOfLanding(launches, landing)) || (current?.state === "merged" ? undefined : current);
}

export type PullRequestLink = Pick<PullRequest, "number" | "url" | "state">;

export function linkTo({ number, url, state }: PullRequestLink): PullRequestLink {
  return { number, url, state };
}

/** The merged pull request that took this landing commit to its base. After a squash, git alone cannot tell. */
export function mergeOfLanding(launches: readonly Launch[], commit: string): Delivered | undefined {
  return launches.flatMap(({ deliveries = [] }) => deliveries).find(({ landed }) => landed?.includes(commit));
}

/** The ids of all tickets that came from feedback. */
export function feedbackIn(launches: readonly Launch[]): Set<string> {
  const filed = launches.flatMap(({ deliveries = [] }) => deliveries.flatMap((each) => each.filed ?? []));
  return new Set(filed.map(({ ticket }) => ticket));
}
