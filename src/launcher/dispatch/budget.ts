import { spendOf } from "../../reducer/attempts.js";
import { attemptsOf } from "../../tracker/launches/launches.js";
import type { AttemptDriver } from "./attempt-driver.js";
import type { ScopeState } from "./scope-state.js";

/** What a launch may still spend. The past comes from events, so neither a restart nor another clone starts from nothing. */
export class Budget {
  constructor(
    readonly limitUsd: number | undefined,
    private readonly state: ScopeState,
    private readonly drivers: ReadonlyMap<string, AttemptDriver>,
    /** Launches that ran to completion. What they spent is not this one's. */
    private readonly settled: ReadonlySet<string>,
  ) {}

  spentUsd(): number {
    const attempts = [...this.state.scope.tickets.values()].flatMap(attemptsOf);
    const recorded = spendOf(attempts.filter(({ launch }) => !this.settled.has(launch))).costUsd;
    return [...this.drivers.values()].reduce((sum, { progress }) => sum + (progress.usage?.costUsd ?? 0), recorded);
  }

  left(): number | undefined {
    return this.limitUsd === undefined ? undefined : Math.max(0, this.limitUsd - this.spentUsd());
  }

  isSpent(): boolean {
    return this.left() === 0;
  }
}
