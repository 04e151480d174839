import { expect, test } from "vitest";
import { resolveAsSeen, showAttemptDiff } from "../../src/board/attempt-change.js";
import { showDossier } from "../../src/tracker/overview/dossier.js";
import { openBoard } from "../support/board.js";
import { type Clone, syncAll, twoClones } from "../support/clone.js";
import { Launchpad, launchpad, result } from "../support/launch.js";
import { planFiles } from "../support/plans.js";
import { commitByHand, rawEvent } from "../support/tamper.js";

async function lastAttempt(clone: Clone, ref = "01-01") {
  const session = await clone.session();
  const { ticket, attempts, answers } = await showDossier(session, ref);
  const attempt = attempts.at(-1);
  if (!attempt?.change) throw new Error(`${ref} has no attempt with a change.`);
  const diff = await showAttemptDiff(session, { ref, attempt: attempt.id, change: attempt.change });
  const added = "files" in diff ? diff.files.filter(({ path }) => !path.endsWith("SUMMARY.md")) : [];
  const texts = added.flatMap(({ path, lines }) =>
    (lines ?? []).flatMap(({ kind, text }) => (kind === "added" ? `${path}: ${text}` : [])),
  );
  return { ticket: ticket.id, attempt, answers, diff, texts };
}

test("an answer or an approval holds only for what was shown, and the past keeps its own diff", async () => {
  const pad = await launchpad({ "01-01": { autonomous: false } });
  const { clone } = pad;
  const { call, reply } = await openBoard(clone);
  const resolve = ({ attempt }: { attempt: { version: string } }, note?: string) =>
    reply("resolve", { ref: "01-01", seen: attempt.version, note });

  await pad.launch(`echo draft > colour; ${result({ outcome: "stuck", summary: "Which colour?" })}`);
  const question = await lastAttempt(clone);
  expect(question).toMatchObject({ diff: { source: "work" }, texts: ["colour: draft"] });
  await resolve(question, "Red");

  await pad.launch("echo red > colour");
  const red = await lastAttempt(clone);
  const then = clone.git("rev-parse", "tickets");
  expect(red).toMatchObject({ attempt: { awaits_approval: true }, diff: { source: "change" }, texts: ["colour: red"] });
  expect((await resolve(question, "Green")).error.code).toBe("change_replaced");
  await call("retry", { ref: "01-01", note: "Blue after all" });

  await pad.launch("echo blue > colour");
  const tip = clone.git("rev-parse", "tickets");
  expect((await resolve(red)).error.code).toBe("change_replaced");
  expect(clone.git("rev-parse", "tickets")).toBe(tip);
  const blue = await lastAttempt(clone);
  expect(blue.answers).toMatchObject([
    { attempt: question.attempt.id, question: expect.stringContaining("Which colour?"), text: "Red" },
    { attempt: red.attempt.id, question: null, text: "Blue after all" },
  ]);

  const path = ({ attempt }: typeof red, change = attempt.change) =>
    `diff?ref=01-01&attempt=${attempt.id}&change=${change}`;
  expect(await call(`${path(red)}&at=${then}`)).toMatchObject({ to: red.attempt.change });
  expect((await reply(`${path(blue)}&at=${then}`)).error.code).toBe("no_such_change");
  expect((await reply(path(blue, red.attempt.change))).error.code).toBe("no_such_change");

  expect(await resolve(blue)).toMatchObject({ data: { message: "Answered app:01-01." } });
  await pad.launch("exit 1");
  expect(clone.git("show", "tiller/app:colour")).toBe("blue");
  expect((await lastAttempt(clone)).attempt).toMatchObject({ outcome: "landed", approved_by: expect.any(String) });
});

test("an event that names some other commit does not get it shown", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": {} });
  const { clone } = pad;
  await pad.launch();
  const [{ ticket, attempt, texts }, other] = [await lastAttempt(clone), await lastAttempt(clone, "01-02")];
  expect(texts).toEqual(["01-01.txt: 01-01"]);
  clone.write({ "diary.txt": "Private" }).git("add", "diary.txt");
  const commit = (message: string) => clone.git("commit-tree", "-p", "HEAD", "-m", message, clone.git("write-tree"));
  const own = commit("Mine");
  const squash = commit(clone.git("log", "--format=%B", "HEAD..tiller/app"));

  let seq = 100;
  const shownFor = async (commits: object) => {
    const end = { attempt: attempt.id, launch: attempt.launch, position: 9, outcome: "landed", ...commits };
    // The first landing stands, so the forged one is put on an attempt of its own.
    const id = `forged${seq}0`;
    const start = { attempt: id, launch: attempt.launch, number: 2, agent: "shell", base: own, claim: "none" };
    commitByHand(clone, {
      ...rawEvent(ticket, "attempt.started", start, { seq: seq++ }),
      ...rawEvent(ticket, "attempt.finished", { ...end, attempt: id }, { seq: seq++ }),
    });
    return (await lastAttempt(clone)).diff;
  };
  for (const change of [own, squash, other.attempt.change, attempt.change]) {
    expect(await shownFor({ change })).toEqual({ absent: "foreign" });
  }
  expect(await shownFor({ commit: own })).toEqual({ absent: "foreign" });
  expect(await shownFor({ work: own })).toEqual({ absent: "missing" });
});

test("another clone is told that it lacks the change, and sees it once it has fetched the landing", async () => {
  const [a, b] = twoClones(planFiles({ "01-01": {} }));
  await a.json("init", "plans/app");
  await new Launchpad(a).launch();
  await syncAll(a, b);
  expect(await lastAttempt(b)).toMatchObject({ diff: { absent: "missing" }, attempt: { files: ["01-01.txt"] } });

  b.git("fetch", a.dir, "tiller/app");
  expect((await lastAttempt(b)).texts).toEqual(["01-01.txt: 01-01"]);
});

test("an approval from a clone that had not heard of a newer change does not let that one land", async () => {
  const [a, b] = twoClones(planFiles({ "01-01": { autonomous: false } }));
  const pad = new Launchpad(a);
  await a.json("init", "plans/app");
  await pad.launch("echo red > colour");
  await syncAll(a, b);
  const red = await lastAttempt(b);

  await a.json("retry", "01-01");
  await pad.launch("echo blue > colour");
  // Its own events put the late approval after all that the launch wrote.
  for (let n = 0; n < 15; n++) await b.json("ticket", "comment", "01-01", `Remark ${n}`);
  await resolveAsSeen(await b.session(), "01-01", red.attempt.version, undefined);
  await syncAll(b, a);

  expect((await lastAttempt(a)).attempt).toMatchObject({ number: 2, approved_by: null });
});
