import type { Plan } from "../../documents/plan/plan.js";
import { readPlan } from "../../documents/plan/read-plan.js";
import { divide, type Share } from "../../documents/spec/divide.js";
import { phasePlan, planText, specOfPlan } from "../../documents/spec/new-plan.js";
import { emptySections, type Scope } from "../../documents/spec/scope.js";
import { badInput, type KeelsonError, refused } from "../../errors.js";
import { draft } from "../../events/event.js";
import { handleOf } from "../../reducer/names.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { plural } from "../../text.js";
import type { Checkout } from "../checkout.js";
import { hintAfterPlans } from "../overview/launch-hints.js";
import { approvesUnasked } from "../plans/approved-plan.js";
import { initiativeId, planId } from "../plans/groups.js";
import { checkedInitiativeName } from "../plans/initiative-names.js";
import { readPlanFile } from "../plans/plan-files.js";
import { registrationDrafts } from "../plans/register.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import { write } from "../write.js";
import { hashOf } from "./content-hash.js";
import { findPresentSpec } from "./find-spec.js";
import { firstStep, initiativeFolder, type PlanRow, phaseFolder, planFilesIn, planRowOf, plansOf } from "./new-work.js";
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
import { acceptCommand, initiativeOf } from "./status.js";

const MOST_PHASES = 99;

export interface AcceptOptions {
  initiative: string;
  phases?: number | undefined;
  dryRun?: boolean | undefined;
}

export interface Acceptance {
  spec: string;
  initiative: { id: string; name: string };
  change: "accepted" | "unchanged" | "dry_run";
  plans: PlanRow[];
  next: string;
}

/** Turns a spec into an initiative with one plan for each phase, in one commit. Repeating it changes nothing. */
export async function acceptSpec(session: Session, reference: string, options: AcceptOptions): Promise<Acceptance> {
  const checkout = checkoutOf(session);
  const name = checkedInitiativeName(options.initiative);
  const shelf = await loadShelf(session);
  const spec = findPresentSpec(shelf, reference);
  if (await read(session, ({ snapshot }) => isAcceptedAs(snapshot, spec, name))) {
    session.notify({ message: `${labelOf(spec)} is already accepted. tiller phase insert adds a phase.` });
    return outcome(session, spec, name, "unchanged");
  }

  const scope = scopeOf(checkout, spec);
  for (const { code, message, hint } of problemsOf(checkout, shelf, spec)) {
    if (code === "drift") throw refused(code, message, { hint });
    session.notify({ message });
  }
  const shares = divide(scope, phaseCount(session, spec, scope, name, options.phases));
  const plans = await plansFor(session, spec, scope, name, shares);
  const empty = emptySections(scope).join(", ");
  if (empty) session.notify({ message: `The spec says nothing under ${empty}, so neither do its plans.` });
  if (options.dryRun) return preview(spec, name, plans);

  await checkout.allOrNothing(async () => {
    for (const { file, text } of plans) checkout.create(file, text);
    await write(session, ({ snapshot }) => {
      const current = findPresentSpec(shelfOf(checkout, snapshot), spec.name);
      if (isAcceptedAs(snapshot, current, name)) return { drafts: [], result: undefined };
      const { problem, desired_state } = scope.sections;
      const { drafts } = registrationDrafts(snapshot, {
        initiative: { name, title: scope.title, description: `${problem}\n\n${desired_state}`.trim() },
        phases: new Map(shares.map((share, at) => [phaseAt(at), { title: share.name, description: share.detail }])),
        plans,
        approve: approvesUnasked(session),
      });
      const accepted = draft("spec.accepted", spec, { initiative: initiativeId(name), scope_hash: hashOf(scope.text) });
      return {
        drafts: [...adoptionDrafts(current), accepted, ...drafts],
        headline: `${labelOf(spec)} accepted as ${name}, in ${plural(shares.length, "phase")}`,
        result: undefined,
      };
    });
  });
  return outcome(session, spec, name, "accepted");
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
async function plansFor(
  session: Session,
  spec: PresentSpec,
  scope: Scope,
  name: string,
  shares: readonly Share[],
): Promise<Plan[]> {
  const checkout = checkoutOf(session);
  const home = initiativeFolder(name);
  const files = planFilesIn(checkout, home);
  const left = files.flatMap((file) => ownPlan(checkout, file, spec) ?? []);
  if (left.length < files.length) {
    const hint = await read(session, ({ snapshot }) => acceptCommand(snapshot, spec, name));
    throw refused("plans_exist", `${home}/ already holds plans that did not come from ${labelOf(spec)}.`, { hint });
  }
  if (left.length > 0) session.notify({ message: `Kept ${plural(left.length, "plan")} that ${home}/ already held.` });
  const research = researchOf(checkout, spec) ?? "";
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

function preview(spec: PresentSpec, name: string, plans: readonly Plan[]): Acceptance {
  const phases = new Set(plans.map(({ number }) => number.phase)).size;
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
    next: `${commandOn("tiller accept", spec)} --as-initiative ${name} --phases ${phases}`,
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
