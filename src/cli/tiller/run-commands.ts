import { badInput } from "../../errors.js";
import { lease, reason, ref } from "../arguments.js";
import { type Argument, type Call, type Command, command, flag, list, text, type ValuesOf } from "../command.js";
import { changedAnswer } from "../present/ticket-change.js";
import { claimOptions } from "./claim-commands.js";

const heldRef = text("A plan or a ticket; by default, the one run that you hold");

async function namedOrOwn(
  call: Call,
  reference: string | undefined,
  which: "hold" | "paused" = "hold",
): Promise<string> {
  return reference ?? (await import("../../tracker/runs/current-run.js")).currentRun(await call.session(), which);
}

function noteArguments(what: string): Record<"note" | "reason" | "file", Argument<"text">> {
  return {
    note: text(`${what}; - reads it from stdin`),
    reason: text("The same, as a flag"),
    file: text("Read it from a file"),
  };
}

function noteOf(
  { note, reason, file }: ValuesOf<ReturnType<typeof noteArguments>>,
  call: Call,
): Promise<string | undefined> {
  if (note !== undefined && reason !== undefined) {
    throw badInput("usage", "The note was given twice: directly, and with --reason.", {
      hint: "Give only one of them.",
    });
  }
  return call.text(note ?? reason, file);
}

const pause = command({
  usage: "pause [ref] [note]",
  describe: "Set a run down, with notes for whoever resumes it",
  args: {
    ref: heldRef,
    ...noteArguments("What is done and what is left"),
    context: text("Where things stand, added to the notes"),
    next: text("What to do next, added to the notes"),
  },
  examples: ['tiller pause 01-02 "The parser works; its errors do not"'],
  async run(args, call) {
    const { pauseRun } = await import("../../tracker/runs/triggers.js");
    const said = [await noteOf(args, call), args.context, args.next && `Next: ${args.next}`];
    const notes = said.filter(Boolean).join("\n\n") || undefined;
    return changedAnswer("Paused", await pauseRun(await call.session(), await namedOrOwn(call, args.ref), notes));
  },
});

const resume = command({
  usage: "resume [ref]",
  describe: "Pick a paused run up, with its handoff notes",
  args: { ref: text("A plan or a ticket; by default, the one run that you paused"), ...lease },
  examples: ["tiller resume 01-02"],
  async run(args, call) {
    const { resumeRun } = await import("../../tracker/runs/triggers.js");
    const answer = await resumeRun(
      await call.session(),
      await namedOrOwn(call, args.ref, "paused"),
      claimOptions(args),
    );
    return changedAnswer("Resumed", answer, answer.handoff);
  },
});

const verify = command({
  usage: "verify [ref]",
  describe: "Run a plan's checks and record the evidence; for a scope, rerun those of its finished plans",
  args: {
    ref: heldRef,
    pass: flag("Also attest the manual checks; refused if an automated one fails"),
    fail: flag("Fail the run"),
    record: list("With --pass or --fail: speak only for the manual check with this name"),
    reason,
    issue: text("The same as --fail --reason"),
    force: flag("Pass whatever the checks say; needs --reason, and is recorded as an override"),
    auto: flag("Run the automated checks, which is also the default"),
    dryRun: flag("List the checks, and run none"),
  },
  examples: [
    "tiller verify 01-02",
    "tiller verify app",
    "tiller verify 01-02 --pass",
    'tiller verify 01-02 --fail --record "error message" --reason "It names no file"',
    'tiller verify 01-02 --force --reason "The test server is down"',
  ],
  async run(args, call) {
    const { isScope, listChecks, verifyRun } = await import("../../tracker/verification/verify.js");
    const { checkListAnswer, verifyAnswer } = await import("../present/verification.js");
    const fails = args.fail || args.issue !== undefined;
    if (args.pass && fails)
      throw badInput("usage", "Give --pass or --fail, not both.", { hint: "tiller verify --help" });
    const [session, reference] = [await call.session(), await namedOrOwn(call, args.ref)];
    if (!(args.pass || fails || args.force || args.record) && (await isScope(session, reference))) {
      return (await import("../launch/verify-scope.js")).verifyScopeAnswer(session, reference, args.dryRun ?? false);
    }
    if (args.dryRun) return checkListAnswer(await listChecks(session, reference));
    const verdict = fails ? "fail" : args.pass ? "pass" : undefined;
    const why = [await call.text(args.issue), await call.text(args.reason)].filter(Boolean).join("\n\n") || undefined;
    return verifyAnswer(
      await verifyRun(session, reference, { verdict, record: args.record, reason: why, force: args.force }),
    );
  },
});

const fix = command({
  usage: "fix [ref]",
  aliases: ["remediate"],
  describe: "Begin repairing a failed run, with a FIX-PLAN made from its failures",
  args: { ref: heldRef },
  examples: ["tiller fix 01-02"],
  async run(args, call) {
    const { fixRun } = await import("../../tracker/verification/fix.js");
    const answer = await fixRun(await call.session(), await namedOrOwn(call, args.ref));
    return changedAnswer("Fixing", answer, answer.fix_plan && `Wrote ${answer.fix_plan}`);
  },
});

const complete = command({
  usage: "complete [ref] [note]",
  describe: "Complete a run that has passed, and write its SUMMARY.md",
  args: { ref: heldRef, ...noteArguments("Your own account of the work") },
  examples: ["tiller complete 01-02"],
  async run(args, call) {
    const { completeRun } = await import("../../tracker/verification/complete.js");
    const { completeAnswer } = await import("../present/verification.js");
    const note = await noteOf(args, call);
    return completeAnswer(await completeRun(await call.session(), await namedOrOwn(call, args.ref), note));
  },
});

const PLAIN_TRIGGERS = [
  ["checkpoint", "Stop a run until a person has answered", "The question", "Waiting on a person:", '"Which database?"'],
  ["resolve", "Answer a checkpoint, so that the run goes on", "The answer", "Resolved", '"Use SQLite"'],
  [
    "rework",
    "Send a run in verification, or a complete one, back to work",
    "Why",
    "Reworking",
    '"The message is unclear"',
  ],
  ["abandon", "Give a run up; what depends on it stays blocked", "Why", "Abandoned", '"No longer wanted"'],
] as const;

const plain = PLAIN_TRIGGERS.map(([trigger, describe, note, done, example]) =>
  command({
    usage: `${trigger} <ref> [note]`,
    describe,
    args: { ref, ...noteArguments(note) },
    examples: [`tiller ${trigger} 01-02 ${example}`],
    async run(args, call) {
      const { triggerRun } = await import("../../tracker/runs/triggers.js");
      const said = await noteOf(args, call);
      const session = await call.session();
      const moved = await triggerRun(session, args.ref, trigger, said);
      const answer = changedAnswer(done, moved);
      // Whoever asks must not be told to answer.
      if (trigger === "checkpoint") return { ...answer, hint: "tiller ready" };
      if (trigger === "abandon" || !moved.ticket.run?.attempts) return answer;
      const { hintAfterAnswer } = await import("../launch/intervene.js");
      return { ...answer, hint: (await hintAfterAnswer(session, moved.ticket.id)) ?? answer.hint };
    },
  }),
);

export const runCommands: Command[] = [pause, resume, verify, fix, complete, ...plain];
