import { liveClaim } from "../reducer/claims.js";
import type { Launch } from "../reducer/launch.js";
import { handleOf } from "../reducer/names.js";
import type { Run } from "../reducer/run.js";
import type { Ticket } from "../reducer/ticket.js";
import { oneLine, plural } from "../text.js";
import type { WavePlan } from "../waves/waves.js";
import { failureCount, OUTCOMES } from "./outcomes.js";

export type LaunchKey = Pick<Launch, "id" | "position" | "max_attempts">;

export interface ScopeTicket extends Ticket {
  /** It satisfies its dependants. */
  finished: boolean;
}

/** A scope's tickets and their waves. */
export interface ScopePlan<T extends ScopeTicket = ScopeTicket> extends WavePlan {
  tickets: Map<string, T>;
  children: Map<string | null, string[]>;
  /** For each ticket that waits on something outside the scope, why. */
  outside: Map<string, { reason: string }>;
}

/** Why a launch will not start an unfinished ticket, whatever else lands. */
export interface Hold {
  /** `dropped`: it will not be done here and needs no decision, but what depends on it cannot start. */
  kind: "failed" | "person" | "claimed" | "dropped";
  /** Words that follow the ticket's name. */
  reason: string;
  /** The command that lifts it. Without one, that is the launch's own command. */
  hint?: string;
}

export interface HoldRules {
  now: Date;
  launch?: LaunchKey | undefined;
}

export function holdInScope(scope: ScopePlan, ticket: ScopeTicket, rules: HoldRules): Hold | undefined {
  const name = handleOf(ticket);
  if (ticket.finished) return undefined;
  const blocker = scope.outside.get(ticket.id);
  const isItem = scope.items.has(ticket.id);
  const own = isItem ? holdOf(ticket, rules) : undefined;
  if (own) return own;
  if (blocker) return { kind: "person", reason: blocker.reason, hint: `tiller ticket deps ${name}` };
  if (isItem || scope.children.has(ticket.id)) return undefined;
  return { kind: "dropped", reason: "has nothing under it", hint: `tiller show ${name}` };
}

/** The holds that an item's own state gives. */
export function holdOf(ticket: ScopeTicket, { now, launch }: HoldRules): Hold | undefined {
  const { run, plan, status } = ticket;
  const name = handleOf(ticket);
  const person = (reason: string, hint: string): Hold => ({ kind: "person", reason, hint });
  const claim = liveClaim(ticket.claims, now);
  if (claim) {
    const isLaunched = run?.attempts.at(-1)?.claim === claim.token;
    const hint = isLaunched ? `tiller show ${name}` : `tiller release ${name} --force`;
    return { kind: "claimed", reason: `is claimed by ${claim.actor}`, hint };
  }
  const setback = setbackOf(ticket, launch);
  if (setback) return setback;
  if (run?.state === "abandoned") return { kind: "dropped", reason: "was abandoned", hint: `tiller show ${name}` };
  const closer = closerOf(ticket);
  if (closer) return person(`was closed by ${closer} as its run began`, `tiller abandon ${name}`);
  if (run?.state === "proposed" || plan?.approved === false) return person("needs approval", `tiller approve ${name}`);
  if (ticket.untrusted) return person("has text from someone without write access", `tiller bridge accept ${name}`);
  if (!run)
    return status === "open" ? undefined : person(`is marked ${status}`, `tiller ticket transition ${name} open`);

  switch (run.state) {
    case "active/checkpoint":
      return person(`asks: ${oneLine(run.entered.note ?? "", 300)}`, `tiller resolve ${name} --help`);
    case "active/paused":
      return isPausedByLaunch(run) ? undefined : person("is paused", `tiller retry ${name}`);
    case "verifying/testing":
    case "verifying/retesting":
      return person("awaits a verdict", `tiller verify ${name}`);
    case "verifying/passed":
      return person("has passed", `tiller complete ${name}`);
    default:
      return undefined;
  }
}

/** Who closed it in another clone, before hearing of its run. The run outranks that, but the work is not wanted. */
export function closerOf({ run, conflicts }: Ticket): string | undefined {
  const others = run ? conflicts.find(({ field }) => field === "status")?.others : undefined;
  return others?.find(({ value }) => value === "closed")?.actor;
}

function isPausedByLaunch({ entered, attempts }: Run): boolean {
  const end = attempts.at(-1)?.end;
  // Release 0.1 recorded neither `attempt` nor `times`. It wrote the pause and the end in one commit, with one time.
  return entered.attempt !== undefined || (end?.times === undefined && entered.at === end?.at);
}

function setbackOf(ticket: ScopeTicket, launch: HoldRules["launch"]): Hold | undefined {
  const attempts = ticket.run?.attempts ?? [];
  const last = attempts.at(-1);
  if (!last?.end || last.forgiven) return undefined;
  const { outcome, detail = "", exhausted, red_base } = last.end;
  const name = handleOf(ticket);
  const isSinceResume = launch !== undefined && last.end.launch === launch.id && last.end.position > launch.position;
  const hold = isSinceResume ? OUTCOMES[outcome].untilResumed : undefined;
  if (ticket.status === "closed" && !(hold && outcome === "refused")) return undefined;
  if (hold) {
    const reason = detail ? `${hold.reason}: ${oneLine(detail, 300)}` : hold.reason;
    return { kind: hold.kind, reason, ...(outcome === "refused" && { hint: `tiller show ${name}` }) };
  }

  const failures = failureCount(attempts);
  if (launch ? failures < launch.max_attempts : !exhausted) return undefined;
  const tries = `failed ${plural(failures, "attempt")}`;
  return red_base
    ? { kind: "failed", reason: `${tries} on a gate that also fails without its work`, hint: "tiller gates" }
    : { kind: "failed", reason: `${tries} (${outcome.replaceAll("_", " ")})`, hint: `tiller retry ${name}` };
}
