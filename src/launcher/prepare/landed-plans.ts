import type { Check, Plan } from "../../documents/plan/plan.js";
import { asKeelsonError } from "../../errors.js";
import { keptPlans, type LandedPlan } from "../../launch/kept-plans.js";
import { landingOf } from "../../launch/undo.js";
import { handleOf } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import { breaksOf } from "../../tracker/launches/regressions.js";
import { loadApprovedPlan } from "../../tracker/plans/approved-plan.js";
import type { Session } from "../../tracker/session.js";

/** Reads each approved plan once. So it holds for the whole launch, even if the checkout changes. */
export class PlanFiles {
  private readonly plans = new Map<string, Plan | null>();

  constructor(private readonly session: Session) {}

  /** Throws if the file is not the approved text. */
  of(ticket: Ticket): Plan | null {
    const key = `${ticket.id} ${ticket.plan?.hash}`;
    const plan = this.plans.get(key) ?? loadApprovedPlan(this.session, ticket);
    this.plans.set(key, plan);
    return plan;
  }
}

/** A finished plan, and the checks that it must go on passing. */
export interface KeptPlan {
  ticket: Ticket;
  plan: Plan;
  /** None, if a later plan has retired it. */
  checks: Check[];
}

/** The finished plans among some tickets. */
export class LandedPlans {
  readonly summary = new Map<string, LandedPlan>();
  /** Those whose checks cannot be run, because their files are not the approved text. */
  readonly unreadable: { name: string; problem: string; hint: string }[] = [];
  private readonly plans = new Map<string, Omit<KeptPlan, "checks">>();
  private readonly ids: ReadonlyMap<string | null, string>;

  constructor(files: PlanFiles, tickets: readonly Ticket[]) {
    this.ids = new Map(tickets.map(({ id, ref }) => [ref, id]));
    for (const ticket of tickets) {
      try {
        const plan = ticket.run?.state === "complete" && files.of(ticket);
        if (plan) this.add(ticket, plan);
      } catch (thrown) {
        const { message, hint } = asKeelsonError(thrown);
        this.unreadable.push({ name: handleOf(ticket), problem: message, hint });
      }
    }
  }

  add(ticket: Ticket, plan: Plan): void {
    const files = [...plan.files, ...(landingOf(ticket)?.end?.files ?? [])];
    const broken = breaksOf(ticket).map(({ check }) => check);
    this.summary.set(ticket.id, { ...this.describe(ticket, plan), files, broken });
    this.plans.set(ticket.id, { ticket, plan });
  }

  refresh(tickets: readonly Ticket[]): void {
    for (const ticket of tickets) {
      const plan = ticket.run?.state === "complete" && this.plans.get(ticket.id)?.plan;
      if (plan) this.add(ticket, plan);
    }
  }

  describe({ ref }: Ticket, plan: Plan): Omit<LandedPlan, "broken"> {
    const initiative = ref?.replace(/[^:]*$/, "") ?? "";
    const retires = plan.retires.flatMap((other) => this.ids.get(initiative + other) ?? this.ids.get(other) ?? []);
    return { files: plan.files, hasChecks: automated(plan).length > 0, retires };
  }

  /** One that is no longer finished is left out. */
  pick(ids: readonly string[]): KeptPlan[] {
    const kept = new Set(keptPlans(this.summary));
    return ids.flatMap((id) => {
      const found = this.plans.get(id);
      return found ? { ...found, checks: kept.has(id) ? automated(found.plan) : [] } : [];
    });
  }
}

export function automated({ checks }: Pick<Plan, "checks">): Check[] {
  return checks.filter(({ type }) => type !== "manual");
}
