import { refused } from "../errors.js";
import { type EventFile, encodeEvent } from "../events/encoding.js";
import type { Draft } from "../events/event.js";
import { Fields, inOrder } from "./fields.js";
import { type Subject, writesOf } from "./reduce.js";

/** Turns one subject's drafts into events that follow, and replace, what the subject already holds. */
export function extend(subject: Subject, drafts: readonly Draft[], by: { actor: string; at: string }): EventFile[] {
  const newer = subject.unreadable.find(({ kind }) => kind === "newer");
  if (newer) {
    throw refused("newer_event", `${subject.id} holds an event from a newer Keelson: ${newer.cause}.`, {
      hint: "Upgrade Keelson, then run the command again.",
    });
  }
  const events = inOrder(subject.events);
  const fields = new Fields(events, writesOf);
  let seq = events.at(-1)?.seq ?? 0;
  return drafts.map((draft) => {
    seq += 1;
    const { at = by.at, actor = by.actor } = draft;
    const replaces = draft.concurrent ? [] : fields.replacedBy(draft);
    const file = encodeEvent(draft, { subject: subject.id, seq, at, actor, replaces });
    fields.add(file.event);
    return file;
  });
}
