// What `tiller serve` does on hosts beside each sync, if the config asks: pull requests, and then bridge passes.
import { asKeelsonError, codeOf } from "../errors.js";
import { plural } from "../text.js";
import type { Session } from "../tracker/session.js";
import { bridge, type HostName } from "./bridge/bridge.js";
import type { ServedTargets } from "./pull-request/served-targets.js";

type Say = (message: string) => void;

/** Each call gives what keeps it from its work. A host's client is loaded only once the config asks for it. */
export function hostChores(say: Say, stop: AbortSignal | undefined): (session: Session) => Promise<string[]> {
  let targets: ServedTargets | undefined;
  async function pullRequests(session: Session): Promise<string[]> {
    targets ??= new (await import("./pull-request/served-targets.js")).ServedTargets(say, stop);
    return targets.deliver(session);
  }

  return async (session) => {
    const { pull_requests = false, bridges = [] } = session.config.serve ?? {};
    const chores = [
      ...(pull_requests ? [() => pullRequests(session)] : []),
      ...bridges.map((host) => () => bridgePass(session, host, say)),
    ];
    const problems = new Set<string>();
    for (const chore of chores) {
      if (stop?.aborted) break;
      for (const problem of await chore().catch(problemsIn)) problems.add(problem);
    }
    return [...problems];
  };
}

async function bridgePass(session: Session, host: HostName, say: Say): Promise<string[]> {
  const { home, pulled, pushed, waiting, stopped, changes } = await bridge(session, host);
  if (pulled + pushed > 0) say(`Pulled ${plural(pulled, "ticket")} from ${home}, and pushed ${pushed}.`);
  for (const { id, action } of changes) {
    if (action === "conflict") say(`${id} was changed both here and in ${home}. See: tiller show ${id}`);
  }
  const held = `${plural(waiting, "issue")} in ${home}`;
  if (stopped === "first_pass") say(`The first pass sends nothing. The next will change ${held}.`);
  return stopped === "too_many" ? [`Changing ${held} at once takes a person: tiller bridge ${host} --yes`] : [];
}

function problemsIn(error: unknown): string[] {
  // Another clone is doing it.
  if (codeOf(error) === "bridge_busy") return [];
  const { message, hint } = asKeelsonError(error);
  return [`${message} ${hint}`];
}
