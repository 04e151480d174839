import type { Comment, Ticket } from "../reducer/ticket.js";
import { data } from "./prompt.js";
import type { AgentResult } from "./protocol.js";
import type { Conclusion } from "./recording.js";

/** What `tiller tell` said to an item's agent. In the tracker it is a comment whose key holds its id. */
export interface Message {
  id: string;
  actor: string;
  at: string;
  text: string;
}

/** An id names a file, and anyone may write an event. */
export const MESSAGE_ID = /^[0-9a-z]{10}$/;
const KEY_PREFIX = "tell:";

export function messageKey(id: string): string {
  return `${KEY_PREFIX}${id}`;
}

export function isMessage({ key, untrusted }: Comment): boolean {
  return !untrusted && key?.startsWith(KEY_PREFIX) === true && MESSAGE_ID.test(key.slice(KEY_PREFIX.length));
}

/** Oldest first. */
export function messagesOf({ comments }: Pick<Ticket, "comments">): Message[] {
  return comments
    .filter(isMessage)
    .map(({ key = "", actor, at, body }) => ({ id: key.slice(KEY_PREFIX.length), actor, at, text: body }));
}

/** Whether the ticket has a message that the agent behind this result was never given. A script is given none. */
export function hasUnheard(ticket: Pick<Ticket, "comments"> | undefined, result: AgentResult | undefined): boolean {
  if (!ticket || !result || result.isScript) return false;
  return messagesOf(ticket).some(({ id }) => !result.told?.includes(id));
}

/** The end of an attempt whose work is not to land as it is. The next one starts from that work. */
export const UNHEARD: Conclusion = {
  outcome: "interrupted",
  detail: "A message came after its agent had finished, so the agent goes on from this work.",
};

export function messageNote({ actor, text }: Message): string {
  return `Message from ${actor}: ${text}`;
}

/** For the end of a prompt, or for an agent in the middle of its turn. */
export function messagesSection(messages: readonly Message[]): string {
  const heading = "Messages for you, oldest first. Where they differ from the description of the work, follow them";
  return `${data(heading, messages.map(messageNote).join("\n\n"))}\n`;
}

/** For an agent that is started again within its attempt. `earlier` were given to it before. */
export function goOnSection(earlier: readonly Message[], fresh: readonly Message[]): string {
  return [
    "You had begun this work when a message came. Your changes so far are in this folder: go on from them, and write the result file anew when you finish.\n",
    ...(earlier.length > 0
      ? [`${data("Messages that you have had already", earlier.map(messageNote).join("\n\n"))}\n`]
      : []),
    messagesSection(fresh),
  ].join("\n");
}
