import { failureCount } from "../../reducer/attempts.js";
import { liveClaim } from "../../reducer/claims.js";
import type { Launch } from "../../reducer/launch.js";
import { handleOf } from "../../reducer/names.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { oneLine, plural } from "../../text.js";
import type { ScopePlan } from "./scope-plan.js";

/** Why a launch will not start an unfinished ticket, whatever else lands. */
export interface Hold {
  /** `dropped` is nobody's to move on: it matters only to what depends on it. */
  kind: "failed" | "person" | "claimed" | "dropped";
  /** Words that follow the ticket's name. */
  reason: string;
  /** The command that lifts it. Without one, that is the launch's own command. */
  hint?: string;
}

export interface HoldRules {
  now: Date;
  launch?: Pick<Launch, "id" | "position" | "max_attempts"> | undefined;
}

export function holdInScope(scope: ScopePlan, ticket: IndexedTicket, rules: HoldRules): Hold | undefined {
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
export function holdOf(ticket: IndexedTicket, { now, launch }: HoldRules): Hold | undefined {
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
  if (run?.state === "proposed" || plan?.approved === false) return person("needs approval", `tiller approve ${name}`);
  if (!run)
    return status === "open" ? undefined : person(`is marked ${status}`, `tiller ticket transition ${name} open`);

  switch (run.state) {
    case "active/checkpoint":
      return person(`asks: ${oneLine(run.entered.note ?? "", 300)}`, `tiller resolve ${name} "Go ahead"`);
    case "active/paused":
      // One commit gives all its events one time, so this tells a launch's pause from a person's.
      return run.entered.at === run.attempts.at(-1)?.end?.at ? undefined : person("is paused", `tiller retry ${name}`);
    case "verifying/testing":
    case "verifying/retesting":
      return person("awaits a verdict", `tiller verify ${name}`);
    case "verifying/passed":
      return person("has passed", `tiller complete ${name}`);
    default:
      return undefined;
  }
}

function setbackOf(ticket: IndexedTicket, launch: HoldRules["launch"]): Hold | undefined {
  const attempts = ticket.run?.attempts ?? [];
  const last = attempts.at(-1);
  if (!last?.end || last.forgiven) return undefined;
  const { outcome, detail = "", exhausted } = last.end;
  const cause = oneLine(detail, 300);
  const isSinceResume = launch !== undefined && last.end.launch === launch.id && last.end.position > launch.position;
  if (isSinceResume && outcome === "refused") {
    return { kind: "failed", reason: `had its result refused: ${cause}`, hint: `tiller show ${handleOf(ticket)}` };
  }
  if (ticket.status === "closed") return undefined;
  if (isSinceResume && outcome === "stopped") return { kind: "person", reason: "was stopped" };
  if (isSinceResume && outcome === "unlanded") return { kind: "failed", reason: `could not land: ${cause}` };

  const failures = failureCount(attempts);
  if (launch ? failures < launch.max_attempts : !exhausted) return undefined;
  const reason = `failed ${plural(failures, "attempt")} (${outcome.replaceAll("_", " ")})`;
  return { kind: "failed", reason, hint: `tiller retry ${handleOf(ticket)}` };
}
