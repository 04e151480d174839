import { budgetUsed } from "../../tracker/launches/launches.js";
import type { AttemptDriver } from "./attempt-driver.js";
import type { ScopeState } from "./scope-state.js";

/** What a launch may still spend. The past comes from events, so neither a restart nor another clone starts from nothing. */
export class Budget {
  constructor(
    readonly limitUsd: number | undefined,
    private readonly state: ScopeState,
    private readonly drivers: ReadonlyMap<string, AttemptDriver>,
    private readonly completed: ReadonlySet<string>,
  ) {}

  spentUsd(): number {
    const recorded = budgetUsed(this.state.scope.tickets.values(), this.completed);
    return [...this.drivers.values()].reduce((sum, { progress }) => sum + (progress.usage?.costUsd ?? 0), recorded);
  }

  left(): number | undefined {
    return this.limitUsd === undefined ? undefined : Math.max(0, this.limitUsd - this.spentUsd());
  }

  isSpent(): boolean {
    return this.left() === 0;
  }
}
