import { existsSync } from "node:fs";
import { badInput, refused } from "../../errors.js";
import { draft } from "../../events/event.js";
import { randomId } from "../../events/ids.js";
import { messageKey, messagesOf } from "../../launch/messages.js";
import { agentActor, attemptsOf } from "../../launch/recording.js";
import { handleOf } from "../../reducer/names.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { changeTicket } from "../../tracker/tickets/change.js";
import { checkedText } from "../../tracker/tickets/input.js";
import type { Turn } from "../../tracker/write.js";
import { attemptFiles } from "../attempt-files.js";
import { post } from "../inbox.js";
import { ownerOf } from "../processes/ownership.js";

const DELIVERIES = {
  running: "Its agent is being told.",
  checking: "Its agent has finished, and goes on with the message before the work lands.",
  no_launcher: "Its launcher is gone. The agent is told once the launch is resumed, if it cannot be before.",
  other_clone: "Its attempt belongs to another clone, whose launcher looks for messages every 30 seconds.",
  script: "It runs a script, which takes no messages. Its reviewer and any later agent are told.",
  question: "It waits for an answer, and this is not one. Its agent is told when it goes on.",
  next_attempt: "No launch is working on it. The next agent that one starts is told.",
} as const;

export interface TellAnswer {
  id: string;
  ref: string | null;
  name: string;
  /** How the message reaches an agent. */
  delivery: keyof typeof DELIVERIES;
  /** The same in words. */
  detail: string;
}

/** Records a message for an item's agent, for every clone, and hands it over at once if that agent runs in this one. */
export async function tellAgent(session: Session, reference: string, text: string): Promise<TellAnswer> {
  if (text.trim() === "") throw badInput("empty_message", "The message is empty.", { hint: "tiller tell --help" });
  checkedText("The message", text);
  const key = messageKey(randomId(session.random));
  const { ticket: written } = await changeTicket(
    session,
    reference,
    (ticket, turn) => {
      requireListener(ticket, turn);
      return [draft("ticket.commented", ticket, { body: text, key })];
    },
    { confirm: "preferred" },
  );
  const ticket = await read(session, ({ findEvenDeleted }) => findEvenDeleted(written.id));
  const delivery = deliver(session, ticket);
  return { id: ticket.id, ref: ticket.ref, name: handleOf(ticket), delivery, detail: DELIVERIES[delivery] };
}

function requireListener(ticket: IndexedTicket, { snapshot, actor }: Turn): void {
  const name = handleOf(ticket);
  const last = attemptsOf(ticket).at(-1);
  if (ticket.status === "closed") {
    throw refused("nobody_to_tell", `${name} is ${ticket.run?.state ?? "closed"}, so no agent will work on it.`, {
      hint: ticket.run?.state === "complete" ? `tiller rework ${name}` : `tiller show ${name}`,
    });
  }
  if (last?.end !== null && snapshot.children(ticket.id).some(({ finished }) => !finished)) {
    throw refused("not_an_item", `Agents work on the children of ${name}, and a message goes to one of those.`, {
      hint: `tiller waves ${name}`,
    });
  }
  // Each message would start it again, with no end.
  if (last && agentActor(last) === actor.name) {
    throw refused("own_attempt", `You are the agent of ${name}.`, { hint: "tiller ticket comment --help" });
  }
}

function deliver({ repository }: Session, ticket: IndexedTicket): TellAnswer["delivery"] {
  const last = attemptsOf(ticket).at(-1);
  if (!last || last.end) return ticket.run?.state === "active/checkpoint" ? "question" : "next_attempt";
  if (last.agent === "shell") return "script";
  const files = attemptFiles(repository.localDir, { ticket: ticket.id, attempt: last.attempt });
  if (!existsSync(files.owners)) return "other_clone";
  post(files.inbox, messagesOf(ticket));
  if (!ownerOf(files.owners)) return "no_launcher";
  return existsSync(files.result) ? "checking" : "running";
}
