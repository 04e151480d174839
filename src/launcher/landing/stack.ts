import { existsSync } from "node:fs";
import { sourceFileOf } from "../../interchange/mark-done.js";
import { sinceLanding } from "../../launch/outcomes.js";
import type { Effect, Placement } from "../../launch/protocol.js";
import { attemptsOf } from "../../launch/recording.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Git } from "../../store/git.js";
import { attemptFiles } from "../attempt-files.js";
import type { Clone } from "../git/clone.js";
import { keepCommits } from "../git/keep-work.js";
import type { Target } from "../git/target.js";
import { findLanding } from "../git/trailers.js";
import { fileEntry, replay, withEntries } from "../git/trees.js";
import { readRecord } from "../local-files.js";
import { type KeptChange, markedListIn } from "./commit.js";

type Request = Extract<Effect, { kind: "stack" }>;

/** Puts changes on top of one another, as the commits that would land. */
export class Stacker {
  /** The same change on the same parent must be the same commit, so that a stack stays good while its bottom lands. */
  private made = new Map<string, string>();

  constructor(
    private readonly clone: Clone,
    private readonly target: Target,
    private readonly ticketOf: (id: string) => Ticket,
  ) {}

  async stack({ base, changes }: Request): Promise<Placement[]> {
    const placements: Placement[] = [];
    const commits: { ticket: string; commit: string }[] = [];
    const made = new Map<string, string>();
    let top = base;
    for (const change of changes) {
      const key = `${top} ${change.commit}`;
      const known = this.made.get(key);
      const placement = known ? { commit: known } : await this.place(change, top, base);
      placements.push(placement);
      if (!("commit" in placement)) continue;
      top = placement.commit;
      made.set(key, top);
      commits.push({ ticket: change.ticket, commit: top });
    }
    this.made = made;
    await keepCommits(this.clone, commits);
    return placements;
  }

  private async place(change: Request["changes"][number], top: string, base: string): Promise<Placement> {
    const { git, stateDir } = this.clone;
    const files = attemptFiles(stateDir, change);
    const kept = readRecord<KeptChange>(files.change);
    if (!kept) throw new Error(`The record ${files.change} has gone.`);
    // The git of a launcher that was killed may have finished moving the target only after the next one had looked.
    for (const { attempt, base: since } of sinceLanding(attemptsOf(this.ticketOf(change.ticket)))) {
      const wasSent = existsSync(attemptFiles(stateDir, { ticket: change.ticket, attempt }).landing);
      const landedAs = wasSent && (await findLanding(git, base, { attempt }, since));
      if (landedAs) return { landedAs, attempt };
    }

    const span = { from: kept.fork, to: change.commit, isChild: true };
    const merged = await replay(git, span, top);
    if (merged.conflicts.length === 0) {
      const tree = await withTaskMarked(git, merged.tree, this.ticketOf(change.ticket), files.index);
      return { commit: await this.target.commit(tree, [top], kept.message) };
    }
    const { conflicts } = top === base ? merged : await replay(git, span, base);
    if (conflicts.length === 0) return { isBlocked: true };
    const log = [
      "rev-list",
      "--no-commit-header",
      "--no-merges",
      "--max-count=5",
      "--format=%h %B",
      `${kept.fork}..${base}`,
    ];
    const said = await git.text(["--literal-pathspecs", ...log, "--", ...conflicts.slice(0, 200)]);
    const landings = said
      .replace(/^Tiller-.*\n/gm, "")
      .replace(/\n{3,}/g, "\n\n")
      .trim()
      .slice(0, 6000);
    return { conflicts, landings: landings && `What came into those files meanwhile:\n${landings}` };
  }
}

/** Marks an imported task as done in its list. It is done to the newest text, so that items never conflict over it. */
async function withTaskMarked(git: Git, tree: string, ticket: Ticket, index: string): Promise<string> {
  const path = sourceFileOf(ticket);
  const mode =
    path && /^100\d+/.exec(await git.text(["--literal-pathspecs", "ls-tree", "--full-tree", tree, "--", path]))?.[0];
  const marked = path && mode && (await markedListIn(git, tree, path, ticket));
  return path && marked ? withEntries(git, tree, [await fileEntry(git, path, marked, mode)], index) : tree;
}
