import { join } from "node:path";
import { refused } from "../../errors.js";
import { namesIn, readIfPresent } from "../../store/files.js";
import { isRunning } from "../../store/processes.js";
import type { Session } from "../session.js";

/** What a running `tiller serve` tells of itself. */
export interface ServiceView {
  /** Its number among this clone's services. */
  number: number;
  pid: number;
  /** Words that follow "It serves". */
  serves: string;
  started_at: string;
  /** The top tickets that it has launches of just now. */
  launching: string[];
  /** What keeps work from starting: the budget, the remote, the config, or one ticket's trouble. */
  waiting: string[];
}

export function serviceFolder(stateDir: string, number: number | string): string {
  return join(stateDir, "services", String(number));
}

/** Those of this clone. */
export function runningServices({ repository }: Pick<Session, "repository">): ServiceView[] {
  return namesIn(serviceFolder(repository.localDir, "")).flatMap((name) => {
    try {
      const text = readIfPresent(join(serviceFolder(repository.localDir, name), "service.json"))?.toString();
      const view = text === undefined ? undefined : (JSON.parse(text) as ServiceView);
      return view && isRunning(view.pid) ? view : [];
    } catch {
      return [];
    }
  });
}

export function serveTag({ config }: Pick<Session, "config">): string {
  return config.serve?.tag ?? "auto";
}

/** That tag starts agents, so only a person, or the agent that they talk to, gives it. */
export function requireRightToTag(session: Session, tags: readonly string[]): void {
  if (!session.env.TILLER_ATTEMPT || !tags.includes(serveTag(session))) return;
  throw refused(
    "tag_reserved",
    `The tag ${serveTag(session)} starts agents, so an agent in a launch may not give it.`,
    {
      hint: 'List the work under "follow_ups" in your result file.',
    },
  );
}
