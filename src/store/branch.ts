import { badInput, type KeelsonError } from "../errors.js";
import { readRef } from "./refs.js";
import type { Repository } from "./repository.js";

export const README_PATH = "README.md";
export const README_HEADING = "# Keelson tracker";

/** Every clone writes the same bytes, so that two trackers started apart merge without a conflict. */
export const README = `${README_HEADING}

This branch holds the project's tickets, plans and runs. It shares no history with the code.

Each file under \`events/\` is one event, and its name ends in a hash of its content.
Events are only ever added. Do not edit or delete them: the next sync puts them back.

- \`git log\` on this branch tells who did what.
- \`tiller status\` shows the state that the events add up to. It comes with the npm package \`keelson\`.
`;

/** Git's own writes reach the disk before it answers, and none of the repository's hooks run. */
export const DURABLE = {
  "core.fsync": "loose-object,pack,pack-metadata,reference",
  "core.hooksPath": "/dev/null",
} as const;

/** The branch that holds the events, here and as last seen on the remote. */
export class Branch {
  readonly ref: string;
  readonly trackingRef: string;

  constructor(
    readonly repository: Repository,
    readonly name: string,
    readonly remote: string,
  ) {
    this.ref = `refs/heads/${name}`;
    this.trackingRef = `refs/remotes/${remote}/${name}`;
  }

  localTip(): string | null {
    return readRef(this.repository, this.ref);
  }

  trackingTip(): string | null {
    return readRef(this.repository, this.trackingRef);
  }

  /** What reads see. A fresh clone has no local branch yet, and reads the remote's. */
  tip(): string | null {
    return this.localTip() ?? this.trackingTip();
  }
}

const ANOTHER_BRANCH = 'another branch in .tiller/tiller.toml, with branch = "keelson" under [store].';

export function foreignBranch(name: string): KeelsonError {
  return badInput("foreign_branch", `The branch ${name} is not a Keelson tracker, so it was left untouched.`, {
    hint: `If it is DSO's, run: tiller import dso ${name}. Otherwise choose ${ANOTHER_BRANCH}`,
  });
}

/** git cannot have both `tickets` and `tickets/123`. `heads` is what `show-ref` or `ls-remote` lists. */
export function nameClash(ours: string, heads: string): { cause: string; hint: string } | undefined {
  const names = heads.match(/(?<=\srefs\/heads\/)\S+/g);
  const other = names?.find((name) => name.startsWith(`${ours}/`) || ours.startsWith(`${name}/`));
  if (!other) return undefined;
  return {
    cause: `git cannot have a branch ${ours} beside the branch ${other}`,
    hint: `Rename ${other}, or give the tracker ${ANOTHER_BRANCH}`,
  };
}
