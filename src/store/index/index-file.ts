import { mkdirSync, statSync, utimesSync } from "node:fs";
import { dirname } from "node:path";
import { type Placement, placementOf } from "./placement.js";
import { INDEX_VERSION } from "./schema.js";
import { Snapshot } from "./snapshot.js";
import { IndexFault, Sqlite } from "./sqlite.js";

/**
 * SQLite cannot tell when bytes inside a page were changed. So each finished write sets the file's modification time
 * to this value, and a file with any other time was changed by something else, or by a writer that died.
 * That is also why there is no journal on disk: such a file is rebuilt, not recovered.
 * It is an even number of seconds, so the coarsest file system keeps it exactly.
 */
const SEAL_SECONDS = 1_000_000_000;

/** The index's SQLite file, which many processes share, or its stand-in in memory where nothing can be written. */
export class IndexFile {
  private readonly placement: Placement;
  private open: { database: Sqlite; path: string; inode: number } | undefined;
  private memory: Sqlite | undefined;

  constructor(stem: string) {
    this.placement = placementOf(`${stem}-${INDEX_VERSION}`);
  }

  get path(): string {
    return this.placement.current();
  }

  /** Runs a query in one read transaction. Undefined if there is no sound index. */
  read<T>(query: (snapshot: Snapshot) => T): T | undefined {
    const database = this.memory ?? this.connect();
    return database?.transaction("BEGIN", () => {
      // The first read takes the lock, and only with the lock is the seal's word final.
      const snapshot = new Snapshot(database);
      return this.isSound() ? query(snapshot) : undefined;
    });
  }

  /** Changes the index if it is sound and still reflects `tip`, and says whether it did. */
  update(tip: string | null, change: (database: Sqlite) => void): boolean {
    const database = this.memory ?? this.connect();
    if (!database) return false;
    // Exclusive mode keeps the lock after the commit, so that nobody sees the file before it is sealed again.
    database.exec("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = NORMAL");
    try {
      const changed = database.transaction("BEGIN EXCLUSIVE", () => {
        database.exec("PRAGMA locking_mode = EXCLUSIVE");
        if (!this.isSound() || new Snapshot(database).tip !== tip) return false;
        change(database);
        return true;
      });
      if (changed && this.open && statSync(this.open.path).ino === this.open.inode) seal(this.open.path);
      return changed;
    } finally {
      database.exec("PRAGMA locking_mode = NORMAL");
      database.column("SELECT count(*) FROM meta");
    }
  }

  /** Builds a new index beside the old one, which others go on reading, and then swaps it in. */
  async replace(fill: (database: Sqlite) => Promise<void>): Promise<void> {
    const draft = this.placement.draft();
    mkdirSync(dirname(draft), { recursive: true });
    const database = new Sqlite(draft);
    try {
      // SQLite flushes the file itself, at the commit: on Windows only a handle that can write may do so.
      database.exec(
        "PRAGMA page_size = 8192; PRAGMA journal_mode = OFF; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -100000",
      );
      await fill(database);
      seal(draft);
      this.placement.publish(draft);
    } finally {
      database.close();
      this.placement.tidy(draft);
    }
    this.close();
  }

  /** Makes the next read build the index anew. */
  discard(): void {
    this.close();
    this.placement.discard();
  }

  async replaceInMemory(fill: (database: Sqlite) => Promise<void>): Promise<void> {
    const database = new Sqlite(":memory:");
    await fill(database);
    this.close();
    this.memory = database;
  }

  close(): void {
    this.open?.database.close();
    this.memory?.close();
    this.open = this.memory = undefined;
  }

  private connect(): Sqlite | undefined {
    const { path } = this;
    const found = statSync(path, { throwIfNoEntry: false });
    if (found?.ino !== this.open?.inode || path !== this.open?.path) this.close();
    if (found) this.open ??= { database: new Sqlite(path), path, inode: found.ino };
    return this.open?.database;
  }

  private isSound(): boolean {
    if (!this.open) return this.memory !== undefined;
    const found = statSync(this.open.path, { throwIfNoEntry: false });
    // A file that has since been replaced is out of reach of anything that could damage it.
    return found !== undefined && (found.ino !== this.open.inode || found.mtimeMs === SEAL_SECONDS * 1000);
  }
}

function seal(path: string): void {
  utimesSync(path, SEAL_SECONDS, SEAL_SECONDS);
  // Some mounts accept the call and ignore it. A read there would otherwise rebuild the index for ever.
  if (statSync(path).mtimeMs !== SEAL_SECONDS * 1000) throw new IndexFault(`${path} does not keep its time.`);
}
