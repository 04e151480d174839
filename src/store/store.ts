import { join } from "node:path";
import { Branch } from "./branch.js";
import { IndexFile } from "./index/index-file.js";
import type { Snapshot } from "./index/snapshot.js";
import { isIndexFault } from "./index/sqlite.js";
import type { Repository } from "./repository.js";

export type Progress = (task: string, done: number, total: number) => void;

export interface StoreOptions {
  branch: string;
  remote: string;
  /** Whether writers take turns. Turning it off only wastes work. */
  lock: boolean;
  now(): Date;
  progress: Progress;
}

/** The events of one repository. Only reading is here; `append` and `sync` load when they are needed. */
export class Store {
  readonly branch: Branch;
  readonly index: IndexFile;
  private catchingUp: Promise<string | null> | undefined;

  constructor(
    readonly repository: Repository,
    readonly options: StoreOptions,
  ) {
    this.branch = new Branch(repository, options.branch, options.remote);
    this.index = new IndexFile(join(repository.localDir, "index"));
  }

  /** Runs a query on the state at the branch's tip. The snapshot is only valid until the query returns. */
  async read<T>(query: (snapshot: Snapshot) => T): Promise<T> {
    let reached: string | null | undefined;
    for (let faults = 0; ; ) {
      let indexed: string | null | undefined;
      try {
        const answer = this.index.read((snapshot) => {
          indexed = snapshot.tip;
          // Settling for the tip that this read itself reached keeps busy writers from starving it.
          return indexed === reached || indexed === this.branch.tip() ? { value: query(snapshot) } : undefined;
        });
        if (answer) return answer.value;
      } catch (error) {
        if (!isIndexFault(error) || ++faults > 2) throw error;
        indexed = undefined;
      }
      reached = await this.catchUp(indexed);
    }
  }

  close(): void {
    this.index.close();
  }

  /** Returns the tip that it caught up to, or undefined if it only waited for another read to do so. */
  private async catchUp(indexed: string | null | undefined): Promise<string | null | undefined> {
    if (this.catchingUp) return this.catchingUp.then(() => undefined);
    this.catchingUp = import("./index/catch-up.js").then(({ catchUp }) => catchUp(this, indexed));
    try {
      return await this.catchingUp;
    } finally {
      this.catchingUp = undefined;
    }
  }
}
