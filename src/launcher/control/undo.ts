import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { contended, messageOf, refused } from "../../errors.js";
import { touchedPlans } from "../../launch/kept-plans.js";
import { planUndo, type Undoing } from "../../launch/undo.js";
import { failureText } from "../../launch/verdicts.js";
import { handleOf } from "../../reducer/names.js";
import { someOf } from "../../text.js";
import { launcherOf, tillerCommand } from "../../tracker/launcher-record.js";
import {
  publishableRecheck,
  recheckDrafts,
  regressionsOf,
  regressionText,
} from "../../tracker/launches/regressions.js";
import { dependantsOf, reopenDrafts } from "../../tracker/launches/reopen.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { checkedText } from "../../tracker/tickets/input.js";
import { failuresIn } from "../../tracker/verification/evidence.js";
import { requirePresent, write } from "../../tracker/write.js";
import { type Clone, cloneOf } from "../git/clone.js";
import { Target } from "../git/target.js";
import { differences, isAncestor } from "../git/trees.js";
import { type RecheckContext, recheck } from "../landing/recheck.js";
import { revertOf } from "../landing/revert.js";
import { launchFiles } from "../launch-files.js";
import { readRecord, writeRecord } from "../local-files.js";
import { LandedPlans, PlanFiles } from "../prepare/landed-plans.js";
import { missingFrom } from "../prepare/missing-work.js";
import { settingsOf } from "../prepare/options.js";
import { requireLaunchable } from "../prepare/preflight.js";
import { ownerOf } from "../processes/ownership.js";
import { publishableIn } from "./carry-out.js";
import { type OwnChecker, openChecker } from "./own-checker.js";

export interface UndoOptions {
  withDependants?: boolean | undefined;
  reason?: string | undefined;
  dryRun?: boolean | undefined;
  stop?: AbortSignal | undefined;
  onStep?(step: string): void;
}

export interface UndoAnswer {
  /** Each before those that it built on. */
  undone: string[];
  names: string[];
  branch: string;
  /** The target's new tip. Null for a dry run. */
  commit: string | null;
  /** The command that has the items done again. */
  relaunch: string;
}

/** Written before the target moves, so that a kill cannot leave a run complete whose work has gone. */
interface Intent {
  branch: string;
  commit: string;
  undone: { ticket: string; attempt: string }[];
  reason: string | undefined;
}

const NAME = "undo";
/** How often to start again because someone else moved the target during the gates. */
const MOST_TRIES = 5;

/** Takes landings off their target with new commits that pass the gates, and reopens their items. It is all or nothing. */
export async function undoLanding(session: Session, reference: string, options: UndoOptions = {}): Promise<UndoAnswer> {
  requirePresent(session);
  requireLaunchable(session, "Undoing a landing");
  checkedText("The reason", options.reason);
  const clone = await cloneOf(session);
  const opened = await openChecker(clone, settingsOf(session.config, {}), NAME);
  if (!opened)
    throw contended("undo_running", "A landing is being undone in this clone already.", { hint: "tiller status" });
  try {
    const earlier = options.dryRun ? undefined : await carryOutIntent(session);
    const { id } = await read(session, ({ find }) => find(reference));
    if (earlier?.undone.some(({ ticket }) => ticket === id)) return await answerOf(session, earlier);
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const answer = await tryToUndo(session, clone, opened, id, options);
      if (answer) return answer;
    }
    throw contended("target_moving", `Nothing was undone: the target moved during each of ${MOST_TRIES} tries.`, {
      hint: "tiller stop",
    });
  } finally {
    await opened.close();
  }
}

/** Records an undo whose process was killed after it had moved the target. */
export async function finishUndoing(session: Session): Promise<void> {
  if (!ownerOf(launchFiles(session.repository.localDir, NAME).owners)) await carryOutIntent(session);
}

/** Undefined if the target or the items changed meanwhile. */
async function tryToUndo(
  session: Session,
  clone: Clone,
  { pool, checker }: OwnChecker,
  id: string,
  options: UndoOptions,
): Promise<UndoAnswer | undefined> {
  const { git } = clone;
  const { stop = new AbortController().signal, onStep = (): void => {} } = options;
  const { name, undoings, branch, family } = await survey(session, id, options);
  const names = someOf(undoings.map(({ ticket }) => handleOf(ticket)));
  const target = new Target(clone, branch);
  const origin = await target.origin(session.store.branch.remote, branch.startsWith("tiller/"));
  const [missing] = await missingFrom(
    git,
    origin.commit,
    undoings.map(({ ticket }) => ticket),
  );
  if (missing) {
    const lost = handleOf(missing.ticket);
    throw refused("missing_work", `Nothing was undone: the work of ${lost} is not on ${branch} in this clone.`, {
      hint: `Undo ${lost} where it landed. If it has been taken out already: tiller rework ${lost}`,
    });
  }

  const reason = options.reason && publishableIn(pool)(options.reason);
  const context = {
    git,
    target,
    index: `${intentFile(session)}.index`,
    warn: (message: string): void => session.notify({ message }),
  };
  let commit = origin.commit;
  for (const undoing of undoings) commit = await revertOf(context, undoing, commit, reason);
  const undone = undoings.map(({ ticket, attempt }) => ({ ticket: ticket.id, attempt: attempt.attempt }));
  const intent = { branch, commit, undone, reason };
  if (options.dryRun) return { ...(await answerOf(session, intent)), commit: null };

  const { keepPassing } = settingsOf(session.config, {});
  const others = family.filter((ticket) => keepPassing !== "off" && !undone.some((each) => each.ticket === ticket.id));
  const landed = new LandedPlans(new PlanFiles(session), others);
  const touched = touchedPlans(
    landed.summary,
    (await differences(git, origin.commit, commit)).map(({ path }) => path),
  );
  const broken = [...landed.summary].flatMap(([other, plan]) => (plan.broken.length > 0 ? other : []));
  const mustPass = keepPassing === "enforce" ? landed.pick(touched.filter((other) => !broken.includes(other))) : [];
  const own = new Map(mustPass.map(({ ticket, checks }) => [ticket.id, checks]));
  const report = await checker.check({ commit, own, isFresh: false, stop, onStep });
  const failures = report.setup ? [report.setup] : failuresIn([...Object.values(report.own).flat(), ...report.gates]);
  if (failures.length > 0) {
    throw refused("undo_fails", `Nothing was undone. ${failureText(failures, `on ${branch} without ${names}`)}`, {
      hint: `Undo what needs it first, or have an agent take it out: tiller rework ${name} --reason "Take it out"`,
    });
  }

  const now = await survey(session, id, options);
  if (now.undoings.map(({ attempt }) => attempt.attempt).join() !== undone.map(({ attempt }) => attempt).join())
    return undefined;
  writeRecord(intentFile(session), intent);
  if (origin.tip === undefined) await target.prepare(origin);
  const moved = await target.advance(origin.tip ?? origin.commit, commit);
  await carryOutIntent(session);
  if (moved.result === "stale") return undefined;
  if ("detail" in moved)
    throw refused("target_locked", `Nothing was undone. ${moved.detail}`, {
      hint: "Clear that, then run the same command again.",
    });
  await recheckAfter(
    session,
    { git, checker, stop, onStep },
    commit,
    landed,
    [...new Set([...touched, ...broken])],
    publishableIn(pool),
  );
  return answerOf(session, intent);
}

function survey(
  session: Session,
  id: string,
  { withDependants = false }: UndoOptions,
): Promise<{ name: string; undoings: Undoing[]; branch: string; family: Undoing["ticket"][] }> {
  return read(session, ({ snapshot, find }) => {
    const ticket = find(id);
    const undoings = planUndo(ticket, (each) => dependantsOf(snapshot, each), withDependants);
    const top = snapshot.ancestors(ticket).at(-1) ?? ticket;
    const branch = snapshot.launch(undoings.at(-1)?.attempt.end?.launch ?? "")?.branch ?? `tiller/${handleOf(top)}`;
    return { name: handleOf(ticket), undoings, branch, family: snapshot.tree(top.id) };
  });
}

/** The undo may have mended a break, or made one. It stands whatever comes of this. */
async function recheckAfter(
  session: Session,
  context: RecheckContext,
  commit: string,
  landed: LandedPlans,
  ids: readonly string[],
  publishable: (text: string) => string,
): Promise<void> {
  try {
    const found = (await recheck(context, commit, landed.pick(ids))).map((each) =>
      publishableRecheck(each, publishable),
    );
    await write(session, ({ snapshot }) => ({ drafts: recheckDrafts(snapshot, commit, found), result: null }));
    const regressions = await read(session, ({ snapshot }) =>
      found.flatMap(({ ticket, breaks }) => regressionsOf(snapshot, ticket, breaks)),
    );
    for (const each of regressions) session.notify({ message: regressionText(each) });
  } catch (error) {
    session.notify({ message: `The checks of the other plans were not run again. ${messageOf(error)}` });
  }
}

/** Reopens the items of the undo that was last begun, if the target has its commits. */
async function carryOutIntent(session: Session): Promise<Intent | undefined> {
  const intent = readRecord<Intent>(intentFile(session));
  if (!intent) return undefined;
  const { branch, commit, undone, reason } = intent;
  const hasMoved = await isAncestor(session.repository.git, commit, `refs/heads/${branch}`);
  if (hasMoved)
    await write(session, ({ snapshot }) => ({ drafts: reopenDrafts(snapshot, undone, reason), result: null }));
  rmSync(intentFile(session), { force: true });
  return hasMoved ? intent : undefined;
}

function intentFile({ repository }: Session): string {
  return join(dirname(launchFiles(repository.localDir, NAME).log), "intent.json");
}

function answerOf(session: Session, { branch, commit, undone }: Intent): Promise<UndoAnswer> {
  return read(session, ({ snapshot, findEvenDeleted }) => {
    const tickets = undone.map(({ ticket }) => findEvenDeleted(ticket));
    const names = tickets.map(handleOf);
    const launch = snapshot.launch(tickets.at(-1)?.run?.attempts.at(-1)?.launch ?? "");
    const words = (launch && launcherOf(session, launch)?.words) ?? ["launch", names.at(-1) ?? ""];
    return { undone: tickets.map(({ id }) => id), names, branch, commit, relaunch: tillerCommand(words) };
  });
}
