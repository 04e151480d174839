// The bridge's operations. A host's client is loaded only by a pass with that host.

import { refused } from "../../errors.js";
import { draft } from "../../events/event.js";
import { handleOf } from "../../reducer/names.js";
import { isLaunchedAgent } from "../../tracker/plans/approved-plan.js";
import type { Session } from "../../tracker/session.js";
import type { TicketAnswer } from "../../tracker/shapes.js";
import { changeTicket } from "../../tracker/tickets/change.js";
import type { Host } from "./host.js";
import { type PassOptions, type PassResult, runPass } from "./pass.js";

export type HostName = "github" | "jira";

const HOSTS: Record<HostName, (session: Session) => Promise<Host>> = {
  github: async (session) => (await import("../github/issues.js")).openGitHubIssues(session),
  jira: async (session) => (await import("../jira/issues.js")).openJiraIssues(session),
};

/**
 * One two-way pass. It writes nothing if there is nothing to do, and whatever it throws, it can simply be called again.
 * While another pass holds the lease, the error's code is `bridge_busy`.
 */
export async function bridge(session: Session, host: HostName, options: PassOptions = {}): Promise<PassResult> {
  return runPass(session, await HOSTS[host](session), options);
}

/** Lets agents have a ticket whose text is by someone without write access, until that text next changes. */
export function acceptText(session: Session, reference: string): Promise<TicketAnswer> {
  return changeTicket(session, reference, (ticket, { warn }) => {
    const name = handleOf(ticket);
    if (isLaunchedAgent(session)) {
      throw refused("needs_person", `Only a person can accept the text of ${name}.`, { hint: "tiller status" });
    }
    if (!ticket.untrusted) warn(`${name} has no text that waits to be accepted.`);
    return ticket.untrusted ? [draft("ticket.imported", ticket, { untrusted: false })] : [];
  });
}
