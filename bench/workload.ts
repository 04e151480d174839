import { createHash } from "node:crypto";
import { type Draft, draft } from "../src/events/event.js";
import { derivedId } from "../src/events/ids.js";
import type { TicketType } from "../src/events/vocabulary.js";

/** One ticket of the work that every tracker in the benchmark is given. Tickets name each other by number. */
export interface Item {
  number: number;
  type: TicketType;
  title: string;
  body: string;
  comment: string;
  priority: number;
  closed: boolean;
  parent: number | undefined;
  dependency: number | undefined;
}

const BODY_BYTES = 400;
const VOCABULARY = 5000;
const SYLLABLES = "ka re mi to sul ven dor pa lin gu ash ob ter ny fo wen".split(" ");
export const WORKLOAD_TIME = "2026-01-01T00:00:00.000Z";

/** The word of this rank. As in real text, the word of rank n occurs about 1/n as often as the first. */
export function word(rank: number): string {
  return [...(rank + 256).toString(16)].map((digit) => SYLLABLES[Number.parseInt(digit, 16)]).join("");
}

const WORDS = Array.from({ length: VOCABULARY }, (_, rank) => word(rank + 1));

function sentence(seed: string, bytes: number): string {
  const draws = createHash("shake256", { outputLength: bytes }).update(seed).digest();
  let text = "";
  for (let at = 0; text.length < bytes; at += 2)
    text += `${WORDS[Math.floor(VOCABULARY ** (draws.readUInt16LE(at) / 65536)) - 1]} `;
  return text.slice(0, bytes).trim();
}

/** Each hundred is an epic with nine stories of ten tasks. Every other hundred is closed; a third have a dependency. */
export function workload(size: number): Item[] {
  return Array.from({ length: size }, (_, number) => {
    const place = number % 100;
    const epic = number - place;
    const type = place === 0 ? "epic" : place < 10 ? "story" : "task";
    // Ten back is under the story before; at the start of an epic, a hundred back is under the epic before.
    const dependency = place >= 20 ? number - 10 : number - 100;
    return {
      number,
      type,
      title: sentence(`title ${number}`, 40),
      body: sentence(`body ${number}`, BODY_BYTES),
      comment: sentence(`comment ${number}`, 80),
      priority: number % 5,
      closed: (epic / 100) % 2 === 0,
      parent: type === "epic" ? undefined : type === "story" ? epic : epic + Math.floor(place / 10),
      dependency: number % 3 === 0 && dependency >= 0 ? dependency : undefined,
    };
  });
}

export function idOf(number: number): string {
  return derivedId("bench", String(number));
}

/** Three events: its creation, a comment, and a close or a tag. */
export function draftsOf({ number, type, title, body, comment, priority, closed, parent, dependency }: Item): Draft[] {
  const ticket = { id: idOf(number) };
  return [
    draft("ticket.created", ticket, {
      type,
      title,
      description: body,
      priority,
      parent: parent === undefined ? undefined : idOf(parent),
      links: dependency === undefined ? undefined : [{ relation: "depends_on", target: idOf(dependency) }],
    }),
    draft("ticket.commented", ticket, { body: comment }),
    closed ? draft("ticket.closed", ticket, {}) : draft("ticket.tagged", ticket, { tag: `area-${number % 20}` }),
  ];
}
