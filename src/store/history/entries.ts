import { refused } from "../../errors.js";
import { decodeEvent, isEvent } from "../../events/encoding.js";
import type { Event } from "../../events/event.js";
import { sentenceOf } from "../../reducer/sentences.js";
import { oneLine } from "../../text.js";
import { ObjectReader } from "../objects.js";
import type { Store } from "../store.js";
import { additionsOf, type Commit, commitsUpTo } from "./commits.js";

/** What the log keeps of an event. */
export interface Entry {
  id: string;
  subject: string;
  type: string;
  seq: number;
  at: string;
  actor: string;
  sentence: string;
  /** The start of what was said: a comment, a reason, a new title. */
  note: string | null;
}

export type Told = [commit: Commit, entries: Entry[]];

const BLOBS_PER_READ = 5000;
const NOTE_LENGTH = 200;

/** What each commit after `since` did, parents first. */
export async function* entriesUpTo(store: Store, tip: string, since?: string): AsyncGenerator<Told[]> {
  const { git } = store.repository;
  const commits = await commitsUpTo(git, tip, since);
  const objects = new ObjectReader(git);
  let commitsDone = 0;
  try {
    for await (const additions of additionsOf(git, commits)) {
      const told = additions.map(([commit]): Told => [commit, []]);
      const files = additions.flatMap(([, added], owner) => added.map(({ oid, path }) => ({ oid, path, owner })));
      for (let start = 0; start < files.length; start += BLOBS_PER_READ) {
        const batch = files.slice(start, start + BLOBS_PER_READ);
        const blobs = await objects.read(batch.map(({ oid }) => oid));
        for (const [index, { path, owner }] of batch.entries()) {
          const blob = blobs[index];
          if (!blob) {
            throw refused("missing_objects", `This clone lacks the content of ${path}.`, {
              hint: "tiller sync --import",
            });
          }
          const decoded = decodeEvent(path, blob.content);
          if (isEvent(decoded)) told[owner]?.[1].push(entryOf(decoded));
        }
        if (files.length > 2 * BLOBS_PER_READ) {
          store.options.progress("Reading a large commit", start + batch.length, files.length);
        }
      }
      yield told;
      commitsDone += told.length;
      if (commits.length > told.length) store.options.progress("Reading the history", commitsDone, commits.length);
    }
  } finally {
    objects.close();
  }
}

function entryOf(event: Event): Entry {
  const { id, subject, type, seq, at, actor } = event;
  return { id, subject, type, seq, at, actor, sentence: sentenceOf(event), note: noteOf(event) };
}

function noteOf({ type, data }: Event): string | null {
  const said: Record<string, unknown> = data;
  const note = type === "ticket.edited" ? said.title : (said.body ?? said.reason ?? said.note ?? said.detail);
  return (typeof note === "string" && oneLine(note.slice(0, 10 * NOTE_LENGTH), NOTE_LENGTH)) || null;
}
