import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Message } from "../launch/messages.js";
import { namesIn } from "../store/files.js";
import { readRecord, writeRecord } from "./local-files.js";

// An attempt's inbox has one file for each message, named by its id. So any process may post, and post again.

export function post(inbox: string, messages: readonly Message[]): void {
  for (const message of messages) {
    const path = join(inbox, `${message.id}.json`);
    if (!existsSync(path)) writeRecord(path, message);
  }
}

/** Oldest first, without those whose ids are in `except`. */
export function readInbox(inbox: string, except: readonly string[] = []): Message[] {
  return namesIn(inbox)
    .filter((name) => name.endsWith(".json") && !except.includes(name.slice(0, -".json".length)))
    .flatMap((name) => readRecord<Message>(join(inbox, name)) ?? [])
    .sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
}
