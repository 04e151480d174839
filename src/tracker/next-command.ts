import { commandFor, triggersOnOffer } from "./runs/trigger-commands.js";
import type { TicketView } from "./shapes.js";

/** The command that moves this ticket on, or failing that, the one that finds other work. */
export function nextCommand(ticket: TicketView): string {
  const { name, run, progress, status } = ticket;
  if (ticket.deleted || status === "closed") return "tiller ready";
  if (run?.state === "proposed" || ticket.plan?.approved === false) return `tiller approve ${name}`;
  if (progress && progress.closed < progress.total) return `tiller ready ${name}`;

  if (run?.launch && run.state === "active/executing") return `tiller watch ${run.launch}`;
  const isLaunched = run !== null && run.attempts > 0 && !ticket.claim;
  if (isLaunched && run.state === "active/executing") return `tiller watch ${name}`;
  if (isLaunched && run.state === "verifying/failed") return `tiller retry ${name}`;
  // Run as it stands, `resolve` would let the work go on with its question unanswered.
  if (run?.state === "active/checkpoint") return `tiller resolve ${name} --help`;
  const hasFailed = run?.verification?.checks.some((check) => check.status === "failed");
  if (hasFailed && run?.state.endsWith("testing")) return `tiller fix ${name}`;
  const [forward] = run && run.state !== "approved" ? triggersOnOffer(run.state) : [];
  if (forward) return commandFor(forward, name);
  if (ticket.blockers.length > 0 || run) return `tiller ticket deps ${name}`;
  // Only a phase or an initiative has a name and no plan. It cannot be claimed, and closes by itself.
  const isGroup = name !== ticket.id && !ticket.plan;
  if (isGroup && progress) return `tiller ticket list --parent ${name} --all`;
  if (status === "blocked") return `tiller ticket transition ${name} open`;
  if (ticket.claim || progress || status === "in_progress") return `tiller ticket close ${name}`;
  if (isGroup || ticket.type === "epic") return `tiller ticket create task "The first step" --parent ${name}`;
  return `tiller claim ${name}`;
}

/** The states in which a claimed run may well be waiting for someone other than its holder. */
const AWAITS_A_PERSON = /checkpoint|testing|passed|proposed/;

/**
 * The same, for someone who may only be looking on. They must not be told to finish another's work, and `status`
 * knows who holds what, which would cost every read a git process to find out.
 */
export function nextForAnyone(ticket: TicketView): string {
  const { claim, run, status } = ticket;
  const isInHand = claim !== null && status !== "closed" && !run?.launch && !AWAITS_A_PERSON.test(run?.state ?? "");
  return isInHand ? "tiller status" : nextCommand(ticket);
}
