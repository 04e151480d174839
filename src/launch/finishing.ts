import { handleOf } from "../reducer/names.js";
import { plural, someOf } from "../text.js";
import { brokenPlans } from "./evidence.js";
import { isFollowing } from "./landing.js";
import type { LaunchEnd } from "./protocol.js";
import { attemptsOf } from "./recording.js";
import { holdIn, spentUsd } from "./starting.js";
import type { Turn } from "./state.js";

/** Closes hand-made parents whose children are all finished, and gives back attempts that a former base has cost. */
export function tidyTickets({ scope, emit }: Turn): void {
  const { tickets, children, items } = scope.plan;
  const write = (kind: "grant" | "close_parent", ticket: string): void => {
    scope.pending = new Set(scope.pending).add(ticket);
    scope.writes++;
    emit({ kind, ticket });
  };
  const isDone = (id: string): boolean => tickets.get(id)?.finished === true && !scope.attempts.has(id);
  if (scope.writes > 0) return;
  for (const [id, ticket] of tickets) {
    if (ticket.status === "closed" || scope.pending.has(id) || scope.attempts.has(id)) continue;
    if (!items.has(id)) {
      if (!ticket.group && children.get(id)?.every(isDone)) write("close_parent", id);
      continue;
    }
    const last = attemptsOf(ticket).at(-1);
    const redBase = last?.forgiven ? undefined : last?.end?.red_base;
    if (redBase !== undefined && redBase !== scope.tip && !isFollowing(scope)) write("grant", id);
  }
}

export function endOf({ state, scope, now }: Turn): LaunchEnd {
  const { plan, halt, rules } = scope;
  const items = [...plan.tickets.values()].filter(({ id }) => plan.items.has(id));
  const holds = items.map((ticket) => ({ ticket, hold: holdIn(scope, ticket, now) }));
  const asides = holds.flatMap(({ ticket, hold }) => {
    const isUnrecorded = scope.setAside.has(ticket.id) || hold?.reason.startsWith("cannot start");
    return hold && isUnrecorded ? `${handleOf(ticket)} ${hold.reason}` : [];
  });
  const reason = asides.length > 0 ? someOf(asides) : undefined;
  const hasFailure = holds.some(({ hold }) => hold?.kind === "failed");
  const more = { warnings: scope.warnings.length > 0 ? [...scope.warnings] : undefined, times: scope.times };
  if (halt?.error) return { ...more, state: "failed", reason: halt.reason };
  if (!hasFailure && items.every(({ status }) => status === "closed")) {
    const broken = rules.keepPassing === "enforce" ? brokenPlans(scope).length : 0;
    if (broken === 0) return { ...more, state: "complete", reason };
    return {
      ...more,
      state: "failed",
      reason: `The checks of ${plural(broken, "landed plan")} fail on ${rules.branch}.`,
    };
  }
  if (scope.isStopping) return { ...more, state: "stopped", reason };
  const cause = halt?.reason ?? state.pacing.tripped;
  if (cause) return { ...more, state: "failed", reason: cause };
  const spent = `The budget of $${rules.budgetUsd?.toFixed(2)} is reached: $${spentUsd(scope).toFixed(2)} has been spent.`;
  return {
    ...more,
    state: hasFailure ? "failed" : "waiting",
    ...(scope.isOverBudget ? { reason: spent, over_budget: true } : { reason }),
  };
}
