import { type Delivery, type DeliveryRequest, deliver } from "../../hosts/pull-request/deliver.js";
import { shortened } from "../../hosts/pull-request/literal.js";
import { oneLine, plural, someOf } from "../../text.js";
import type { Call } from "../command.js";
import { withSignals } from "../launch/signals.js";
import type { Answer } from "../output/answer.js";
import type { Style } from "../output/style.js";
import { withoutBlanks } from "./ticket-change.js";

const BRIEF = { body: 6000, ids: 50 };

export async function pullRequestAnswer(request: DeliveryRequest, call: Call): Promise<Answer> {
  const session = await call.session();
  const { next, ...delivery } = await withSignals(
    () => {},
    ({ stop }) => deliver(session, { ...request, stop }),
  );
  const { pull_request, title, body, feedback, answered, open_feedback, waiting } = delivery;
  // With no pull request to hold them, the title and the body are the answer.
  const text = body !== null && (request.dryRun || !pull_request) ? `${title}\n\n${body}\n` : undefined;
  return {
    data: { ...delivery, ...(request.dryRun && { dry_run: true }) },
    brief: withoutBlanks({
      ...delivery,
      body: text && shortened(body ?? "", BRIEF.body),
      feedback: feedback.slice(0, BRIEF.ids),
      answered: answered.slice(0, BRIEF.ids),
      open_feedback: open_feedback.slice(0, BRIEF.ids),
    }),
    ...(request.dryRun && text && { raw: text }),
    hint: next,
    ids: feedback,
    exitCode: waiting === null ? 0 : 3,
    pretty: (style) => [...deliveryLines(style, delivery), ...(text ? ["", ...text.trimEnd().split("\n")] : [])],
  };
}

function deliveryLines(style: Style, delivery: Omit<Delivery, "next">): string[] {
  const { pull_request: pull, did, feedback, answered, open_feedback, ignored, waiting, body } = delivery;
  const [branch, base] = [oneLine(delivery.branch), oneLine(delivery.base ?? "its base")];
  const standing = {
    open: did.includes("opened") ? "was opened" : did.includes("updated") ? "was updated" : "is open",
    merged: `is merged into ${base}`,
    closed: "was closed without a merge. Reopen it there, or land more work for a new one",
  };
  const lines = [
    did.includes("took_in") && `${branch} took in new commits from the remote.`,
    did.includes("pushed") && `Pushed ${branch}.`,
    pull && `Pull request #${pull.number} ${standing[pull.state]}: ${style.bold(oneLine(pull.url))}`,
    !pull && body !== null && `The remote is not on GitHub. Ask there to merge ${branch} into ${base}, with this text.`,
    feedback.length > 0 && `Filed ${plural(feedback.length, "ticket")}: ${someOf(feedback)}.`,
    answered.length > 0 && `Answered ${plural(answered.length, "comment")}.`,
    open_feedback.length > 0 && `Feedback still to land: ${someOf(open_feedback)}.`,
    ignored > 0 && style.dim(`Passed over ${plural(ignored, "comment")} from people without write access.`),
    waiting !== null && style.yellow(oneLine(waiting)),
  ];
  return lines.filter((line) => typeof line === "string");
}
