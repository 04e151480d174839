import * as z from "zod/mini";
import { badInput } from "../errors.js";
import { tellAgent } from "../launcher/control/tell.js";
import { launchHint } from "../tracker/overview/launch-hints.js";
import { activateRun, startRun } from "../tracker/plans/start.js";
import { pauseRun, resumeRun, triggerRun } from "../tracker/runs/triggers.js";
import type { Session } from "../tracker/session.js";
import { completeRun } from "../tracker/verification/complete.js";
import { fixRun } from "../tracker/verification/fix.js";
import { isScope, verifyRun } from "../tracker/verification/verify.js";
import { changeReply, evidenceReply, finishReply, fullReply } from "./replies.js";
import { described, optionalText, type Reply, ref, type Tool, tool } from "./tool.js";

const TRIGGERS = [
  "start",
  "activate",
  "pause",
  "resume",
  "checkpoint",
  "resolve",
  "fix",
  "rework",
  "complete",
  "abandon",
] as const;

const TAKE_NO_NOTE = ["start", "activate", "resume", "fix"];

async function fire(session: Session, ref: string, trigger: (typeof TRIGGERS)[number], note?: string): Promise<Reply> {
  if (note && TAKE_NO_NOTE.includes(trigger)) {
    throw badInput("usage", `${trigger} takes no note.`, { hint: "Leave it out, or record it with comment_ticket." });
  }
  switch (trigger) {
    case "start":
      return fullReply(await startRun(session, ref));
    case "activate":
      return fullReply(await activateRun(session, ref));
    case "resume":
      return fullReply(await resumeRun(session, ref));
    case "pause":
      return changeReply(await pauseRun(session, ref, note));
    case "checkpoint":
      // The usual hint would have the agent answer its own question.
      return { ...changeReply(await triggerRun(session, ref, trigger, note)), agent_hint: "tiller ready" };
    case "fix":
      return evidenceReply(await fixRun(session, ref));
    case "complete":
      return finishReply(await completeRun(session, ref, note));
    default: {
      const moved = await triggerRun(session, ref, trigger, note);
      const relaunch = moved.ticket.run?.attempts ? await launchHint(session, moved.ticket.id) : undefined;
      return { ...changeReply(moved), ...(relaunch && { agent_hint: relaunch }) };
    }
  }
}

const advance = tool({
  name: "advance",
  description:
    "Move a plan's run on: start or activate (which claim it), do the work, call verify, then complete. " +
    "pause hands it over, checkpoint asks a person, and fix follows a failed verify.",
  input: {
    ref,
    trigger: z.enum(TRIGGERS),
    note: z.optional(described(z.string(), "Handoff notes, the question, the answer or the reason")),
  },
  run: (session, { ref, trigger, note }) => fire(session, ref, trigger, note),
});

const verify = tool({
  name: "verify",
  description: "Run a started plan's automated checks and record the evidence. For a scope, rerun its finished plans'.",
  input: {
    ref,
    verdict: z.optional(
      described(z.enum(["pass", "fail"]), "Your word on the manual checks; pass is refused if a command fails"),
    ),
    reason: optionalText,
  },
  async run(session, { ref, ...options }, signal) {
    if (options.verdict || !(await isScope(session, ref)))
      return evidenceReply(await verifyRun(session, ref, { ...options, signal }));
    const { verifyScope } = await import("../launcher/control/verify-scope.js");
    const { plans, ...verdict } = await verifyScope(session, ref, signal);
    const hint = verdict.passed ? "Every finished plan's checks pass." : "Mend what fails, and call verify again.";
    return { ...verdict, plans: plans.filter(({ status }) => status !== "passed"), agent_hint: hint };
  },
});

const tell = tool({
  name: "tell",
  description: "Send a message to the agent that a launch runs on an item.",
  input: { ref, text: z.string() },
  run: async (session, { ref, text }) => ({ ...(await tellAgent(session, ref, text)), agent_hint: "tiller status" }),
});

export const runTools: Tool[] = [advance, verify, tell];
