import type { Plan } from "../../documents/plan/plan.js";
import { compareNumbers, planNumberOf } from "../../documents/plan/plan-ref.js";
import { codeOf, type KeelsonError, refused } from "../../errors.js";
import type { Draft } from "../../events/event.js";
import { randomId } from "../../events/ids.js";
import { reduceTicket } from "../../reducer/ticket.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { someOf } from "../../text.js";
import { read } from "../read.js";
import { activationDrafts } from "../runs/triggers.js";
import type { Session } from "../session.js";
import type { ClaimAnswer, ClaimOptions } from "../shapes.js";
import { blockersOf } from "../tickets/blockers.js";
import { showTicket } from "../tickets/view.js";
import { headCommit } from "../verification/code-state.js";
import { type Turn, write } from "../write.js";
import { approvalNeeded, approvesUnasked } from "./approved-plan.js";
import { draftedGraph } from "./drafted-graph.js";
import { choosePlans } from "./gather.js";
import { dependencyOn } from "./groups.js";
import { homeOf, registeredAt } from "./initiative-names.js";
import { findPlanFiles, readPlanFile, workTreeOf } from "./plan-files.js";
import { type Registered, registrationDrafts } from "./register.js";
import { initCommand, unregisteredPath } from "./unregistered.js";

export interface StartOptions extends ClaimOptions {
  /** For a plan that is not registered yet. */
  initiative?: string | undefined;
}

interface Target {
  ticket?: IndexedTicket | undefined;
  plan?: Plan | undefined;
}

/** Registers, approves and activates in one commit. Where approval is required, it stops at proposing. */
export async function startRun(session: Session, reference: string, options: StartOptions = {}): Promise<ClaimAnswer> {
  const target = await findTarget(session, reference);
  return begin(session, target, approvesUnasked(session), options);
}

/** Starts work that is ready. A new plan, or an edit of an approved one, is taken in unless approval is required. */
export async function activateRun(
  session: Session,
  reference: string,
  options: StartOptions = {},
): Promise<ClaimAnswer> {
  const target = await findTarget(session, reference);
  return begin(session, target, approvesUnasked(session) && target.ticket?.run?.state !== "proposed", options);
}

async function findTarget(session: Session, reference: string): Promise<Target> {
  try {
    return await registeredTarget(session, reference);
  } catch (error) {
    const path = codeOf(error) === "unknown_reference" ? await unregisteredPath(session, reference) : undefined;
    if (path === undefined) throw error;
    return { plan: readPlanFile(workTreeOf(session), path) };
  }
}

async function registeredTarget(session: Session, reference: string): Promise<Target> {
  const ticket = await read(session, ({ find }) => find(reference));
  const canBegin = ticket.run?.state === "proposed" || ticket.run?.state === "approved";
  return { ticket, plan: ticket.plan && canBegin ? readPlanFile(workTreeOf(session), ticket.plan.path) : undefined };
}

async function begin(session: Session, target: Target, approve: boolean, options: StartOptions): Promise<ClaimAnswer> {
  const lease = { token: randomId(session.random), ttlMs: options.ttlMs };
  const commit = headCommit(session);
  const { id, token, refusal } = await write<{ id: string; token?: string; refusal?: KeelsonError }>(
    session,
    (turn) => {
      const registered = target.plan && registration(session, turn, target.plan, approve, options.initiative);
      const [entry] = registered?.plans ?? [];
      const before = registered?.drafts ?? [];
      const ticket = entry ? asDrafted(turn, entry.id, entry.plan, before) : turn.find(target.ticket?.id ?? "");
      if (entry?.state === "proposed" && (approve || !approvesUnasked(session))) {
        // The proposal is stored although the start is refused, so that there is something to approve.
        const refusal = approvalNeeded(session, ticket, target.ticket?.plan?.approved === true);
        return { drafts: before, result: { id: ticket.id, refusal } };
      }
      if (entry?.change === "registered") {
        requireUnblocked(session, turn, ticket, entry.plan);
        warnOfEarlierPlans(session, turn, entry.plan);
      }
      if (entry && target.ticket && target.ticket.plan?.hash !== entry.plan.hash) {
        turn.warn(`${entry.plan.file} had changed. The run follows the new text.`);
      }
      const drafts = [...before, ...activationDrafts(turn, ticket, lease, entry?.state, commit)];
      const claim = drafts.find((each) => each.type === "claim.taken" || each.type === "claim.renewed");
      const headline = before.length > 0 ? `${ticket.ref} started: ${ticket.title}` : undefined;
      return { drafts, headline, result: { id: ticket.id, token: claim?.data.token } };
    },
    { confirm: "preferred", offline: options.offline },
  );
  if (refusal) throw refusal;
  return { ...(await showTicket(session, id)), token: token ?? lease.token };
}

function registration(session: Session, turn: Turn, plan: Plan, approve: boolean, initiative?: string): Registered {
  const files = { root: workTreeOf(session), searched: [], plans: [plan], skipped: [] };
  const { initiatives, skipped } = choosePlans(turn.snapshot, files, initiative);
  const [name] = initiatives.keys();
  if (name === undefined) throw skipped[0]?.error;
  plan.warnings.forEach(turn.warn);
  return registrationDrafts(turn.snapshot, { initiative: { name }, plans: [plan], approve });
}

/** The plan's ticket as the drafts leave it, as far as starting goes. What a new phase waits for counts as its own. */
function asDrafted({ snapshot }: Turn, id: string, plan: Plan, drafts: readonly Draft[]): IndexedTicket {
  const stored = snapshot.ticket(id);
  if (stored && drafts.length === 0) return stored;
  const graph = draftedGraph(snapshot, drafts, [id]);
  const work = graph.get(id);
  const phase = graph.get(work?.parent ?? "");
  const newPhase = phase && !snapshot.ticket(phase.id) ? phase : undefined;
  return {
    ...(stored ?? { ...reduceTicket(id, []), finished: false }),
    ref: work?.name ?? null,
    title: plan.title,
    parent: (newPhase ?? work)?.parent ?? null,
    links: [...(work?.dependsOn ?? []), ...(newPhase?.dependsOn ?? [])].map(dependencyOn),
    plan: { path: plan.file, hash: plan.hash, autonomous: plan.autonomous, automated_checks: 0, approved: true },
    ready: false,
  };
}

/** The usual refusal would hint at a ticket that does not exist yet. */
function requireUnblocked(session: Session, { snapshot }: Turn, ticket: IndexedTicket, plan: Plan): void {
  const [blocker] = blockersOf(snapshot, ticket);
  if (!blocker) return;
  throw refused("blocked", `${ticket.ref} ${blocker.reason}, so it was neither registered nor started.`, {
    hint: initCommand(session, plan.file),
  });
}

/** Only registered plans hold a later phase back. They may have been done long ago, so this is no refusal. */
function warnOfEarlierPlans(session: Session, { snapshot, warn }: Turn, plan: Plan): void {
  const home = homeOf(plan.file);
  const earlier = findPlanFiles(workTreeOf(session), home).filter((path) => {
    const phase = planNumberOf(path)?.phase ?? plan.number.phase;
    return compareNumbers(phase, plan.number.phase) < 0 && homeOf(path) === home && !registeredAt(snapshot, path);
  });
  if (earlier.length === 0) return;
  warn(`It did not wait for these plans of earlier phases, which are not registered: ${someOf(earlier, 3)}.`);
}
