import { lease, ref } from "../arguments.js";
import { type Argument, type Command, command, text } from "../command.js";
import { changedAnswer } from "../present/ticket-change.js";
import { claimOptions } from "./claim-commands.js";

function noteArguments(what: string): Record<"note" | "reason" | "file", Argument<"text">> {
  return {
    note: text(`${what}; - reads it from stdin`),
    reason: text("The same, as a flag"),
    file: text("Read it from a file"),
  };
}

const pause = command({
  usage: "pause <ref> [note]",
  describe: "Set a run down, with notes for whoever resumes it",
  args: { ref, ...noteArguments("What is done and what is left") },
  examples: ['tiller pause 01-02 "The parser works; its errors do not"'],
  async run(args, call) {
    const { pauseRun } = await import("../../tracker/runs/triggers.js");
    const notes = await call.text(args.note ?? args.reason, args.file);
    return changedAnswer("Paused", await pauseRun(await call.session(), args.ref, notes));
  },
});

const resume = command({
  usage: "resume <ref>",
  describe: "Pick a paused run up, with its handoff notes",
  args: { ref, ...lease },
  examples: ["tiller resume 01-02"],
  async run(args, call) {
    const { resumeRun } = await import("../../tracker/runs/triggers.js");
    const answer = await resumeRun(await call.session(), args.ref, claimOptions(args));
    return changedAnswer("Resumed", answer, answer.handoff);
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
      const said = await call.text(args.note ?? args.reason, args.file);
      return changedAnswer(done, await triggerRun(await call.session(), args.ref, trigger, said));
    },
  }),
);

export const runCommands: Command[] = [pause, resume, ...plain];
