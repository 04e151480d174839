// A target and its copy on the remote. Nothing here forces, and the target moves only to a tree that passed the gates.
import { join } from "node:path";
import { badInput, KeelsonError, refused, remoteFailure } from "../../errors.js";
import { derivedId } from "../../events/ids.js";
import { runGates } from "../../launcher/control/gates.js";
import { cloneOf } from "../../launcher/git/clone.js";
import { followedBy, isOwnTarget, Target } from "../../launcher/git/target.js";
import { isAncestor } from "../../launcher/git/trees.js";
import { readRecord, writeRecord } from "../../launcher/local-files.js";
import { settingsOf } from "../../launcher/prepare/options.js";
import type { Git } from "../../store/git.js";
import { FETCH_FLAGS } from "../../store/sync/remote.js";
import { type Connection, remoteClash, transfer, transferFailure } from "../../store/sync/transfer.js";
import { oneLine, shellWord, someOf } from "../../text.js";
import { actorOf } from "../../tracker/actor.js";
import { connectionOf } from "../../tracker/connection.js";
import { withoutHostTokens } from "../../tracker/secrets.js";
import type { Session } from "../../tracker/session.js";

/** Why the target cannot be pushed until a person has acted. */
export interface Obstacle {
  reason: string;
  hint: string;
}

export interface GateOptions {
  stop: AbortSignal;
  /** A merge that failed the gates within the last hour is not tried again. */
  unattended: boolean;
}

const TRUNKS = ["main", "master"];
const FAILURE_KEPT_MS = 3_600_000;

export class RemoteTarget {
  readonly remote: string;
  /** This command, for hints. */
  private readonly again: string;
  private readonly git: Git;

  private constructor(
    private readonly session: Session,
    private readonly connection: Connection,
    readonly local: Target,
    scope: string,
  ) {
    this.remote = session.store.branch.remote;
    this.again = `tiller pr ${scope}`;
    this.git = session.repository.git;
  }

  /** The branch's name comes from an event, which anyone may have written. */
  static async open(session: Session, branch: string, scope: string): Promise<RemoteTarget> {
    const { git, localDir } = session.repository;
    const isValid = !branch.startsWith("-") && (await git.run(["check-ref-format", `refs/heads/${branch}`])).ok;
    if (!isValid || !isOwnTarget(localDir, branch)) {
      throw refused("foreign_target", `Nothing was launched onto ${oneLine(branch, 80)} in this clone.`, {
        hint: "Run tiller pr in the clone that launched it.",
      });
    }
    if (TRUNKS.includes(branch)) throw landedOnBase(branch, session.store.branch.remote);
    const target = new Target(await cloneOf(session), branch);
    return new RemoteTarget(session, connectionOf(session, await actorOf(session)), target, scope);
  }

  get branch(): string {
    return this.local.branch;
  }

  async resolve(name: string): Promise<string | undefined> {
    const args = ["rev-parse", "--verify", "--quiet", "--end-of-options", `${name}^{commit}`];
    return (await this.git.run(args)).stdout.trim() || undefined;
  }

  has(newer: string, older: string): Promise<boolean> {
    return isAncestor(this.git, older, newer);
  }

  tracking(branch: string): string {
    return `refs/remotes/${this.remote}/${branch}`;
  }

  /** The branch that a pull request would go into, as far as this clone knows. */
  async lastKnownBase(preferred: string | undefined): Promise<{ base: string; baseTip: string }> {
    const head = await this.git.run(["symbolic-ref", "--quiet", this.tracking("HEAD")]);
    const main = head.stdout.trim().slice(this.tracking("").length);
    for (const base of [preferred, this.followed(), main, ...TRUNKS].flatMap((name) => name || [])) {
      const baseTip = (await this.resolve(this.tracking(base))) ?? (await this.resolve(`refs/heads/${base}`));
      if (baseTip) return { base, baseTip };
    }
    throw this.noBase();
  }

  /** Fetches the target's copy and the base. `pushed` is undefined if the remote has no such branch. */
  async fetch(preferred: string | undefined): Promise<{ base: string; baseTip: string; pushed: string | undefined }> {
    const wanted = preferred ?? this.followed();
    const refs = [this.branch, wanted ?? [], TRUNKS].flat().map((name) => `refs/heads/${name}`);
    const listed = await this.transfer(["ls-remote", "--symref", "--", this.remote, "HEAD", ...refs]);
    const tips = new Map([...listed.matchAll(/^(\w+)\trefs\/heads\/(.+)$/gm)].map(([, tip, name]) => [name, tip]));
    const main = /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(listed)?.[1];
    if (main) tips.set(main, /^(\w+)\tHEAD$/m.exec(listed)?.[1]);
    const base = [wanted, main, ...TRUNKS].find((name) => tips.get(name));
    if (base === undefined) throw this.noBase();
    if (base === this.branch || main === this.branch) throw landedOnBase(this.branch, this.remote);

    const moved: string[] = [];
    for (const name of [base, this.branch]) {
      const isStale = tips.has(name) && tips.get(name) !== (await this.resolve(this.tracking(name)));
      if (isStale) moved.push(`+refs/heads/${name}:${this.tracking(name)}`);
    }
    if (moved.length > 0)
      await this.transfer([
        "fetch",
        ...FETCH_FLAGS.filter((flag) => flag !== "--no-filter"),
        "--refmap=",
        "--",
        this.remote,
        ...moved,
      ]);
    const baseTip = await this.git.text(["rev-parse", this.tracking(base)]);
    return {
      base,
      baseTip,
      pushed: tips.has(this.branch) ? await this.resolve(this.tracking(this.branch)) : undefined,
    };
  }

  followed(): string | undefined {
    return followedBy(this.session.repository.localDir, this.branch);
  }

  /** Moves the target to its merge with `theirs`, a commit of the remote's branch `from`, if that passes the gates. */
  async takeIn(from: string, theirs: string, options: GateOptions): Promise<Obstacle | undefined> {
    const name = `${this.remote}/${from}`;
    const tip = await this.local.tip();
    const { commit, conflicts } = await this.local.mergeOf(tip, name, theirs);
    const cannot = `${this.branch} cannot take in the new commits of ${name}`;
    const hint = `git switch ${shellWord(this.branch)} && git merge ${shellWord(name)}`;
    const byHand = `Merge them by hand, commit, and run ${this.again}.`;
    if (conflicts) return { reason: `${cannot}: they conflict in ${someOf(conflicts)}. ${byHand}`, hint };
    if (!commit) return undefined;
    const failure = await this.gateFailure(commit, options);
    if (failure) return { reason: `${cannot}: with them, ${failure} fails. Push a fix there. Or: ${byHand}`, hint };
    const move = await this.local.advance(tip, commit);
    if (move.result === "done") return undefined;
    return { reason: `${cannot} now. ${"detail" in move ? move.detail : "It has moved meanwhile."}`, hint: this.again };
  }

  /** False if someone else has pushed since the last fetch. The user's `pre-push` hook runs, and may take a while. */
  async push(commit: string): Promise<boolean> {
    const { remote, connection, session } = this;
    const silenceMs = connection.silenceMs + settingsOf(session.config, {}).gateTimeoutMs;
    const flags = ["--porcelain", "--no-follow-tags", "--recurse-submodules=no"];
    const result = await transfer(
      { ...connection, silenceMs },
      ["push", ...flags, "--", remote, `${commit}:${this.local.ref}`],
      {
        config: { [`remote.${remote}.mirror`]: "false" },
      },
    );
    if (/^!.*\[rejected\] \((fetch first|non-fast-forward)\)/m.test(result.stdout)) return false;
    if (!result.ok) {
      const clash = await remoteClash(connection, this.branch, result);
      throw this.withOwnHint(clash ?? transferFailure(connection, "push", result));
    }
    await this.git.run(["update-ref", this.tracking(this.branch), commit]);
    return true;
  }

  private async gateFailure(commit: string, { stop, unattended }: GateOptions): Promise<string | undefined> {
    const { config, repository, now } = this.session;
    if (config.setup === undefined && !config.gates?.length) return undefined;
    const tree = await this.git.text(["rev-parse", `${commit}^{tree}`]);
    const file = join(repository.localDir, "targets", `${derivedId("target", this.branch)}-failed.json`);
    const last = readRecord<{ tree: string; at: number; name: string }>(file);
    if (unattended && last?.tree === tree && now().getTime() - last.at < FAILURE_KEPT_MS) return last.name;

    const ran = await runGates(withoutHostTokens(this.session), stop, () => {}, commit).catch((error) =>
      stop.aborted ? undefined : Promise.reject(error),
    );
    if (!ran || stop.aborted)
      throw refused("stopped", "The gates were stopped before they had finished.", { hint: this.again });
    const failed = ran.checks.find(({ status }) => status !== "passed");
    const name = failed && `"${oneLine(failed.command ?? failed.name, 100)}"`;
    if (name) writeRecord(file, { tree, at: now().getTime(), name });
    return name;
  }

  private async transfer(args: Parameters<typeof transfer>[1]): Promise<string> {
    const result = await transfer(this.connection, args);
    if (result.ok) return result.stdout;
    throw this.withOwnHint(transferFailure(this.connection, "fetch", result));
  }

  private withOwnHint({ kind, code, message }: KeelsonError): KeelsonError {
    return new KeelsonError(kind, code, message, { hint: this.again });
  }

  private noBase(): KeelsonError {
    return remoteFailure("no_base", `${this.remote} has no branch that ${this.branch} could be merged into.`, {
      hint: `git push --set-upstream ${this.remote} ${shellWord(this.followed() ?? "HEAD")}`,
    });
  }
}

function landedOnBase(branch: string, remote: string): KeelsonError {
  return badInput("landed_on_base", `This work landed on ${branch} itself, so there is no pull request to make.`, {
    hint: `git push ${remote} ${shellWord(branch)}`,
  });
}
