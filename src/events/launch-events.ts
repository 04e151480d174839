import * as z from "zod/mini";
import { commitId, count, optionalText, subjectId } from "./scalars.js";

/** Events in a ticket's folder. */
export const attemptEvents = {
  "attempt.started": z.object({
    attempt: subjectId,
    launch: subjectId,
    number: count,
    agent: z.string(),
    base: commitId,
  }),
  "attempt.finished": z.object({ attempt: subjectId, outcome: z.string(), detail: optionalText }),
};

/** Events in a launch's own folder. */
export const launchEvents = {
  "launch.started": z.object({ scope: subjectId, branch: z.string(), waves: z.array(z.array(subjectId)) }),
  "launch.finished": z.object({ state: z.string(), reason: optionalText }),
};
