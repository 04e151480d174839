import type { Event } from "../../events/event.js";
import type { State } from "../../reducer/reduce.js";
import { sentenceOf } from "../../reducer/sentences.js";
import { oneLine, plural } from "../../text.js";

const LISTED_EVENTS = 30;

/** The subject line tells the first event, unless there is a headline. The body tells the rest. */
export function commitMessage(events: readonly Event[], states: readonly State[], headline?: string): string {
  const lines = events.slice(0, LISTED_EVENTS).map((event) => {
    const state = states.find(({ id }) => id === event.subject);
    const name = state?.ticket?.title ?? state?.spec?.name ?? state?.launch?.branch;
    return `${event.subject} ${sentenceOf(event)}${name ? `: ${oneLine(name, 100)}` : ""}`;
  });
  if (events.length > LISTED_EVENTS) lines.push(`and ${plural(events.length - LISTED_EVENTS, "more event")}`);
  const subject = headline === undefined ? lines.shift() : oneLine(headline, 200);
  return lines.length > 0 ? `${subject}\n\n${lines.join("\n")}\n` : `${subject}\n`;
}
