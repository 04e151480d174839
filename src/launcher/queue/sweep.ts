import { messageOf } from "../../errors.js";
import { attemptsOf } from "../../tracker/launches/launches.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import type { AttemptKey } from "../attempt/runner.js";
import type { Courier } from "./courier.js";

/** Clears the remote's refs of all attempts that the tracker shows as ended, whoever left them. Returns those attempts. */
export async function sweepRefs(session: Session, courier: Courier): Promise<AttemptKey[]> {
  const found = await courier.attemptsOnRemote();
  const ended = await read(session, ({ snapshot }) =>
    found.flatMap((key) => {
      const attempts = snapshot.tickets([key.ticket]).flatMap(attemptsOf);
      const end = attempts.find(({ attempt }) => attempt === key.attempt)?.end;
      return end ? { ...key, hasWork: end.work !== undefined } : [];
    }),
  );
  await courier.salvage(ended.filter(({ hasWork }) => !hasWork));
  await courier.clear(ended);
  return ended;
}

/** For the last sweep of a command. The next launch with a queue makes up for it, so it is no reason to fail. */
export function warnOfLeftRefs(session: Session, error: unknown): void {
  session.notify({ message: `Refs may be left on the remote, under refs/tiller/queue. ${messageOf(error)}` });
}
