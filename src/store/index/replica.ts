import { subjectOfPath } from "../../events/paths.js";
import { reduce } from "../../reducer/reduce.js";
import { storeAt } from "../history/past-store.js";
import { withObjects } from "../objects.js";
import { Store } from "../store.js";
import { readSubjects } from "../subjects.js";
import { differences } from "../trees.js";
import { advanceIndex } from "./fill.js";
import type { Snapshot } from "./snapshot.js";

/** Past this many changed subjects, a fresh copy of the shared index is quicker. */
const MOST_TO_REFOLD = 2000;

/**
 * A store that reads from a private copy of the index, which follows the branch.
 * A read of the shared index keeps writers out while it lasts. Here no query does, however long or often it runs.
 */
export class Replica extends Store {
  private copy: { tip: string; store: Store } | undefined;
  private following: Promise<void> | undefined;

  constructor(private readonly shared: Store) {
    super(shared.repository, shared.options);
  }

  override async read<T>(query: (snapshot: Snapshot) => T): Promise<T> {
    // A catch-up that is under way may have set out for an older tip.
    await this.following;
    this.following ??= this.follow().finally(() => {
      this.following = undefined;
    });
    await this.following;
    return (this.copy?.store ?? this.shared).read(query);
  }

  override close(): void {
    this.copy?.store.close();
    this.copy = undefined;
  }

  private async follow(): Promise<void> {
    const tip = this.branch.tip();
    if (tip === null) return this.close();
    // The copy is only a cache, so whatever goes wrong with it, the cure is another.
    if (tip === this.copy?.tip || (await this.refold(tip).catch(() => false))) return;
    this.close();
    this.copy = { tip, store: await storeAt(this.shared, { commit: tip, time: this.options.now() }) };
  }

  private async refold(tip: string): Promise<boolean> {
    const { copy } = this;
    if (!copy) return false;
    const { git } = this.repository;
    const owners = new Set((await differences(git, copy.tip, tip)).map(({ path }) => subjectOfPath(path)));
    if (owners.has(undefined) || owners.size > MOST_TO_REFOLD) return false;
    const subjects = await withObjects(git, (objects) => readSubjects(objects, tip, [...owners] as string[]));
    await copy.store.read(({ database }) =>
      database.transaction("BEGIN", () => advanceIndex(database, tip, subjects.map(reduce))),
    );
    copy.tip = tip;
    return true;
  }
}
