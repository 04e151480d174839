import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { LIMITS } from "../limits.js";
import { type Env, type Git, gitFailure, startFailure } from "./git.js";

export interface GitObject {
  oid: string;
  type: string;
  /** Null for a blob that is larger than an event may be. */
  content: Buffer | null;
}

export interface TreeEntry {
  mode: string;
  path: string;
  oid: string;
}

export const TREE_MODE = "40000";
export const FILE_MODE = "100644";

/** Keeps a partial clone from fetching the objects that it lacks, because reads never use the network. */
export const OFFLINE: Env = { GIT_NO_LAZY_FETCH: "1", GIT_ALLOW_PROTOCOL: "none" };

interface Request {
  count: number;
  objects: (GitObject | undefined)[];
  resolve(objects: (GitObject | undefined)[]): void;
  reject(error: Error): void;
}

/** Reads objects through one `git cat-file` process. (isomorphic-git would load a whole pack to read one blob.) */
export class ObjectReader {
  private child: ChildProcessWithoutNullStreams | undefined;
  private failure: Error | undefined;
  private readonly requests: Request[] = [];
  private unread: Buffer[] = [];
  private unreadBytes = 0;
  /** How many unread bytes it takes to finish the object that is arriving. */
  private wanted = 0;
  private toDiscard = 0;

  constructor(private readonly git: Git) {}

  /** The objects with these names (an id, or `<commit>:<path>`), and undefined for each that does not exist. */
  read(names: readonly string[]): Promise<(GitObject | undefined)[]> {
    if (names.length === 0) return Promise.resolve([]);
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      this.requests.push({ count: names.length, objects: [], resolve, reject });
      this.child ??= this.start();
      this.child.stdin.write(`contents ${names.join("\ncontents ")}\nflush\n`);
    });
  }

  close(): void {
    this.child?.stdin.end();
  }

  private start(): ChildProcessWithoutNullStreams {
    const args = ["cat-file", "--batch-command", "--buffer"];
    const child = this.git.spawn(args, { env: OFFLINE });
    let stderr = "";
    child.stderr.on("data", (chunk: Buffer) => {
      stderr += chunk;
    });
    child.stdout.on("data", (chunk: Buffer) => this.receive(chunk));
    child.on("error", (error) => this.fail(startFailure(error)));
    child.on("close", () => this.fail(gitFailure(args, stderr)));
    return child;
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const request of this.requests.splice(0)) request.reject(this.failure);
  }

  private receive(chunk: Buffer): void {
    const discarded = Math.min(this.toDiscard, chunk.length);
    this.toDiscard -= discarded;
    this.unread.push(chunk.subarray(discarded));
    this.unreadBytes += chunk.length - discarded;
    if (this.unreadBytes < this.wanted) return;
    const buffer = Buffer.concat(this.unread);
    const rest = buffer.subarray(this.parse(buffer));
    this.unread = [rest];
    this.unreadBytes = rest.length;
  }

  /** Delivers every whole object in the buffer, and returns the offset of what is left. */
  private parse(buffer: Buffer): number {
    this.wanted = 0;
    for (let offset = 0; ; ) {
      const headerEnd = buffer.indexOf(10, offset);
      if (headerEnd < 0) return offset;
      const [, oid, type, size] = /^([0-9a-f]+) (\w+) (\d+)$/.exec(buffer.toString("latin1", offset, headerEnd)) ?? [];
      if (!oid || !type) {
        this.deliver(undefined);
        offset = headerEnd + 1;
        continue;
      }
      const end = headerEnd + 1 + Number(size) + 1;
      const oversized = type === "blob" && Number(size) > LIMITS.eventBytes;
      if (!oversized && end > buffer.length) {
        this.wanted = end - offset;
        return offset;
      }
      this.deliver({ oid, type, content: oversized ? null : buffer.subarray(headerEnd + 1, end - 1) });
      this.toDiscard = Math.max(0, end - buffer.length);
      offset = Math.min(end, buffer.length);
    }
  }

  private deliver(object: GitObject | undefined): void {
    const [request] = this.requests;
    if (request && request.objects.push(object) === request.count) this.requests.shift()?.resolve(request.objects);
  }
}

export async function withObjects<T>(git: Git, work: (objects: ObjectReader) => Promise<T>): Promise<T> {
  const objects = new ObjectReader(git);
  try {
    return await work(objects);
  } finally {
    objects.close();
  }
}

/** The entries of a tree object. Anything else has none. */
export function treeEntries(object: GitObject | undefined): TreeEntry[] {
  if (object?.type !== "tree" || !object.content) return [];
  const { content } = object;
  const idBytes = object.oid.length / 2;
  const entries: TreeEntry[] = [];
  for (let offset = 0; offset < content.length; ) {
    const space = content.indexOf(32, offset);
    const nameEnd = content.indexOf(0, space);
    entries.push({
      mode: content.toString("latin1", offset, space),
      path: content.toString("utf8", space + 1, nameEnd),
      oid: content.toString("hex", nameEnd + 1, nameEnd + 1 + idBytes),
    });
    offset = nameEnd + 1 + idBytes;
  }
  return entries;
}
