import type { ObjectReader, TreeEntry } from "../objects.js";
import { gitConfigText, type Repository } from "../repository.js";

export interface Person {
  name: string;
  email: string;
}

export interface Author extends Person {
  /** The user whose git makes the commit, and whom a host's push rules check. Otherwise the author. */
  committer?: Person | undefined;
  /** Present if the user signs commits. A commit that cannot be signed is stored unsigned, and this is told why. */
  signing?: { onFailure(reason: string): void } | undefined;
}

/** A file to add: new content, or a blob that the repository already has. */
export type NewFile = { path: string; content: string } | TreeEntry;

export interface CommitSpec {
  /** The commit's tree is the first parent's, with `files` laid over it. */
  parents: readonly string[];
  files: readonly NewFile[];
  author: Author;
  at: Date;
  message: string;
  /** Told how many files have gone to git, during a bulk write. */
  progress?(done: number): void;
  /** Work to do on this core while git stores a very large commit on another. It may never run, and it may fail. */
  meanwhile?: ((commit: Promise<string>) => Promise<void>) | undefined;
}

/** Puts a commit and its objects durably on disk, moves no ref, and returns the commit's id. */
export type CommitWriter = (repository: Repository, objects: ObjectReader, commit: CommitSpec) => Promise<string>;

/** Past this many files one pack is quicker than a loose object, and an fsync, for each. */
const BULK_FILES = 24;

/** isomorphic-git would corrupt a SHA-256 repository, and would not give a shared one its group permissions. */
const NEEDS_GIT = /^\s*(objectformat|sharedrepository)\s*=/im;

export const writeCommit: CommitWriter = async (repository, objects, commit) => {
  const { author, message } = commit;
  const safe = {
    ...commit,
    author: { ...author, ...withSafeIdent(author), committer: withSafeIdent(author.committer ?? author) },
    message: withSkipMark(message),
  };
  const write =
    commit.files.length > BULK_FILES || NEEDS_GIT.test(gitConfigText(repository))
      ? (await import("./fast-import-writer.js")).writeWithFastImport
      : (await import("./loose-writer.js")).writeLooseObjects;
  return write(repository, objects, safe);
};

/** Hosts build every pushed branch unless asked not to. Some read only the start of a message, so it opens the body. */
function withSkipMark(message: string): string {
  return message.replace(/\n|$/, "\n\n[skip ci]\n");
}

function withSafeIdent({ name, email }: Person): Person {
  const safe = (text: string): string => text.replace(/[<>\p{Cc}]/gu, "").trim();
  return { name: safe(name) || "unknown", email: safe(email) };
}
