import type { AttemptProgress } from "../launcher/attempt/runner.js";
import { attemptFiles } from "../launcher/attempt-files.js";
import { readRecord } from "../launcher/local-files.js";
import type { AttemptSpan } from "../tracker/overview/attempt-view.js";
import { type Dossier, showDossier } from "../tracker/overview/dossier.js";
import type { Session } from "../tracker/session.js";

/** Events name an attempt's worker, agent and cost only once it has ended. Until then the launcher's files do. */
export function addProgress(session: Session, ticket: string, attempt: AttemptSpan): AttemptProgress | undefined {
  if (attempt.outcome !== null || "moment" in session) return undefined;
  const files = attemptFiles(session.repository.localDir, { ticket, attempt: attempt.id });
  const progress = readRecord<AttemptProgress>(files.progress);
  attempt.agent = progress?.agent ?? attempt.agent;
  attempt.worker = progress?.worker ?? null;
  attempt.cost_usd += progress?.usage?.costUsd ?? 0;
  return progress;
}

export async function liveDossier(session: Session, reference: string): Promise<Dossier> {
  const dossier = await showDossier(session, reference);
  for (const attempt of dossier.attempts) addProgress(session, dossier.ticket.id, attempt);
  return dossier;
}
