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
  if (isLaunched && run.state === "active/executing") return `tiller launch ${name}`;
  if (isLaunched && run.state === "verifying/failed") return `tiller retry ${name}`;
  const hasFailed = run?.verification?.checks.some((check) => check.status === "failed");
  if (hasFailed && run?.state.endsWith("testing")) return `tiller fix ${name}`;
  const [forward] = run && run.state !== "approved" ? triggersOnOffer(run.state) : [];
  if (forward) return commandFor(forward, name);
  if (ticket.blockers.length > 0 || run) return `tiller ticket deps ${name}`;
  if (status === "blocked") return `tiller ticket transition ${name} open`;
  if (ticket.claim || progress || status === "in_progress") return `tiller ticket close ${name}`;
  if (ticket.type === "epic") return `tiller ticket create task "The first step" --parent ${name}`;
  return `tiller claim ${name}`;
}
