import { join } from "node:path";
import { decodeText } from "../../documents/decode-text.js";
import { readScope } from "../../documents/spec/scope.js";
import {
  accountOf,
  contextOf,
  earlierFindings,
  type Inheritance,
  inheritanceOf,
  notesOf,
  standingFailure,
} from "../../launch/briefing.js";
import { messageNote, messagesOf } from "../../launch/messages.js";
import { ownFailures } from "../../launch/outcomes.js";
import { agentPrompt, type ReviewBriefing } from "../../launch/prompt.js";
import type { AgentResult, Effect } from "../../launch/protocol.js";
import { agentActor, attemptsOf } from "../../launch/recording.js";
import { failureText } from "../../launch/verdicts.js";
import { forAgents } from "../../reducer/bridge.js";
import { dependenciesOf } from "../../reducer/ticket.js";
import { readIfPresent } from "../../store/files.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { followUpsOf } from "../../tracker/launches/follow-ups.js";
import { type Reading, read } from "../../tracker/read.js";
import { checkoutOf, shelfOf } from "../../tracker/specs/shelf.js";
import { shownName } from "../../tracker/tickets/shown-name.js";
import { type Agent, addUsage, NO_USAGE } from "../agents/adapter.js";
import type { AttemptJob } from "../attempt/runner.js";
import { localResult } from "../attempt-files.js";
import { ownChange } from "../git/own-change.js";
import { recentSubjects } from "../git/trailers.js";
import type { Item } from "../prepare/items.js";
import type { LaunchContext } from "./context.js";

// Gathers what an agent or a reviewer is told, from the tracker, the checkout and this clone's records.

const MOST_NAMED = 20;

export async function jobOf(
  context: LaunchContext,
  item: Item,
  agent: Agent,
  effect: Extract<Effect, { kind: "run_agent" }>,
): Promise<AttemptJob> {
  const { session, clone, settings, publishable } = context;
  const { attempt, redGates } = effect;
  const { ticket, allowance, ...told } = await read(session, (reading) => {
    const { snapshot } = reading;
    const found = reading.findEvenDeleted(item.id);
    return {
      ticket: found,
      allowance: context.service?.dollarsLeft(snapshot),
      filed: followUpsOf(snapshot, found).map(({ title }) => title),
      context: largerWork(context, reading, found, item),
      dependencies: finishedBefore(snapshot, found).map(forAgents).map(accountOf),
      beside: snapshot.tickets(effect.beside.slice(0, MOST_NAMED)).map((other) => {
        return `${shownName(other)}: ${forAgents(other).title}${other.files.length > 0 ? ` (${other.files.slice(0, MOST_NAMED).join(", ")})` : ""}`;
      }),
    };
  });
  const earlier = inherited(context, ticket, agent.name);
  const { summary, work, session: conversation, folder } = earlier?.result ?? {};
  const span = earlier && (await ownChange(clone.git, earlier.result.work, earlier.attempt.base));
  const prompt = agentPrompt({
    ...item,
    ...told,
    roleText: agent.roleText,
    setup: settings.setup,
    sharedFiles: settings.sharedFiles,
    enforcesScope: settings.enforcesScope,
    isReviewed: context.reviewers.length > 0,
    notes: notesOf(ticket),
    failure: standingFailure(ticket),
    redGates: publishable(failureText(redGates, "on the base")),
    earlier: earlier && {
      diff: `git diff ${span?.from} ${work}`,
      isCarried: earlier.isCarried,
      summary: summary && publishable(summary),
    },
    subjects: await recentSubjects(clone.git, attempt.base),
  });
  const used = earlier?.conversation?.reduce(addUsage, NO_USAGE);
  return {
    ticket: item.id,
    attempt: attempt.attempt,
    name: item.name,
    number: attempt.number,
    // An older worker refuses a job with a key that it does not know.
    failures: Object.values(settings.sources.agents).some(({ escalate }) => escalate)
      ? ownFailures(attemptsOf(ticket))
      : undefined,
    actor: agentActor(attempt),
    base: attempt.base,
    prompt,
    checks: item.commands,
    plan: item.plan ? { path: item.plan.file, hash: item.plan.hash } : undefined,
    earlierWork: work,
    carry: earlier?.isCarried ? work : undefined,
    resume: conversation && used ? { session: conversation, folder, used } : undefined,
    budgetUsd: allowance === undefined ? effect.budgetUsd : Math.min(allowance, effect.budgetUsd ?? allowance),
    timeoutMs: settings.timeoutMs,
    stallMs: settings.stallMs,
    maxMemoryBytes: settings.maxMemoryBytes,
  };
}

/** An attempt that built on another's work, and said nothing of its own, is described by the other's words. */
export function withEarlierWords(context: LaunchContext, ticket: IndexedTicket, result: AgentResult): AgentResult {
  const words = { summary: result.summary, commitMessage: result.commitMessage };
  let said: AgentResult | undefined = result;
  for (const { attempt } of ticket.run?.attempts.slice(0, -1).toReversed() ?? []) {
    if (!said?.isCarried) break;
    said = localResult(context.clone.stateDir, { ticket: ticket.id, attempt });
    if (said?.ending !== "delivered") continue;
    words.summary ||= said.summary;
    words.commitMessage ||= said.commitMessage;
  }
  return { ...result, ...words };
}

export function reviewBriefingOf(
  context: LaunchContext,
  item: Item,
  { summary, proof }: Pick<ReviewBriefing, "summary" | "proof">,
): Promise<Omit<ReviewBriefing, "diff">> {
  return read(context.session, (reading) => {
    const ticket = reading.findEvenDeleted(item.id);
    return {
      ...item,
      sharedFiles: context.settings.sharedFiles,
      summary,
      proof,
      context: largerWork(context, reading, ticket, item),
      notes: [...notesOf(ticket), ...messagesOf(ticket).map(messageNote)],
      findings: earlierFindings(ticket),
    };
  });
}

function inherited({ clone }: LaunchContext, ticket: IndexedTicket, agent: string): Inheritance | undefined {
  return inheritanceOf(ticket, agent, ({ attempt }) => localResult(clone.stateDir, { ticket: ticket.id, attempt }));
}

function finishedBefore(snapshot: Snapshot, ticket: IndexedTicket): IndexedTicket[] {
  const ids = [ticket, ...snapshot.ancestors(ticket)].flatMap(dependenciesOf).slice(0, MOST_NAMED);
  const leaves = (each: IndexedTicket): IndexedTicket[] => {
    const children = each.run ? [] : snapshot.children(each.id);
    return children.length > 0 ? children.flatMap(leaves) : [each];
  };
  return snapshot.tickets(ids).flatMap(leaves).slice(0, MOST_NAMED);
}

/** The aim and limits of the item's parents, and of the spec that it comes from. */
function largerWork(
  { session, clone }: LaunchContext,
  { snapshot }: Reading,
  ticket: IndexedTicket,
  item: Item,
): string | undefined {
  const parents = snapshot.ancestors(ticket).map(forAgents).toReversed();
  const parts = parents
    .filter(({ group, description }) => !group || description)
    .map(({ title, description }) => ({ heading: title, text: description }));
  const top = parents[0]?.id ?? "";
  const spec = snapshot.specs().some(({ initiatives }) => initiatives.includes(top))
    ? shelfOf(checkoutOf(session), snapshot).find(({ record }) => record?.initiatives.includes(top))
    : undefined;
  const bytes = spec?.folder && readIfPresent(join(clone.root, spec.folder.path, "scope.md"));
  const { desired_state, out_scope } =
    spec && bytes ? readScope(decodeText(bytes, "scope.md"), spec.name).sections : { desired_state: "", out_scope: "" };
  const ofSpec = [
    { heading: "The spec's aim:", text: desired_state },
    { heading: "Out of scope:", text: out_scope },
  ];
  return contextOf([...ofSpec.filter(({ text }) => text !== ""), ...parts], item.text);
}
