// `tiller pr` for a service: one request tells which of its targets need a pass.
import { asKeelsonError, codeOf } from "../../errors.js";
import { groupBy } from "../../group-by.js";
import { launchFiles } from "../../launcher/launch-files.js";
import { ownerOf } from "../../launcher/processes/ownership.js";
import type { Launch } from "../../reducer/launch.js";
import { pullRequestOf } from "../../reducer/pull-request.js";
import { readRef } from "../../store/refs.js";
import { oneLine, someOf } from "../../text.js";
import { launchesIn } from "../../tracker/launches/launches.js";
import { unmergedTargets } from "../../tracker/overview/unmerged.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { findGitHub, openGitHub } from "../github/client.js";
import { type Delivery, deliver } from "./deliver.js";
import { listPulls } from "./github-pull.js";

/** A check that ends does not show in the list of pull requests, and a failure may have passed. */
const LOOK_AGAIN_MS = 2 * 60_000;

interface Look {
  /** All that was known of the target before the pass. */
  stamp: string;
  at: number;
  problem: string | undefined;
}

export class ServedTargets {
  private looks = new Map<string, Look>();

  constructor(
    private readonly say: (message: string) => void,
    private readonly stop: AbortSignal | undefined,
  ) {}

  /** Gives what waits for a person or for the host. One target's trouble does not hold up the others. */
  async deliver(session: Session): Promise<string[]> {
    const targets = await targetsOf(session);
    const github = targets.length > 0 && findGitHub(session) ? await openGitHub(session) : undefined;
    const pulls = github ? await listPulls(github, { state: "open" }) : [];
    const looks = new Map<string, Look>();
    for (const { branch, scope, ends } of targets) {
      if (this.stop?.aborted) break;
      const pull = pulls.find(({ head }) => head.ref === branch);
      const tip = readRef(session.repository, `refs/heads/${branch}`);
      const stamp = [tip, ends.at(-1)?.at, pull?.head.sha, pull?.updated_at].join(" ");
      const [last, at] = [this.looks.get(branch), session.now().getTime()];
      const isStale = last && (pull || last.problem) && at - last.at >= LOOK_AGAIN_MS;
      const isDue = last?.stamp !== stamp || isStale;
      looks.set(branch, isDue ? { stamp, at, problem: await this.pass(session, branch, scope) } : last);
    }
    this.looks = looks;
    return [...looks.values()].flatMap(({ problem }) => problem ?? []);
  }

  private async pass(session: Session, branch: string, scope: string): Promise<string | undefined> {
    try {
      const delivery = await deliver(session, { scope, unattended: true, stop: this.stop });
      for (const line of newsOf(delivery)) this.say(oneLine(line));
      return delivery.waiting ?? undefined;
    } catch (error) {
      if (codeOf(error) === "stopped") return undefined;
      const { message, hint } = asKeelsonError(error);
      return `${oneLine(branch)} could not be delivered. ${message} ${hint}`;
    }
  }
}

/** The latest launch onto each target that a service has landed on, if it has work to offer or an open pull request. */
async function targetsOf(session: Session): Promise<Launch[]> {
  const all = await read(session, ({ snapshot }) =>
    launchesIn(snapshot).filter(({ scope }) => snapshot.ticket(scope)?.deleted === false),
  );
  const served = new Set(all.flatMap(({ served, branch }) => (served ? branch : [])));
  const launches = all.filter(({ branch }) => served.has(branch));
  const unmerged = new Set((await unmergedTargets(session, launches)).map(({ branch }) => branch));
  const ofScope = groupBy(all, ({ scope }) => scope);
  return [...groupBy(launches, ({ branch }) => branch)].flatMap(([branch, onto]) => {
    const [latest] = onto;
    // A pass delivers a scope's latest target, and a person may have chosen another since.
    if (!latest || ofScope.get(latest.scope)?.[0] !== latest) return [];
    const isOpen = pullRequestOf(onto, branch)?.state === "open";
    if (!isOpen && (!unmerged.has(branch) || latest.state === "stopped")) return [];
    return ownerOf(launchFiles(session.repository.localDir, latest.scope).owners) ? [] : latest;
  });
}

function newsOf({ branch, did, pull_request: pull, feedback, answered }: Delivery): string[] {
  const lines = [
    did.includes("pushed") && `Pushed ${branch}.`,
    did.includes("opened") && `Opened pull request #${pull?.number}: ${pull?.url}`,
    feedback.length > 0 && `Pull request #${pull?.number} has feedback: ${someOf(feedback)}.`,
    answered.length > 0 && `Answered the comments of ${someOf(answered)}.`,
    did.includes("saw_merge") && `The pull request of ${branch} is merged.`,
  ];
  return lines.filter((line) => typeof line === "string");
}
