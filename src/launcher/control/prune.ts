import { rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { attemptsOf } from "../../launch/recording.js";
import { namesIn } from "../../store/files.js";
import { workRef } from "../../tracker/launches/launches.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { attemptFiles } from "../attempt-files.js";
import type { Clone } from "../git/clone.js";
import { CHECKED_REFS } from "../git/keep-work.js";
import { passesFolder } from "../landing/checker.js";
import { missingFrom } from "../prepare/missing-work.js";

const KEEP_MS = 14 * 86_400_000;

/**
 * Removes the refs and logs of attempts that landed over 14 days ago and that the checkout's branch has.
 * The work of every other attempt stays, even at an item that landed in the end.
 */
export async function pruneMergedWork(session: Session, clone: Clone): Promise<void> {
  const { git, stateDir } = clone;
  const before = clone.now() - KEEP_MS;
  for (const path of namesIn(passesFolder(clone)).map((name) => join(passesFolder(clone), name))) {
    if ((statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) < before) rmSync(path, { force: true });
  }

  const refs = (await git.text(["for-each-ref", "--format=%(refname)", "refs/tiller/work", CHECKED_REFS])).split("\n");
  const kept = new Set(refs);
  const tickets = await read(session, ({ snapshot }) =>
    snapshot.tickets([...new Set(refs.flatMap((ref) => ref.split("/")[3] ?? []))]),
  );
  const old = tickets.flatMap((ticket) => {
    const landed = attemptsOf(ticket).findLast(({ end }) => end?.outcome === "landed");
    const key = landed && { ticket: ticket.id, attempt: landed.attempt };
    const isCurrent = ticket.run?.state === "complete" && ticket.run.entered.commit === landed?.end?.commit;
    return key && isCurrent && kept.has(workRef(key)) && Date.parse(landed.end?.at ?? "") < before
      ? { ticket, key }
      : [];
  });
  // A target of Keelson's own that is checked out has been merged nowhere.
  if (old.length === 0 || /^(tiller\/|$)/.test(await git.text(["branch", "--show-current"]))) return;

  const unmerged = new Set(
    (
      await missingFrom(
        git,
        "HEAD",
        old.map(({ ticket }) => ticket),
      )
    ).map(({ ticket }) => ticket.id),
  );
  const keys = old.map(({ key }) => key).filter(({ ticket }) => !unmerged.has(ticket));
  const merged = new Set(keys.map(({ ticket }) => ticket));
  const doomed = [
    ...keys.map(workRef),
    ...refs.filter((ref) => ref.startsWith(CHECKED_REFS) && merged.has(ref.split("/")[3] ?? "")),
  ];
  for (const key of keys) rmSync(dirname(attemptFiles(stateDir, key).log), { recursive: true, force: true });
  await git.text(["update-ref", "--stdin"], { input: doomed.map((ref) => `delete ${ref}\n`).join("") });
}
