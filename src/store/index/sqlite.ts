import type Database from "libsql";
import { codeOf, messageOf, refused } from "../../errors.js";
import loadLibsql from "./load-libsql.cjs";

export type Value = string | number | null;

const BUSY_TIMEOUT_MS = 60_000;
const ROWS_PER_INSERT = 64;

export class IndexFault extends Error {}

/** Whether SQLite failed. The index is only a cache, so the cure is always to build it again. */
export function isIndexFault(error: unknown): boolean {
  return error instanceof IndexFault;
}

/** Whether SQLite or the file system failed, as in a read-only repository. */
export function isCacheFailure(error: unknown): boolean {
  return isIndexFault(error) || /^E[A-Z]+$/.test(codeOf(error) ?? "");
}

/** The only file that knows libsql. */
export class Sqlite {
  private readonly database: Database.Database;
  private readonly statements = new Map<string, Database.Statement>();

  constructor(path: string) {
    const Libsql = libsql();
    this.database = guarded(() => new Libsql(path, { timeout: BUSY_TIMEOUT_MS }));
  }

  exec(sql: string): void {
    guarded(() => this.database.exec(sql));
  }

  // libsql's get() adds a key to its row and leaves the statement open, holding a lock. So everything uses all().
  rows<T>(sql: string, ...values: readonly Value[]): T[] {
    return guarded(() => this.statement(sql).all(values) as T[]);
  }

  column<T extends Value>(sql: string, ...values: readonly Value[]): T[] {
    return this.rows<Record<string, T>>(sql, ...values).map((row) => Object.values(row)[0] as T);
  }

  count(sql: string, ...values: readonly Value[]): number {
    return this.column<number>(sql, ...values)[0] ?? 0;
  }

  /** The first column of each row, which holds JSON. */
  parsed<T>(sql: string, ...values: readonly Value[]): T[] {
    return this.column<string>(sql, ...values).map((json) => guarded(() => JSON.parse(json) as T));
  }

  run(sql: string, ...values: readonly Value[]): void {
    guarded(() => this.statement(sql).run(values));
  }

  /** Inserts many rows per statement, because each call into libsql costs more than the insert itself. */
  insert(into: string, rows: readonly (readonly Value[])[], suffix: string = ""): void {
    const tuple = `(${rows[0]?.map(() => "?").join()})`;
    for (let start = 0; start < rows.length; ) {
      const size = rows.length - start >= ROWS_PER_INSERT ? ROWS_PER_INSERT : 1;
      const sql = `INSERT INTO ${into} VALUES ${`,${tuple}`.repeat(size).slice(1)} ${suffix}`;
      this.run(sql, ...([] as Value[]).concat(...rows.slice(start, start + size)));
      start += size;
    }
  }

  transaction<T>(begin: "BEGIN" | "BEGIN EXCLUSIVE", work: () => T): T {
    this.exec(begin);
    try {
      const result = work();
      this.exec("COMMIT");
      return result;
    } catch (error) {
      if (this.database.inTransaction) this.exec("ROLLBACK");
      throw error;
    }
  }

  close(): void {
    this.statements.clear();
    this.database.close();
  }

  private statement(sql: string): Database.Statement {
    const statement = this.statements.get(sql) ?? this.database.prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }
}

function libsql(): typeof Database {
  try {
    return loadLibsql();
  } catch (error) {
    const { platform, arch } = process;
    const message = `SQLite (libsql) could not be loaded on ${platform} ${arch}: ${messageOf(error).split("\n")[0]}`;
    const hint =
      platform === "win32" && arch !== "x64"
        ? "libsql has no binary for this system. Use the x64 build of Node, which Windows on ARM can run, or WSL."
        : "Install Keelson again on this machine, with npm's optional dependencies. They hold libsql's binary.";
    throw refused("no_sqlite", message, { hint, cause: error });
  }
}

function guarded<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new IndexFault(`The index failed: ${messageOf(error)}`, { cause: error });
  }
}
