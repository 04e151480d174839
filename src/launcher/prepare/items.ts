import type { Check, Plan } from "../../documents/plan/plan.js";
import { handleOf } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import { gateCheck } from "../../tracker/checks/run-checks.js";
import { loadApprovedPlan } from "../../tracker/plans/approved-plan.js";
import type { Session } from "../../tracker/session.js";
import type { Agent } from "../agents/adapter.js";
import type { AgentSources, AgentWish } from "../agents/choose.js";
import type { Assignment } from "../attempt/prompt.js";
import type { Settings } from "./options.js";

/** A ticket with all that it takes to run it. Whatever here can be executed came from a plan file, the config or a flag. */
export interface Item extends Assignment {
  id: string;
  plan: Plan | null;
  /** The plan's checks, then the gates. */
  checks: readonly Check[];
  /** The first choice, then its fallbacks. */
  agents: readonly [Agent, ...Agent[]];
}

export type FindAgents = (sources: AgentSources, wish: AgentWish) => [Agent, ...Agent[]];

/** Reads each plan once. So it holds for the whole launch, even if the checkout changes. */
export class Items {
  private readonly plans = new Map<string, Plan | null>();

  constructor(
    private readonly session: Session,
    private readonly settings: Settings,
    private readonly findAgents: FindAgents,
  ) {}

  /** Throws if its plan is not the approved one, or if no agent can run it. */
  of(ticket: Ticket): Item {
    const { sources, gates, gateTimeoutMs } = this.settings;
    const key = `${ticket.id} ${ticket.plan?.hash}`;
    const plan = this.plans.get(key) ?? loadApprovedPlan(this.session, ticket);
    this.plans.set(key, plan);

    const name = handleOf(ticket);
    const checks = [...(plan?.checks ?? []), ...gates.map((gate) => gateCheck(gate, gateTimeoutMs / 1000))];
    const comments = ticket.comments.map(({ actor, body }) => `Comment from ${actor}:\n${body}`);
    const wish = { label: name, agent: plan?.agent, model: plan?.model, role: plan?.role, run: plan?.run };
    return {
      id: ticket.id,
      name: ticket.plan ? name : (ticket.ref ?? name),
      title: ticket.title,
      text: [plan?.text ?? ticket.description, ...comments].join("\n\n"),
      files: plan?.files ?? ticket.files,
      commands: checks.flatMap((check) => (check.type === "command" ? check.command : [])),
      manualChecks: checks.flatMap((check) => (check.type === "manual" ? (check.detail ?? check.name) : [])),
      plan,
      checks,
      agents: this.findAgents(sources, wish),
    };
  }
}

export function isUnverified({ checks }: Item): boolean {
  return checks.every(({ type }) => type === "manual");
}
