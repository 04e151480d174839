import { join } from "node:path";
import { IndexFile } from "../index/index-file.js";
import type { Window } from "../index/listing.js";
import { isCacheFailure, isIndexFault, type Sqlite } from "../index/sqlite.js";
import type { Store } from "../store.js";
import { isAncestor } from "../trees.js";
import type { Told } from "./entries.js";
import { extendLog, fillLog, LOG_VERSION, type LogFilter, type LogRows, selectLog } from "./log-tables.js";

/** The log has a cache of its own, which only reading it brings up to date. So writes and rebuilds never pay for it. */
export function logFileOf({ repository }: Store): IndexFile {
  return new IndexFile(join(repository.localDir, `log${LOG_VERSION}`));
}

export async function readLog(store: Store, filter: LogFilter, window: Window): Promise<LogRows> {
  const file = logFileOf(store);
  try {
    for (let reached: string | undefined, faults = 0; ; ) {
      const tip = store.branch.tip();
      if (tip === null) return { total: 0, rows: [] };
      let cached: string | null = null;
      try {
        const answer = file.read((log) => {
          cached = log.tip;
          return cached === tip || cached === reached ? selectLog(log.database, filter, window) : undefined;
        });
        if (answer) return answer;
      } catch (error) {
        if (!isIndexFault(error) || ++faults > 2) throw error;
        cached = null;
      }
      if (cached === null || !(await extend(store, file, cached, tip))) await rebuild(store, file, tip);
      reached = tip;
    }
  } finally {
    file.close();
  }
}

/** False if only a rebuild will do. */
async function extend(store: Store, file: IndexFile, cached: string, tip: string): Promise<boolean> {
  if (!(await isAncestor(store.repository.git, cached, tip))) return false;
  const { entriesUpTo } = await import("./entries.js");
  const told: Told[] = [];
  for await (const batch of entriesUpTo(store, tip, cached)) told.push(...batch);
  try {
    // If another process has moved the cache meanwhile this changes nothing, and the read looks again.
    file.update(cached, (database) => extendLog(database, tip, told));
    return true;
  } catch (error) {
    if (isCacheFailure(error)) return false;
    throw error;
  }
}

async function rebuild(store: Store, file: IndexFile, tip: string): Promise<void> {
  const { entriesUpTo } = await import("./entries.js");
  const fill = (database: Sqlite): Promise<void> => fillLog(database, tip, entriesUpTo(store, tip));
  try {
    await file.replace(fill);
  } catch (error) {
    if (!isCacheFailure(error)) throw error;
    await file.replaceInMemory(fill);
  }
}
