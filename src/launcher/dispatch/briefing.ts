import { companionPath } from "../../documents/plan/plan-ref.js";
import type { AttemptOutcome } from "../../events/launch-events.js";
import { type Attempt, isFailure } from "../../reducer/attempts.js";
import { handleOf } from "../../reducer/names.js";
import { dependenciesOf, type Ticket } from "../../reducer/ticket.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { attemptsOf } from "../../tracker/launches/launches.js";
import { type Agent, addUsage, NO_USAGE } from "../agents/adapter.js";
import { attemptFiles } from "../attempt/attempt-files.js";
import { agentPrompt, type Briefing } from "../attempt/prompt.js";
import type { AttemptJob, AttemptResult } from "../attempt/runner.js";
import type { Site } from "../git/site.js";
import { readRecord } from "../local-files.js";
import type { Item } from "../prepare/items.js";

/** After these the work is whole, and only needs more done to it. */
const SOUND: readonly AttemptOutcome[] = ["check_failed", "rejected", "stuck", "needs_approval", "unlanded"];
/** After these it is itself the trouble. */
const UNSOUND: readonly AttemptOutcome[] = ["conflict", "out_of_scope", "refused"];

const MAX_DEPENDENCIES = 20;
const SUMMARY_LENGTH = 3000;

/** Commits and conversations are taken only from this clone's own records, never from an event, which anyone may write. */
export function localResult({ stateDir }: Site, ticket: string, { attempt }: Attempt): AttemptResult | undefined {
  return readRecord<AttemptResult>(attemptFiles(stateDir, { ticket, attempt }).result);
}

/** What a new attempt is told, and what it takes over from the ones before. */
export function brief(
  site: Site,
  snapshot: Snapshot,
  ticket: Ticket,
  item: Item,
  agent: Agent,
): Pick<AttemptJob, "prompt" | "plan" | "earlierWork" | "carry" | "resume"> {
  const all = attemptsOf(ticket);
  const since = all.slice(all.findLastIndex(({ end }) => end?.outcome === "landed") + 1);
  const earlier = since.flatMap((attempt) => {
    const result = localResult(site, ticket.id, attempt);
    return attempt.end && result?.work
      ? { ...result, work: result.work, agent: attempt.agent, outcome: attempt.end.outcome }
      : [];
  });
  const last = earlier.at(-1);
  const isUsable = last !== undefined && agent.name !== "shell" && !UNSOUND.includes(last.outcome);
  // Half-done work is only of use to the conversation that was doing it.
  const session = isUsable && last.agent === agent.name ? last.session : undefined;
  const isCarried = isUsable && (session !== undefined || SOUND.includes(last.outcome));
  const used = earlier.filter((each) => each.session === session).map(({ usage }) => usage ?? NO_USAGE);

  const failed = since.findLast(({ end }) => end && isFailure(end.outcome));
  const prompt = agentPrompt({
    ...item,
    roleText: agent.roleText,
    dependencies: dependencySummaries(snapshot, ticket),
    notes: notesOf(ticket),
    failure: failed?.end?.detail,
    earlierWork: last && { commit: last.work, isCarried },
  });
  return {
    prompt: withoutCheckoutPaths(prompt, site.root),
    plan: item.plan ? { path: item.plan.file, hash: item.plan.hash } : undefined,
    earlierWork: last?.work,
    carry: isCarried ? last.work : undefined,
    resume: session === undefined ? undefined : { session, used: used.reduce(addUsage, NO_USAGE) },
  };
}

function dependencySummaries(snapshot: Snapshot, ticket: Ticket): Briefing["dependencies"] {
  const ids = [ticket, ...snapshot.ancestors(ticket)].flatMap(dependenciesOf).slice(0, MAX_DEPENDENCIES);
  const members = snapshot.tickets(ids).flatMap((each) => (each.group ? snapshot.children(each.id) : each));
  return members.slice(0, MAX_DEPENDENCIES).map((dependency) => {
    const { title, files, plan } = dependency;
    const account =
      attemptsOf(dependency).findLast(({ end }) => end?.outcome === "landed")?.end?.summary ?? dependency.reason;
    const lines = [title, account?.slice(0, SUMMARY_LENGTH), files.length > 0 && `Files: ${files.join(", ")}`];
    if (plan) lines.push(`Its summary, if it has one: ${companionPath(plan.path, "SUMMARY")}`);
    return { name: handleOf(dependency), summary: lines.filter(Boolean).join("\n") };
  });
}

const SAID: Partial<Record<string, string>> = {
  checkpoint: "Question",
  resolve: "Answer",
  rework: "Sent back for rework",
  fix: "Sent back for a fix",
};

function notesOf(ticket: Ticket): string[] {
  const said = (ticket.run?.transitions ?? []).flatMap(({ trigger, note }) =>
    note && SAID[trigger] ? `${SAID[trigger]}: ${note}` : [],
  );
  return [...said, ...attemptsOf(ticket).flatMap(({ advice }) => (advice ? `Advice for the retry: ${advice}` : []))];
}
