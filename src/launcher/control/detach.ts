import { spawn } from "node:child_process";
import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { KeelsonError } from "../../errors.js";
import { handleOf } from "../../reducer/names.js";
import { withoutGitLocation } from "../../store/git.js";
import { type LauncherRecord, tillerCommand } from "../../tracker/launcher-record.js";
import { runningServices, type ServiceView } from "../../tracker/launches/services.js";
import { workTreeOf } from "../../tracker/plans/plan-files.js";
import type { Session } from "../../tracker/session.js";
import { launchFiles } from "../launch-files.js";
import { readRecord } from "../local-files.js";
import { queueCredentials } from "../prepare/address.js";
import { type LaunchOptions, launchWords } from "../prepare/options.js";
import { preflight } from "../prepare/preflight.js";
import { type ServeOptions, serveWords } from "../prepare/service-options.js";
import { logTail } from "../processes/log-reader.js";
import { ownerOf } from "../processes/ownership.js";
import { alreadyLaunched, launch } from "./launch.js";
import { probeRunner } from "./open-runner.js";
import { checkService } from "./serve.js";
import { type LaunchStatus, launchStatus } from "./status.js";

const POLL_MS = 25;
const KINDS: Partial<Record<number, KeelsonError["kind"]>> = { 2: "input", 3: "waiting", 4: "contended", 5: "remote" };

/** Starts a launch in a process of its own, and returns once it is on record. `self` are the words that run `tiller`. */
export async function launchDetached(
  session: Session,
  options: LaunchOptions,
  self: readonly string[],
): Promise<LaunchStatus> {
  const checked = await preflight(session, options);
  const { root, clone } = checked;
  const files = launchFiles(clone.stateDir, root.id);
  if (ownerOf(files.owners)) throw alreadyLaunched(checked);
  for (const message of checked.warnings) session.notify({ message });
  await probeRunner(session, clone, options);

  const launcher = await inBackground(
    session,
    { self, words: launchWords(root.id, options), log: files.log, queue: options.queue },
    (pid) => {
      const record = readRecord<LauncherRecord>(files.launcher);
      return record?.pid === pid ? record : undefined;
    },
    tillerCommand(launchWords(handleOf(root), options)),
  );
  // Without a record it found nothing to do, and so will this, at once.
  return launcher ? launchStatus(session, launcher.launch) : launch(session, options);
}

/** The same for a service. There is no view of one that has ended already, as it may with `--once`. */
export async function serveDetached(
  session: Session,
  options: ServeOptions,
  self: readonly string[],
): Promise<{ service: ServiceView | null; log: string }> {
  await checkService(session, options);
  const [words, log] = [serveWords(options), join(session.repository.localDir, "serve.log")];
  const isReady = (pid: number): ServiceView | undefined => runningServices(session).find((each) => each.pid === pid);
  return {
    service:
      (await inBackground(session, { self, words, log, queue: options.queue }, isReady, tillerCommand(words))) ?? null,
    log,
  };
}

interface Background {
  self: readonly string[];
  words: readonly string[];
  log: string;
  queue: string | undefined;
}

/** Waits until `recordOf` finds the new process's record. Undefined if it ended well before that. */
async function inBackground<T>(
  session: Session,
  { self, words, log, queue }: Background,
  recordOf: (pid: number) => T | undefined,
  hint: string,
): Promise<T | undefined> {
  mkdirSync(dirname(log), { recursive: true });
  const output = openSync(log, "w", 0o600);
  const [program = "", ...script] = self;
  const actor = session.actor === undefined ? {} : { TILLER_ACTOR: session.actor };
  const credentials = queue === undefined ? {} : queueCredentials(queue, session.env);
  const child = spawn(program, [...script, ...words, "--pretty"], {
    cwd: workTreeOf(session),
    env: { ...withoutGitLocation(session.env), ...actor, ...credentials },
    detached: true,
    stdio: ["ignore", output, output],
  });
  closeSync(output);
  child.unref();
  let exitCode: number | undefined;
  child.once("exit", (code) => (exitCode = code ?? 1)).once("error", () => (exitCode = 1));

  for (;;) {
    const ended = exitCode;
    const record = child.pid === undefined ? undefined : recordOf(child.pid);
    if (record || ended === 0) return record;
    if (ended !== undefined) {
      const what = words[0] === "serve" ? "service" : "launch";
      throw new KeelsonError(
        KINDS[ended] ?? "refused",
        `${what}_not_started`,
        `The ${what} did not start. ${logTail(log)}`,
        { hint },
      );
    }
    await sleep(POLL_MS);
  }
}
