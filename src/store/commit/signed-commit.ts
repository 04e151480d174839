import { oneLine } from "../../text.js";
import { DURABLE } from "../branch.js";
import type { Repository } from "../repository.js";
import type { CommitSpec } from "./commit.js";

/**
 * Commits a stored tree through git, which knows the user's key and signing program.
 * Undefined if that fails, as in a sandbox that cannot reach the key: a write must not be lost to it.
 */
export async function signedCommit({ git }: Repository, tree: string, spec: CommitSpec): Promise<string | undefined> {
  const { parents, author, at, message } = spec;
  const { committer = author } = author;
  const date = `@${Math.floor(at.getTime() / 1000)} +0000`;
  const args = ["commit-tree", "-S", ...parents.flatMap((parent) => ["-p", parent]), tree];
  const { ok, stdout, stderr } = await git.run(args, {
    input: message,
    config: { ...DURABLE, "i18n.commitEncoding": "UTF-8" },
    env: {
      ...{ GIT_AUTHOR_NAME: author.name, GIT_AUTHOR_EMAIL: author.email, GIT_AUTHOR_DATE: date },
      ...{ GIT_COMMITTER_NAME: committer.name, GIT_COMMITTER_EMAIL: committer.email, GIT_COMMITTER_DATE: date },
    },
  });
  if (ok) return stdout.trim();
  author.signing?.onFailure(oneLine(stderr, 300) || "git gave no reason");
  return undefined;
}
