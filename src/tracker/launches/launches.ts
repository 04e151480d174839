import { attemptsOf } from "../../launch/recording.js";
import { type AttemptEnd, endsOf } from "../../reducer/attempts.js";
import type { Launch } from "../../reducer/launch.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { gitConfigText } from "../../store/repository.js";
import type { Reading } from "../read.js";
import type { Session } from "../session.js";

/** The latest first. */
export function launchesIn(snapshot: Snapshot): Launch[] {
  return snapshot.launches().sort((a, b) => b.resumedAt.localeCompare(a.resumedAt));
}

/** The launches that a reference means: one by its id, or those of a scope, inside it, or around it. */
export function launchesOf({ snapshot, find }: Reading, reference: string | undefined): Launch[] {
  if (reference === undefined) return launchesIn(snapshot);
  const named = snapshot.launch(reference);
  if (named) return [named];
  const ticket = find(reference);
  const around = new Set([ticket, ...snapshot.ancestors(ticket)].map(({ id }) => id));
  return launchesIn(snapshot).filter(({ scope }) => {
    const root = around.has(scope) ? undefined : snapshot.ticket(scope);
    return around.has(scope) || (root && snapshot.ancestors(root).some(({ id }) => id === ticket.id));
  });
}

/** The results that a launch has recorded, in the order in which it recorded them. */
export function resultsOf<T extends Ticket>(launch: Launch, tickets: Iterable<T>): { ticket: T; end: AttemptEnd }[] {
  return [...tickets]
    .flatMap((ticket) => attemptsOf(ticket).flatMap((attempt) => endsOf(attempt).map((end) => ({ ticket, end }))))
    .filter(({ end }) => end.launch === launch.id)
    .sort((a, b) => a.end.position - b.end.position);
}

/** Where an attempt's work is kept, in the clone that launched it. */
export function workRef({ ticket, attempt }: { ticket: string; attempt: string }): string {
  return `refs/tiller/work/${ticket}/${attempt}`;
}

/** The launches that ran to completion. What they spent counts against no later budget. */
export function completedLaunches(snapshot: Snapshot): Set<string> {
  return new Set(snapshot.launches().flatMap(({ id, state }) => (state === "complete" ? id : [])));
}

/** Whether finished work goes on by `tiller pr`. It is only for hints, so it starts no git. */
export function usesGitHub({ config, repository, store }: Session): boolean {
  if (config.github) return true;
  const remote = gitConfigText(repository)
    .split(/^\s*\[/m)
    .find((part) => part.startsWith(`remote "${store.branch.remote}"`));
  return /^\s*url\s*=.*[/@]github\.com[:/]/m.test(remote ?? "");
}
