import type { Check, Plan } from "../../documents/plan/plan.js";
import { isMessage } from "../../launch/messages.js";
import { escalated } from "../../launch/outcomes.js";
import type { Assignment } from "../../launch/prompt.js";
import type { Terms } from "../../launch/protocol.js";
import { attemptsOf } from "../../launch/recording.js";
import { forAgents } from "../../reducer/bridge.js";
import { handleOf } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { gateCheck } from "../../tracker/checks/run-checks.js";
import { workTreeOf } from "../../tracker/plans/plan-files.js";
import type { Session } from "../../tracker/session.js";
import type { Agent } from "../agents/adapter.js";
import { type AgentSources, type AgentWish, escalationsOf } from "../agents/choose.js";
import { type LandedPlans, PlanFiles } from "./landed-plans.js";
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
  /** The names of those for its first attempt, and of those that take over after each failure. */
  escalation: readonly (readonly string[])[];
}

export type FindAgents = (sources: AgentSources, wish: AgentWish) => [Agent, ...Agent[]];

export class Items {
  readonly plans: PlanFiles;

  constructor(
    private readonly session: Session,
    private readonly settings: Settings,
    private readonly findAgents: FindAgents,
  ) {
    this.plans = new PlanFiles(session);
  }

  /** Throws if its plan is not the approved one, or if no agent can run it. */
  of(ticket: Ticket): Item {
    const { sources, gateTimeoutMs } = this.settings;
    const plan = this.plans.of(ticket);
    const name = handleOf(ticket);
    const checks = plan?.checks ?? [];
    const gates = this.settings.gates.map((gate) => gateCheck(gate, gateTimeoutMs / 1000));
    const told = forAgents(ticket);
    // Messages reach an agent by its inbox.
    const comments = told.comments
      .filter((each) => !isMessage(each))
      .map(({ actor, body }) => `Comment from ${actor}:\n${body}`);
    const wish = { label: name, agent: plan?.agent, model: plan?.model, role: plan?.role, run: plan?.run };
    const first = this.findAgents(sources, wish);
    const later =
      first[0].name === "remote"
        ? []
        : escalationsOf(sources, wish).map((takeover) => this.findAgents(sources, { ...wish, takeover }));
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
      agents: escalated([first, ...later], attemptsOf(ticket)) ?? first,
      escalation: [first, ...later].map((agents) => agents.map((agent) => agent.name)),
    };
  }
}

export function isUnverified({ checks, gates }: Item): boolean {
  return gates.length === 0 && checks.every(({ type }) => type === "manual");
}

/** Gates prove nothing, so a check that is also one does not either. */
export function provingChecks({ checks, gates }: Item): Check[] {
  const commandOf = (check: Check): string | undefined => (check.type === "command" ? check.command.trim() : undefined);
  return checks.filter((check) => check.type !== "manual" && !gates.map(commandOf).includes(commandOf(check)));
}

export function termsOfItem(ticket: Ticket, item: Item, landed: LandedPlans): Terms {
  const { plan, escalation, manualChecks } = item;
  const needsPerson = plan?.autonomous === false;
  return {
    planHash: plan?.hash,
    agents: escalation,
    plan: plan ? { ...landed.describe(ticket, plan), canProve: provingChecks(item).length > 0 } : undefined,
    needsPerson,
    manualChecks,
    isUnverified: isUnverified(item),
  };
}
