import { findLaunch, launchStatus } from "../../launcher/control/status.js";
import { stopLaunches } from "../../launcher/control/stop.js";
import { tellAgent } from "../../launcher/control/tell.js";
import { oneLine, plural, someOf } from "../../text.js";
import { launcherOf } from "../../tracker/launcher-record.js";
import { launchesOf } from "../../tracker/launches/launches.js";
import { retryItem } from "../../tracker/launches/retry.js";
import { runningServices } from "../../tracker/launches/services.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { changedAnswer } from "../present/ticket-change.js";

export async function stopAnswer(reference: string | undefined, call: Call): Promise<Answer> {
  const session = await call.session();
  const { launches, stopped, affected, services } = await stopLaunches(session, reference);
  const names = oneLine(someOf(stopped.map(({ name }) => name)));
  const said = [
    ...(services > 0 ? [`Stopped ${plural(services, "service")}.`] : []),
    ...(launches.length > 0 ? [`Stopped ${plural(launches.length, "launch", "launches")}.`] : []),
    ...(stopped.length > 0 ? [`Stopped the work on ${names}. It is kept, and no attempt is used up.`] : []),
  ];
  return {
    data: { launches, stopped, services },
    hint: affected && services === 0 ? await hintAfterStop(session, affected, stopped[0]?.name) : "tiller status",
    ids: stopped.map(({ id }) => id),
    pretty: () => (said.length > 0 ? said : ["Nothing is running in this clone."]),
  };
}

/** A service leaves what a person has stopped until they say otherwise. */
async function hintAfterStop(session: Session, launch: string, name: string | undefined): Promise<string> {
  const isServed = await read(session, ({ snapshot }) => snapshot.launch(launch)?.served);
  if (isServed && name !== undefined && runningServices(session).length > 0) return `tiller retry ${name}`;
  return (await launchStatus(session, launch)).next;
}

export async function retryAnswer(reference: string, note: string | undefined, call: Call): Promise<Answer> {
  const session = await call.session();
  const answer = await retryItem(session, reference, note);
  const hint = (await hintAfterAnswer(session, answer.ticket.id)) ?? `tiller launch ${answer.ticket.name}`;
  return { ...changedAnswer("Granted fresh attempts to", answer), hint };
}

export async function tellAnswer(reference: string, text: string, call: Call): Promise<Answer> {
  const session = await call.session();
  const told = await tellAgent(session, reference, text);
  const hint = told.delivery === "question" ? undefined : await hintAfterAnswer(session, told.id);
  return {
    data: { ...told },
    hint: hint ?? `tiller show ${told.name}`,
    ids: [told.id],
    pretty: () => [`Sent to ${oneLine(told.name)}. ${told.detail}`],
  };
}

/** What follows once a person has moved an item on: watch its launch, or resume it. Undefined if it was never launched. */
export async function hintAfterAnswer(session: Session, id: string): Promise<string | undefined> {
  const found = await read(
    session,
    (reading) => launchesOf(reading, id).length > 0 && findLaunch(session, reading, id),
  );
  if (!found) return undefined;
  // The answer has to reach the clone that has the launch's flags and the work so far.
  if (!launcherOf(session, found)) return "tiller sync";
  if (found.served && runningServices(session).length > 0) return "tiller watch";
  const { launch, next, resume } = await launchStatus(session, found.id);
  return launch.state === "running" ? next : resume;
}
