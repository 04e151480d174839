import { refused } from "../../errors.js";
import { sourceFileOf, unmarked } from "../../interchange/mark-done.js";
import type { Undoing } from "../../launch/undo.js";
import { handleOf } from "../../reducer/names.js";
import type { Git } from "../../store/git.js";
import { oneLine, plainText, someOf } from "../../text.js";
import type { Target } from "../git/target.js";
import { findLanding, ticketLandedIn } from "../git/trailers.js";
import { differences, fileEntry, fileIn, replay, unsignedCommit, withEntries } from "../git/trees.js";
import { LARGEST_LIST_BYTES } from "./commit.js";

export interface RevertContext {
  git: Git;
  target: Target;
  /** A path for a private index. */
  index: string;
  warn(message: string): void;
}

/** A commit on `top` that takes one landing's change out again. It moves nothing. */
export async function revertOf(
  context: RevertContext,
  undoing: Undoing,
  top: string,
  reason: string | undefined,
): Promise<string> {
  const { git, target, index } = context;
  const { ticket, attempt } = undoing;
  const name = handleOf(ticket);
  const landing = await landingCommit(git, undoing, top);
  const changed = await differences(git, `${landing}^`, landing);
  const list = changed.find(({ path }) => path === sourceFileOf(ticket));
  const before = await withEntries(
    git,
    landing,
    changed.flatMap((each) => (each === list ? [] : each.before)),
    index,
  );
  const to = await unsignedCommit(git, before, [landing], "Revert\n");
  const merged = await replay(git, { from: landing, to, isChild: true }, top);
  if (merged.conflicts.length > 0) {
    throw refused(
      "undo_conflicts",
      `${name} was not undone: later work on ${target.branch} has changed the same lines of ${someOf(merged.conflicts, 20)}.`,
      {
        hint: `Undo that work first, or have an agent take this out: tiller rework ${name} --reason "Take it out"`,
      },
    );
  }

  let { tree } = merged;
  if (list) {
    const [old, marked, now] = await Promise.all(
      [`${landing}^`, landing, tree].map((at) => fileIn(git, at, list.path, LARGEST_LIST_BYTES)),
    );
    const text = old && marked && now && unmarked(old, marked, now);
    if (text) tree = await withEntries(git, tree, [await fileEntry(git, list.path, text, list.mode)], index);
    else context.warn(`${list.path} has changed too much to find the mark of ${name} in it. Take that out by hand.`);
  }
  const subject = await git.text(["rev-list", "--no-commit-header", "--max-count=1", "--format=%s", landing, "--"]);
  const paragraphs = [
    `Revert "${oneLine(subject)}"`,
    `This reverts commit ${landing}.`,
    reason && plainText(reason).trim(),
    `Tiller-Undoes: ${attempt.attempt}`,
  ];
  return target.commit(tree, [top], `${paragraphs.filter(Boolean).join("\n\n")}\n`);
}

/** An event only says where to look. The commit's own trailers must show that it is this landing and no other. */
async function landingCommit(git: Git, { ticket, attempt }: Undoing, top: string): Promise<string> {
  for (const from of [top, attempt.end?.commit ?? top]) {
    const found = await findLanding(git, from, attempt, attempt.base);
    if (found && (await ticketLandedIn(git, found)) === ticket.id) return found;
  }
  const name = handleOf(ticket);
  throw refused("landing_not_found", `This clone has no commit that holds the landing of ${name} alone.`, {
    hint: `Run this in the clone that launched it, or revert it with git and run tiller rework ${name}`,
  });
}
