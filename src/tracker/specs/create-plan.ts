import { posix } from "node:path";
import type { Plan } from "../../documents/plan/plan.js";
import { planHash } from "../../documents/plan/plan-hash.js";
import { parsePhase, planNumberOf } from "../../documents/plan/plan-ref.js";
import { readPlan } from "../../documents/plan/read-plan.js";
import { planText } from "../../documents/spec/new-plan.js";
import { badInput, codeOf, contended } from "../../errors.js";
import { draft } from "../../events/event.js";
import { oneLine } from "../../text.js";
import type { Checkout } from "../checkout.js";
import { approvesUnasked } from "../plans/approved-plan.js";
import { initiativeId, phaseId, phasesIn, planId } from "../plans/groups.js";
import { registrationDrafts } from "../plans/register.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { checkedFiles, checkedPriority, checkedTitle } from "../tickets/input.js";
import { showTicket } from "../tickets/view.js";
import { write } from "../write.js";
import { initiativeFolder, phaseFolder, planFilesIn, planNumberIn, plansOf } from "./new-work.js";
import { placeOf } from "./place-of-work.js";
import { checkoutOf } from "./shelf.js";

export interface PlanInput {
  objective: string;
  title?: string | undefined;
  initiative?: string | undefined;
  phase?: string | undefined;
  priority?: number | undefined;
  dependsOn?: readonly string[] | undefined;
  files?: readonly string[] | undefined;
  commands?: readonly string[] | undefined;
  criteria?: readonly string[] | undefined;
  /** Do not ask the remote whether the plan's number is free. */
  offline?: boolean | undefined;
}

interface Slot {
  initiative: string;
  plan: Plan;
}

const MOST_TRIES = 20;

/** Writes the next plan of a phase and registers it. Repeating it while that plan is unfinished changes nothing. */
export async function createPlan(session: Session, input: PlanInput): Promise<TicketAnswer> {
  const checkout = checkoutOf(session);
  const text = textOf(input);
  for (let tries = 1; ; tries++) {
    const slot = await read(session, (reading) => slotFor(reading, checkout, input, text));
    try {
      await checkout.allOrNothing(() => register(session, checkout, slot, input));
      return await showTicket(session, planId(slot.initiative, slot.plan.ref));
    } catch (error) {
      if (codeOf(error) !== "plan_number_taken" || tries === MOST_TRIES) throw error;
    }
  }
}

function textOf({ objective, title, files = [], ...rest }: PlanInput): string {
  if (objective.trim() === "") {
    throw badInput("empty_text", "The objective is empty.", { hint: "Say what the plan is to achieve." });
  }
  return planText({
    ...rest,
    title: oneLine(checkedTitle(title ?? oneLine(objective.trim().split("\n", 1).join(""), 80))),
    objective: objective.trim(),
    files: checkedFiles(files),
    tasks: [objective.trim()],
  });
}

/** The first number after the phase's plans, unless this very text already has one. */
function slotFor(reading: Reading, checkout: Checkout, input: PlanInput, text: string): Slot {
  const { snapshot } = reading;
  const { initiative, phase: named } = placeOf(reading, input.initiative, input.phase);
  const phases = [...phasesIn(snapshot, initiative)];
  const phase = named ?? (phases.find(([, { finished }]) => !finished) ?? phases.at(-1))?.[0] ?? "01";
  const siblings = plansOf(snapshot, phaseId(initiative, phase));
  const slot = (file: string): Slot => ({ initiative, plan: readPlan(Buffer.from(text), file) });
  const repeated = siblings.find(({ plan, status }) => plan?.hash === planHash(text) && status !== "closed");
  if (repeated?.plan) return slot(repeated.plan.path);

  const home = phasesFolderOf(reading, initiative);
  const files = planFilesIn(checkout, home).filter((file) => planNumberOf(file)?.phase === phase);
  const neighbour = siblings[0]?.plan?.path ?? files[0];
  const title = snapshot.ticket(phaseId(initiative, phase))?.title ?? "";
  const folder = neighbour === undefined ? phaseFolder(home, phase, title) : posix.dirname(neighbour);
  const highest = Math.max(0, ...siblings.map((each) => Number.parseInt(planNumberIn(each).plan, 10)));
  for (let number = highest + 1; ; number++) {
    const plan = String(number).padStart(2, "0");
    // A deleted plan keeps its number.
    if (snapshot.ticket(planId(initiative, `${phase}-${plan}`))) continue;
    const unregistered = files.find((file) => planNumberOf(file)?.plan === plan);
    if (unregistered === undefined) return slot(posix.join(folder, `${phase}-${plan}-PLAN.md`));
    if (checkout.read(unregistered) === text) return slot(unregistered);
  }
}

/** The folder that holds the initiative's phases, which for imported plans is not under plans/. */
function phasesFolderOf({ snapshot }: Reading, initiative: string): string {
  const folder = posix.dirname(plansOf(snapshot, initiativeId(initiative))[0]?.plan?.path ?? "");
  const isPhaseFolder = parsePhase(posix.basename(folder).split("-", 1).join("")) !== undefined;
  const home = isPhaseFolder ? posix.dirname(folder) : folder;
  return home === "." ? initiativeFolder(initiative) : home;
}

async function register(session: Session, checkout: Checkout, slot: Slot, input: PlanInput): Promise<void> {
  const { initiative, plan } = slot;
  const id = planId(initiative, plan.ref);
  const { priority, offline } = input;
  const edits = priority === undefined ? [] : [draft("ticket.edited", { id }, { priority: checkedPriority(priority) })];
  const taken = contended("plan_number_taken", `Someone else has just created ${initiative}:${plan.ref}.`, {
    hint: "Run the command again.",
  });
  if (!checkout.create(plan.file, plan.text) && planHash(checkout.read(plan.file) ?? "") !== plan.hash) throw taken;
  await write(
    session,
    ({ snapshot }) => {
      const holder = snapshot.ticket(id);
      if (holder && holder.plan?.hash !== plan.hash) throw taken;
      const registration = { initiative: { name: initiative }, plans: [plan], approve: approvesUnasked(session) };
      const drafts = holder ? [] : [...registrationDrafts(snapshot, registration).drafts, ...edits];
      return { drafts, headline: `${initiative}:${plan.ref} created: ${plan.title}`, result: undefined };
    },
    { confirm: "preferred", offline },
  );
}
