import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { eventId } from "../../src/events/ids.js";
import { subjectFolder } from "../../src/events/paths.js";
import type { Repository } from "./repository.js";

/** Commits straight onto a branch, as someone with git and no Keelson could. Null deletes a file. */
export function commitByHand(repository: Repository, files: Record<string, string | null>, branch = "tickets") {
  const ref = `refs/heads/${branch}`;
  const parent = repository.git("for-each-ref", "--format=%(objectname)", ref);
  const changes = Object.entries(files).map(([path, content]) =>
    content === null ? `D ${path}\n` : `M 100644 inline ${path}\ndata ${Buffer.byteLength(content)}\n${content}\n`,
  );
  const head = `commit ${ref}\ncommitter tester <tester@example.com> now\ndata 7\nBy hand\n`;
  execFileSync("git", ["fast-import", "--quiet", "--date-format=now"], {
    cwd: repository.dir,
    env: repository.env,
    input: `${head}${parent ? `from ${parent}\n` : ""}${changes.join("")}`,
  });
}

/** A file that is named like an event and has the right hash, whatever it holds. */
export function storedAs(subject: string, type: string, content: string) {
  return { [`${subjectFolder(subject)}/0009-${type}-${eventId(content)}.json`]: content };
}

export function rawEvent(subject: string, type: string, data: object, envelope: object = {}) {
  const head = { v: 1, type, subject, seq: 9, at: "2026-01-01T00:00:00.000Z", actor: "tester", replaces: [] };
  return storedAs(subject, type, JSON.stringify({ ...head, data, ...envelope }));
}

export function eventPaths(repository: Repository, revision = "tickets") {
  return repository.git("ls-tree", "-r", "--name-only", "--full-tree", revision, "events").split("\n").filter(Boolean);
}

export function hasReftable({ dir }: Repository) {
  return existsSync(join(dir, ".git/reftable"));
}

/** The file, from the root, that git holds while it moves the ref. */
export function refLockOf(repository: Repository, ref: string) {
  return hasReftable(repository) ? ".git/reftable/tables.list.lock" : `.git/${ref}.lock`;
}
