import * as z from "zod/mini";
import { TICKET_TYPES } from "../events/vocabulary.js";
import { tellAgent } from "../launcher/control/tell.js";
import { plural, someOf } from "../text.js";
import { retryItem } from "../tracker/launches/retry.js";
import { approvePlans } from "../tracker/plans/approve.js";
import { triggerRun } from "../tracker/runs/triggers.js";
import type { FinishAnswer, TicketAnswer } from "../tracker/shapes.js";
import { commentOn, tagTicket, untagTicket } from "../tracker/tickets/annotate.js";
import { createTicket } from "../tracker/tickets/create.js";
import { editTicket } from "../tracker/tickets/edit.js";
import { settleConflict } from "../tracker/tickets/settle.js";
import { transitionTicket } from "../tracker/tickets/status.js";
import { completeRun } from "../tracker/verification/complete.js";
import { verifyRun } from "../tracker/verification/verify.js";
import { resolveAsSeen } from "./attempt-change.js";
import { endpoint, optionalText, ref } from "./endpoint.js";
import { resumeLaunch } from "./launches.js";
import type { Done } from "./replies.js";

const fields = {
  type: z.enum(TICKET_TYPES),
  title: z.string(),
  description: z.string(),
  priority: z.number(),
  assignee: z.string(),
  parent: ref,
};
const words = z.array(z.string());

/** All that the page can do. Each is one operation, the same that the command line calls. */
export const ACTIONS = {
  create: endpoint({ ...fields, tags: words, depends_on: z.array(ref) }, (session, { depends_on, ...ticket }) =>
    done("Created", createTicket(session, { ...ticket, dependsOn: depends_on })),
  ),
  edit: endpoint({ ref, changes: z.partial(z.object(fields)) }, (session, input) =>
    done("Saved", editTicket(session, input.ref, input.changes)),
  ),
  comment: endpoint({ ref, body: z.string() }, (session, input) =>
    done("Commented on", commentOn(session, input.ref, input.body)),
  ),
  tag: endpoint({ ref, tags: words }, (session, input) => done("Tagged", tagTicket(session, input.ref, input.tags))),
  untag: endpoint({ ref, tags: words }, (session, input) =>
    done("Untagged", untagTicket(session, input.ref, input.tags)),
  ),
  transition: endpoint({ ref, expected: z.string(), status: z.string(), reason: optionalText }, (session, input) =>
    done(input.status === "closed" ? "Closed" : "Moved", transitionTicket(session, input.ref, input)),
  ),
  approve: endpoint({ ref, hash: z.string() }, (session, input) =>
    done("Approved", approvePlans(session, input.ref, input.hash)),
  ),
  resolve: endpoint({ ref, note: optionalText, seen: optionalText }, (session, { ref, note, seen }) =>
    done(
      "Answered",
      seen === undefined ? triggerRun(session, ref, "resolve", note) : resolveAsSeen(session, ref, seen, note),
    ),
  ),
  retry: endpoint({ ref, note: optionalText }, (session, input) =>
    done("Granted fresh attempts to", retryItem(session, input.ref, input.note)),
  ),
  tell: endpoint({ ref, text: z.string() }, async (session, input) => {
    const { id, name, detail } = await tellAgent(session, input.ref, input.text);
    return { id, message: `Sent to ${name}. ${detail}` };
  }),
  rework: endpoint({ ref, note: optionalText }, (session, input) =>
    done("Sent back", triggerRun(session, input.ref, "rework", input.note)),
  ),
  undo: endpoint(
    { ref, reason: optionalText, with_dependants: z.optional(z.boolean()) },
    async (session, input): Promise<Done> => {
      const { undoLanding } = await import("../launcher/control/undo.js");
      const { undone, names, branch } = await undoLanding(session, input.ref, {
        reason: input.reason,
        withDependants: input.with_dependants,
      });
      return { id: undone.at(-1) ?? input.ref, message: `Took ${someOf(names)} off ${branch}.` };
    },
  ),
  abandon: endpoint({ ref, note: optionalText }, (session, input) =>
    done("Abandoned", triggerRun(session, input.ref, "abandon", input.note)),
  ),
  verify: endpoint({ ref, verdict: z.enum(["pass", "fail"]), reason: optionalText }, (session, input) =>
    done("Recorded the verdict on", verifyRun(session, input.ref, input)),
  ),
  complete: endpoint({ ref }, async (session, input) => {
    const answer = await completeRun(session, input.ref);
    const { id, message } = await done("Completed", answer);
    return { id, message: answer.summary ? `${message} Wrote ${answer.summary}.` : message };
  }),
  resume: endpoint({ launch: ref }, (session, { launch }) => resumeLaunch(session, session.self, launch)),
  settle: endpoint({ ref, field: z.string(), choice: z.int() }, (session, input) =>
    done("Settled", settleConflict(session, input.ref, input.field, input.choice)),
  ),
};

export type ActionName = keyof typeof ACTIONS;
export type InputOf<Name extends ActionName> = Parameters<(typeof ACTIONS)[Name]["call"]>[1];

type Outcome = TicketAnswer & Partial<FinishAnswer>;

async function done(verb: string, operation: Outcome | Promise<Outcome>): Promise<Done> {
  const { ticket, unblocked_total } = await operation;
  const freed = unblocked_total ? ` That unblocked ${plural(unblocked_total, "ticket")}.` : "";
  return { id: ticket.id, message: `${verb} ${ticket.name}.${freed}` };
}
