import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Draft } from "../../events/event.js";
import { namesIn } from "../../store/files.js";
import type { Repository } from "../../store/repository.js";
import type { Claimant } from "../actor.js";
import type { Reading } from "../read.js";
import { isMine, lossMessage } from "./lease.js";

// A holder must hear of a lost claim whichever ticket they write to next. So this clone keeps an empty file for each
// claim that it took, until the claim is given back or its loss has been told.

const MOST_WATCHED = 50;

export interface ClaimNews {
  losses: string[];
  /** The files that have served their purpose once the losses are told. */
  settled: string[];
}

function folderOf({ localDir }: Repository): string {
  return join(localDir, "claims");
}

export function claimNews(repository: Repository, reading: Reading & Claimant): ClaimNews {
  const names = namesIn(folderOf(repository)).sort().reverse();
  const news: ClaimNews = { losses: [], settled: names.splice(MOST_WATCHED) };
  const watched = names.map((name) => name.split("."));
  const tickets = new Map(reading.snapshot.tickets(watched.map(([, id = ""]) => id)).map((each) => [each.id, each]));
  for (const parts of watched) {
    const [, id = "", token] = parts;
    const ticket = tickets.get(id);
    const claim = ticket?.claims.taken.findLast((each) => each.token === token);
    const loss = ticket && claim && isMine(reading, claim) ? lossMessage(reading, ticket) : undefined;
    if (loss) news.losses.push(loss);
    if (loss || claim?.returned) news.settled.push(parts.join("."));
  }
  return news;
}

/** Call it once the drafts are stored and the losses told. */
export function watchClaims(repository: Repository, { settled }: ClaimNews, drafts: readonly Draft[] = []): void {
  const folder = folderOf(repository);
  try {
    for (const name of settled) rmSync(join(folder, name), { force: true });
    for (const { type, subject, data } of drafts) {
      if (type !== "claim.taken") continue;
      mkdirSync(folder, { recursive: true });
      writeFileSync(join(folder, `${Date.parse(data.expires)}.${subject}.${encodeURIComponent(data.token)}`), "");
    }
  } catch {
    // The write stands. Without the file, the holder still hears of a takeover on writing to that ticket.
  }
}
