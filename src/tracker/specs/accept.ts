import type { Plan } from "../../documents/plan/plan.js";
import { readPlan } from "../../documents/plan/read-plan.js";
import { divide, type Share } from "../../documents/spec/divide.js";
import { hasNoRealTask, phasePlan, planText, specOfPlan } from "../../documents/spec/new-plan.js";
import { emptySections, type Scope } from "../../documents/spec/scope.js";
import { badInput, type KeelsonError, refused } from "../../errors.js";
import { draft } from "../../events/event.js";
import { handleOf } from "../../reducer/names.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { plural, someOf } from "../../text.js";
import type { Checkout } from "../checkout.js";
import { hintAfterPlans } from "../overview/launch-hints.js";
import { approvesUnasked } from "../plans/approved-plan.js";
import { type GroupText, initiativeId, planId } from "../plans/groups.js";
import { checkedInitiativeName } from "../plans/initiative-names.js";
import { readPlanFile } from "../plans/plan-files.js";
import { PLANNING_NOTES, type Preview, previewOf } from "../plans/preview.js";
import { registrationDrafts } from "../plans/register.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import { write } from "../write.js";
import { hashOf } from "./content-hash.js";
import { findPresentSpec } from "./find-spec.js";
import { firstStep, initiativeFolder, type PlanRow, phaseFolder, planFilesIn, planRowOf, plansOf } from "./new-work.js";
import { type PlanningCost, planningCostOf } from "./planning.js";
import { problemsOf } from "./problems.js";
import {
  adoptionDrafts,
  checkoutOf,
  commandOn,
  labelOf,
  loadShelf,
  type PresentSpec,
  researchOf,
  scopeOf,
  shelfOf,
  specId,
} from "./shelf.js";
import { acceptCommand, freeInitiativeName, initiativeOf } from "./status.js";

const MOST_PHASES = 99;

export interface AcceptOptions {
  /** By default it is named after the spec. */
  initiative?: string | undefined;
  phases?: number | undefined;
  dryRun?: boolean | undefined;
}

/** The preview and the cost are there if an agent wrote the plans. */
export interface Acceptance extends Partial<Preview> {
  spec: string;
  initiative: { id: string; name: string };
  change: "accepted" | "unchanged" | "dry_run";
  plans: PlanRow[];
  planning?: PlanningCost | null;
  next: string;
}

export interface PlansRequest {
  spec: PresentSpec;
  scope: Scope;
  research: string | undefined;
  initiative: string;
}

export interface AgentPlans {
  /** With paths from the root. */
  files: { file: string; text: string }[];
  /** For whoever approves them. */
  notes: string;
}

/**
 * Turns a spec into an initiative, in one commit. Repeating it changes nothing. The plans come from `askAgent`, and are
 * then only proposed. Without it there is one for each phase.
 */
export async function acceptSpec(
  session: Session,
  reference: string,
  options: AcceptOptions = {},
  askAgent?: (request: PlansRequest) => Promise<AgentPlans>,
): Promise<Acceptance> {
  const checkout = checkoutOf(session);
  const given = options.initiative === undefined ? undefined : checkedInitiativeName(options.initiative);
  const shelf = await loadShelf(session);
  const spec = findPresentSpec(shelf, reference);
  const name = given ?? (await read(session, ({ snapshot }) => usualName(snapshot, spec)));
  if (await read(session, ({ snapshot }) => isAcceptedAs(snapshot, spec, name))) {
    session.notify({ message: `${labelOf(spec)} is already accepted. tiller phase insert adds a phase.` });
    return outcome(session, spec, name, "unchanged");
  }

  const scope = scopeOf(checkout, spec);
  for (const { code, message, hint } of problemsOf(checkout, shelf, spec)) {
    if (code === "drift") throw refused(code, message, { hint });
    session.notify({ message });
  }
  const request = { spec, scope, research: researchOf(checkout, spec), initiative: name };
  const { plans, phases, notes } = askAgent
    ? agentsPlans(session, request, await askAgent(request))
    : await dividedPlans(session, request, options.phases);
  if (options.dryRun) return preview(spec, name, plans);

  await checkout.allOrNothing(async () => {
    for (const { file, text } of plans) checkout.create(file, text);
    await write(session, ({ snapshot }) => {
      const current = findPresentSpec(shelfOf(checkout, snapshot), spec.name);
      if (isAcceptedAs(snapshot, current, name)) return { drafts: [], result: undefined };
      const { problem, desired_state } = scope.sections;
      const { drafts } = registrationDrafts(snapshot, {
        initiative: { name, title: scope.title, description: `${problem}\n\n${desired_state}`.trim() },
        phases,
        plans,
        approve: approvesUnasked(session),
      });
      const id = initiativeId(name);
      const accepted = draft("spec.accepted", spec, { initiative: id, scope_hash: hashOf(scope.text) });
      const comments = notes ? [draft("ticket.commented", { id }, { body: notes, key: PLANNING_NOTES })] : [];
      return {
        drafts: [...adoptionDrafts(current), accepted, ...drafts, ...comments],
        headline: `${labelOf(spec)} accepted as ${name}, in ${plural(phaseCountOf(plans), "phase")}`,
        result: undefined,
      };
    });
  });
  const acceptance = await outcome(session, spec, name, "accepted");
  return askAgent ? { ...acceptance, ...(await proposal(session, spec, name, plans)) } : acceptance;
}

/** An agent's plans are never mixed with others. `own` are its files, which an interrupted run may have left. */
export function requireNoOtherPlans(
  session: Session,
  { initiative }: PlansRequest,
  own: AgentPlans["files"] = [],
): void {
  const checkout = checkoutOf(session);
  const home = initiativeFolder(initiative);
  const isOwn = (path: string): boolean => own.some(({ file, text }) => file === path && text === checkout.read(path));
  if (planFilesIn(checkout, home).every(isOwn)) return;
  throw refused("plans_exist", `${home}/ already holds plans.`, {
    hint: "Move them away, or name another initiative with --as-initiative.",
  });
}

interface NewPlans {
  plans: Plan[];
  phases: Map<string, GroupText>;
  notes?: string;
}

function agentsPlans(session: Session, request: PlansRequest, { files, notes }: AgentPlans): NewPlans {
  requireNoOtherPlans(session, request, files);
  return { plans: files.map(({ file, text }) => readPlan(Buffer.from(text), file)), phases: new Map(), notes };
}

async function dividedPlans(session: Session, request: PlansRequest, wanted?: number): Promise<NewPlans> {
  const { spec, scope, initiative } = request;
  const count = phaseCount(session, spec, scope, initiative, wanted);
  const tracked = await session.repository.git.text(["ls-files", "-z", "--full-name", "--", ":/"]);
  const shares = divide(scope, count, tracked.split("\0"));
  const plans = await plansFor(session, request, shares);
  const empty = emptySections(scope).join(", ");
  if (empty) session.notify({ message: `The spec says nothing under ${empty}, so neither do its plans.` });
  const idle = someOf(plans.filter(hasNoRealTask).map(({ ref }) => ref));
  if (idle) {
    const remedy = 'End a point in scope with "(phase 2)" to place it, edit the plan, or accept with --agent.';
    session.notify({ message: `The spec gives no real task to ${idle}, only a title. ${remedy}` });
  }
  const phases = new Map(shares.map((share, at) => [phaseAt(at), { title: share.name, description: share.detail }]));
  return { plans, phases };
}

function usualName(snapshot: Snapshot, spec: PresentSpec): string {
  const initiative = initiativeOf(snapshot, spec);
  return initiative ? handleOf(initiative) : freeInitiativeName(snapshot, spec);
}

/** Refuses if the spec has become another initiative, or if this initiative came from elsewhere. */
function isAcceptedAs(snapshot: Snapshot, spec: PresentSpec, name: string): boolean {
  const initiative = initiativeOf(snapshot, spec);
  if (initiative?.id === initiativeId(name)) return true;
  if (initiative) {
    throw refused("already_accepted", `${labelOf(spec)} is already the initiative ${handleOf(initiative)}.`, {
      hint: `tiller waves ${handleOf(initiative)}`,
    });
  }
  if (!snapshot.ticket(initiativeId(name))) return false;
  throw refused("initiative_exists", `There is already an initiative ${name}. A spec needs one of its own.`, {
    hint: acceptCommand(snapshot, spec),
  });
}

function phaseCount(session: Session, spec: PresentSpec, scope: Scope, name: string, wanted?: number): number {
  const named = scope.phases.length;
  const count = wanted ?? Math.max(named, 1);
  const usual = `${commandOn("tiller accept", spec)} --as-initiative ${name}`;
  const bad = (message: string): KeelsonError =>
    badInput("bad_phases", message, { hint: named > MOST_PHASES ? "Shorten the spec's Phases list." : usual });
  if (!Number.isInteger(count) || count < 1 || count > MOST_PHASES) {
    throw bad(`An initiative starts with 1 to ${MOST_PHASES} phases, not ${count}.`);
  }
  if (count < named) throw bad(`The spec names ${named} phases, so --phases ${count} would drop some of them.`);
  if (named > 0 && count > named) session.notify({ message: `The spec names only ${named} of the ${count} phases.` });
  return count;
}

/** Plan files that an interrupted accept of this spec left are kept, since someone may have edited them. */
async function plansFor(session: Session, request: PlansRequest, shares: readonly Share[]): Promise<Plan[]> {
  const { spec, scope, research = "", initiative: name } = request;
  const checkout = checkoutOf(session);
  const home = initiativeFolder(name);
  const files = planFilesIn(checkout, home);
  const left = files.flatMap((file) => ownPlan(checkout, file, spec) ?? []);
  if (left.length < files.length) {
    const hint = await read(session, ({ snapshot }) => acceptCommand(snapshot, spec, name));
    throw refused("plans_exist", `${home}/ already holds plans that did not come from ${labelOf(spec)}.`, { hint });
  }
  if (left.length > 0) session.notify({ message: `Kept ${plural(left.length, "plan")} that ${home}/ already held.` });
  const written = shares.map((share, index) => {
    const phase = phaseAt(index);
    const file = `${phaseFolder(home, phase, scope.phases[index]?.name ?? spec.name)}/${phase}-01-PLAN.md`;
    return readPlan(Buffer.from(planText(phasePlan(spec.name, scope, research, share))), file);
  });
  return [...new Map([...written, ...left].map((plan) => [plan.ref, plan])).values()];
}

function ownPlan(checkout: Checkout, file: string, { id }: PresentSpec): Plan | undefined {
  const plan = readPlanFile(checkout.root, file);
  return specId(specOfPlan(plan) ?? "") === id ? plan : undefined;
}

function phaseAt(index: number): string {
  return String(index + 1).padStart(2, "0");
}

function phaseCountOf(plans: readonly Plan[]): number {
  return new Set(plans.map(({ number }) => number.phase)).size;
}

/** What a person needs in order to approve an agent's plans. */
function proposal(session: Session, spec: PresentSpec, name: string, plans: Plan[]): Promise<Partial<Acceptance>> {
  return read(session, (reading) => ({
    ...previewOf(
      reading,
      plans.map((plan) => ({ plan, ticket: reading.find(planId(name, plan.ref)) })),
    ),
    planning: planningCostOf(reading.snapshot.specs().find(({ id }) => id === spec.id)?.planning),
    next: `tiller approve ${name}`,
  }));
}

function preview(spec: PresentSpec, name: string, plans: readonly Plan[]): Acceptance {
  return {
    spec: labelOf(spec),
    initiative: { id: initiativeId(name), name },
    change: "dry_run",
    plans: plans.map(({ ref, title, file }) => ({
      id: planId(name, ref),
      ref: `${name}:${ref}`,
      title,
      state: null,
      path: file,
    })),
    next: `${commandOn("tiller accept", spec)} --as-initiative ${name} --phases ${phaseCountOf(plans)}`,
  };
}

async function outcome(
  session: Session,
  spec: PresentSpec,
  name: string,
  change: Acceptance["change"],
): Promise<Acceptance> {
  const id = initiativeId(name);
  const towardsLaunch = await hintAfterPlans(session, id);
  return read(session, (reading) => {
    const plans = plansOf(reading.snapshot, id);
    const next = towardsLaunch ?? firstStep(reading, plans);
    return { spec: labelOf(spec), initiative: { id, name }, change, plans: plans.map(planRowOf), next };
  });
}
