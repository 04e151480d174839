import { codeOf } from "../errors.js";
import { attemptsOf } from "../launch/recording.js";
import { type Adapter, emptyReport } from "../launcher/agents/adapter.js";
import { adapterOf, isCliName } from "../launcher/agents/clis.js";
import { readLog } from "../launcher/control/logs.js";
import { attemptViewOf } from "../tracker/overview/attempt-view.js";
import { read } from "../tracker/read.js";
import type { Session } from "../tracker/session.js";
import { liveAttempt } from "./live-attempt.js";

export interface LogTail {
  text: string;
  /** An agent CLI logs JSON. These are its steps in words. */
  steps: string[];
  running: boolean;
}

/** Null where there is no log: before the first attempt, or in a clone that did not launch it. */
export async function logTailOf(session: Session, reference: string): Promise<LogTail | null> {
  const ticket = await read(session, ({ findEvenDeleted }) => findEvenDeleted(reference));
  const last = attemptsOf(ticket).at(-1);
  if (!last) return null;
  const attempt = await liveAttempt(session, attemptViewOf(last));
  try {
    const { log } = await readLog(session, reference);
    const settings = session.config.agents?.[attempt.agent];
    const format = settings?.acp ? "acp" : (settings?.cli ?? attempt.agent);
    const steps = format === "acp" || isCliName(format) ? stepsOf(adapterOf(format), log, session.now().getTime()) : [];
    return { text: log, steps, running: attempt.outcome === null };
  } catch (error) {
    if (codeOf(error) === "no_log") return null;
    throw error;
  }
}

function stepsOf(adapter: Adapter, log: string, now: number): string[] {
  let report = emptyReport();
  return log.split("\n").flatMap((line) => {
    const before = report.activity;
    report = adapter.read(report, line, now);
    return report.activity === null || report.activity === before ? [] : report.activity;
  });
}
