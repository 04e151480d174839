import { messageOf } from "../../errors.js";
import { attemptsOf } from "../../launch/recording.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import type { AttemptKey } from "../attempt-files.js";
import type { GitTransport } from "./git-transport.js";

/** Clears the remote's refs of all attempts that the tracker shows as ended, whoever left them. Returns those attempts. */
export async function sweepRefs(session: Session, transport: GitTransport): Promise<AttemptKey[]> {
  const found = await transport.attemptsOnRemote();
  const ended = await read(session, ({ snapshot }) =>
    found.flatMap((key) => {
      const attempts = snapshot.tickets([key.ticket]).flatMap(attemptsOf);
      const end = attempts.find(({ attempt }) => attempt === key.attempt)?.end;
      return end ? { ...key, hasWork: end.work !== undefined } : [];
    }),
  );
  await transport.salvage(ended.filter(({ hasWork }) => !hasWork));
  await transport.clear(ended);
  return ended;
}

/** For the last sweep of a command. The next launch with a queue makes up for it, so it is no reason to fail. */
export function warnOfLeftRefs(session: Session, error: unknown): void {
  session.notify({ message: `Refs may be left on the remote, under refs/tiller/queue. ${messageOf(error)}` });
}
