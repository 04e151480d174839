import { rmSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../errors.js";
import { attemptsOf } from "../../launch/recording.js";
import { namesIn } from "../../store/files.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import type { AttemptKey } from "../attempt-files.js";
import { ownerOf } from "../processes/ownership.js";
import type { GitTransport } from "./git-transport.js";
import { jobId } from "./messages.js";

/** A request for checks is in no event. The launcher that sent it owns this folder for as long as it wants the answer. */
export function checkOwners(session: Session, key: AttemptKey): string {
  return join(checksFolder(session), jobId(key));
}

/** The requests for checks from this clone that nobody waits for. */
export function endedChecks(session: Session): AttemptKey[] {
  return namesIn(checksFolder(session))
    .map((name) => ({ ticket: name.slice(0, 10), attempt: name.slice(11) }))
    .filter((key) => !ownerOf(checkOwners(session, key)));
}

function checksFolder({ repository }: Session): string {
  return join(repository.localDir, "sent-checks");
}

/**
 * Clears the remote's refs of all attempts that the tracker shows as ended, whoever left them, and of this clone's
 * ended checks. Returns those attempts.
 */
export async function sweepRefs(session: Session, transport: GitTransport): Promise<AttemptKey[]> {
  const checks = endedChecks(session);
  const found = await transport.attemptsOnRemote();
  const ended = await read(session, ({ snapshot }) =>
    found.flatMap((key) => {
      const attempts = snapshot.tickets([key.ticket]).flatMap(attemptsOf);
      const end = attempts.find(({ attempt }) => attempt === key.attempt)?.end;
      return end ? { ...key, hasWork: end.work !== undefined } : [];
    }),
  );
  await transport.salvage(ended.filter(({ hasWork }) => !hasWork));
  await transport.clear([...ended, ...checks]);
  for (const key of checks) rmSync(checkOwners(session, key), { recursive: true, force: true });
  return ended;
}

/** For the last sweep of a command. The next launch with a queue makes up for it, so it is no reason to fail. */
export function warnOfLeftRefs(session: Session, error: unknown): void {
  session.notify({ message: `Refs may be left on the remote, under refs/tiller/queue. ${messageOf(error)}` });
}
