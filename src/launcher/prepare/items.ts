import type { Check, Plan } from "../../documents/plan/plan.js";
import { isMessage } from "../../launch/messages.js";
import type { Assignment } from "../../launch/prompt.js";
import type { Terms } from "../../launch/protocol.js";
import { forAgents } from "../../reducer/bridge.js";
import { handleOf } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { gateCheck } from "../../tracker/checks/run-checks.js";
import { loadApprovedPlan } from "../../tracker/plans/approved-plan.js";
import { workTreeOf } from "../../tracker/plans/plan-files.js";
import type { Session } from "../../tracker/session.js";
import type { Agent } from "../agents/adapter.js";
import type { AgentSources, AgentWish } from "../agents/choose.js";
import type { Settings } from "./options.js";

/** A ticket with all that it takes to run it. Whatever here can be executed came from a plan file, the config or a flag. */
export interface Item extends Assignment {
  id: string;
  plan: Plan | null;
  type: Ticket["type"];
  /** The plan's own. */
  checks: readonly Check[];
  gates: readonly Check[];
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
    const { sources, gateTimeoutMs } = this.settings;
    const key = `${ticket.id} ${ticket.plan?.hash}`;
    const plan = this.plans.get(key) ?? loadApprovedPlan(this.session, ticket);
    this.plans.set(key, plan);

    const name = handleOf(ticket);
    const checks = plan?.checks ?? [];
    const gates = this.settings.gates.map((gate) => gateCheck(gate, gateTimeoutMs / 1000));
    const told = forAgents(ticket);
    // Messages reach an agent by its inbox.
    const comments = told.comments
      .filter((each) => !isMessage(each))
      .map(({ actor, body }) => `Comment from ${actor}:\n${body}`);
    const wish = { label: name, agent: plan?.agent, model: plan?.model, role: plan?.role, run: plan?.run };
    return {
      id: ticket.id,
      name: ticket.plan ? name : (ticket.ref ?? name),
      title: told.title,
      type: ticket.type,
      // A plan may name files by their place in the checkout, and its agent must look for them in its own folder.
      text: withoutCheckoutPaths([plan?.text ?? told.description, ...comments].join("\n\n"), workTreeOf(this.session)),
      files: plan?.files ?? ticket.files,
      commands: [...new Set([...checks, ...gates].flatMap((check) => (check.type === "command" ? check.command : [])))],
      manualChecks: checks.flatMap((check) => (check.type === "manual" ? (check.detail ?? check.name) : [])),
      plan,
      checks,
      gates,
      agents: this.findAgents(sources, wish),
    };
  }
}

export function isUnverified({ checks, gates }: Item): boolean {
  return gates.length === 0 && checks.every(({ type }) => type === "manual");
}

export function termsOfItem(item: Item): Terms {
  const { plan, agents, manualChecks } = item;
  const needsPerson = plan?.autonomous === false;
  return {
    planHash: plan?.hash,
    agents: agents.map(({ name }) => name),
    needsPerson,
    manualChecks,
    isUnverified: isUnverified(item),
  };
}
