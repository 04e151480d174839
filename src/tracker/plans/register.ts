import type { Plan } from "../../documents/plan/plan.js";
import { comparePlanNumbers, formatPlanRef, parsePlanRef } from "../../documents/plan/plan-ref.js";
import { isByAgent } from "../../documents/spec/new-plan.js";
import { badInput, refused } from "../../errors.js";
import { type Draft, draft } from "../../events/event.js";
import type { StoredRunState } from "../../events/vocabulary.js";
import { handleOf } from "../../reducer/names.js";
import { nextState } from "../../reducer/run-machine.js";
import { dependenciesOf, type Ticket } from "../../reducer/ticket.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { oneLine, someOf } from "../../text.js";
import { orderSteps } from "../../waves/graph.js";
import { editDrafts } from "../tickets/edit.js";
import { draftedGraph } from "./drafted-graph.js";
import { dependencyOn, type GroupText, groupDrafts, phaseId, planId } from "./groups.js";
import { checkedInitiativeName, phaseTitleAt, registeredAt } from "./initiative-names.js";

export interface Registration {
  initiative: GroupText & { name: string };
  /** Each with its path from the root as `file`, and no two with one ref. */
  plans: readonly Plan[];
  /** By phase number, such as `06.1`. Other phases are named after their folders. */
  phases?: ReadonlyMap<string, GroupText>;
  approve: boolean;
  /** The approval is what a person asked for. No other moves on a proposed plan that an agent wrote. */
  isAsked?: boolean;
}

export interface RegisteredPlan {
  id: string;
  plan: Plan;
  change: "registered" | "updated" | "unchanged";
  /** The state of its run after the drafts. */
  state: StoredRunState;
}

export interface Registered {
  drafts: Draft[];
  plans: RegisteredPlan[];
}

/** Registers or refreshes the plans of one initiative. It drafts nothing for what the tracker already knows. */
export function registrationDrafts(snapshot: Snapshot, registration: Registration): Registered {
  const name = checkedInitiativeName(registration.initiative.name);
  const plans = registration.plans.toSorted((a, b) => comparePlanNumbers(a.number, b.number));
  const dependencies = resolveDependencies(snapshot, name, plans);
  const phases = new Map<string, GroupText>([
    ...plans.map(({ file, number: { phase } }) => [phase, { title: phaseTitleAt(file, phase) }] as const),
    ...(registration.phases ?? []),
  ]);

  const entries = plans.map((plan) => {
    const id = planId(name, plan.ref);
    requireNotElsewhere(snapshot, plan, id);
    const ticket = snapshot.ticket(id);
    const content = contentDrafts(name, ticket, plan, dependencies.get(plan) ?? []);
    const isUnseen = isByAgent(plan) && (ticket?.run?.state ?? "proposed") === "proposed" && !registration.isAsked;
    const approval = approvalDrafts({ id }, ticket, plan, registration.approve && !isUnseen);
    const drafts = [...content, ...approval.drafts];
    const change: RegisteredPlan["change"] = ticket ? (drafts.length > 0 ? "updated" : "unchanged") : "registered";
    return { drafts, registered: { id, plan, change, state: approval.state } };
  });
  const groups = groupDrafts(snapshot, { ...registration.initiative, name }, phases);
  const drafts = [...groups, ...entries.flatMap((entry) => entry.drafts)];
  if (drafts.some(({ type }) => type === "ticket.created" || type === "ticket.linked")) {
    // Ordering the work is what finds a cycle.
    orderSteps([...draftedGraph(snapshot, drafts, []).values()]);
  }
  return { drafts, plans: entries.map(({ registered }) => registered) };
}

function resolveDependencies(snapshot: Snapshot, initiative: string, plans: readonly Plan[]): Map<Plan, string[]> {
  const arriving = new Set(plans.map(({ ref }) => planId(initiative, ref)));
  const unknown: string[] = [];
  const resolve = (plan: Plan, entry: string): string => {
    const own = entry.toLowerCase().startsWith(`${initiative}:`) && parsePlanRef(entry.slice(initiative.length + 1));
    const id = planId(initiative, own ? formatPlanRef(own) : entry);
    if (!arriving.has(id) && !snapshot.ticket(id)) unknown.push(`${plan.file} depends on ${oneLine(entry, 60)}`);
    return id;
  };
  const resolved = new Map(plans.map((plan) => [plan, plan.dependsOn.map((entry) => resolve(plan, entry))]));
  if (unknown.length === 0) return resolved;
  throw badInput("unknown_dependency", `${someOf(unknown)}, but ${initiative} has no such plan.`, {
    hint: "Correct depends_on. If that plan exists, run tiller init on the folder that holds both.",
  });
}

function requireNotElsewhere(snapshot: Snapshot, plan: Plan, id: string): void {
  const other = registeredAt(snapshot, plan.file);
  if (!other || other.id === id) return;
  throw refused("already_registered", `${plan.file} is already registered as ${handleOf(other)}.`, {
    hint: `tiller show ${handleOf(other)}`,
  });
}

function contentDrafts(initiative: string, ticket: Ticket | undefined, plan: Plan, dependsOn: string[]): Draft[] {
  if (ticket?.plan?.hash === plan.hash && ticket.plan.path === plan.file) return [];
  const id = planId(initiative, plan.ref);
  const content = { title: plan.title, description: plan.objective, files: plan.files };
  const registered = draft(
    "plan.registered",
    { id },
    {
      path: plan.file,
      hash: plan.hash,
      autonomous: plan.autonomous,
      automated_checks: plan.checks.filter(({ type }) => type !== "manual").length,
      declared_wave: plan.declaredWave,
      depends_on: dependsOn,
    },
  );
  if (!ticket) {
    const place = { ref: `${initiative}:${plan.ref}`, parent: phaseId(initiative, plan.number.phase) };
    const links = dependsOn.map(dependencyOn);
    return [draft("ticket.created", { id }, { type: "task", ...content, ...place, links }), registered];
  }
  const declared = ticket.plan?.depends_on ?? [];
  const linked = dependenciesOf(ticket);
  const dropped = linked.filter((target) => declared.includes(target) && !dependsOn.includes(target));
  const added = dependsOn.filter((target) => !declared.includes(target) && !linked.includes(target));
  return [
    registered,
    ...editDrafts(ticket, content),
    ...dropped.map((target) => draft("ticket.unlinked", ticket, dependencyOn(target))),
    ...added.map((target) => draft("ticket.linked", ticket, dependencyOn(target))),
  ];
}

function approvalDrafts(
  subject: { id: string },
  ticket: Ticket | undefined,
  { hash }: Plan,
  approve: boolean,
): { drafts: Draft[]; state: StoredRunState } {
  const from = ticket?.run?.state ?? "proposed";
  const drafts = ticket?.run ? [] : [draft("run.transitioned", subject, { trigger: "propose", state: from })];
  const isApproved = ticket?.plan?.approved && ticket.plan.hash === hash;
  if (approve && !isApproved) drafts.push(draft("plan.approved", subject, { hash }));
  // A run that is under way keeps its state. Its checks wait until the new text is approved.
  const trigger = approve ? "approve" : "invalidate";
  const state = approve || !isApproved ? nextState(from, trigger) : undefined;
  if (state) drafts.push(draft("run.transitioned", subject, { trigger, state }));
  return { drafts, state: state ?? from };
}
