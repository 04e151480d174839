import { type DataOf, draft } from "../../src/events/event.js";
import { derivedId } from "../../src/events/ids.js";
import { write } from "../../src/tracker/write.js";
import type { Clone } from "./clone.js";

export const MINUTE = 60_000;

type Try = Partial<DataOf<"attempt.finished">> & { by?: string; model?: string; minutes?: number; isRunning?: boolean };

export const metered = (cost_usd: number | null, tokens = 1000) => ({
  input_tokens: tokens,
  output_tokens: 0,
  cost_usd,
});

/** The events of a ticket with these attempts. By default, claude lands it in ten minutes for a dollar. */
function attemptedDrafts(name: string, tries: Try[], parent?: string) {
  const ticket = { id: derivedId("past", name) };
  const events = tries.flatMap(({ by = "claude", model, minutes = 10, isRunning, ...end }, index) => {
    const ids = { attempt: derivedId("attempt", `${name} ${index}`), launch: derivedId("launch", "past") };
    const start = { ...ids, number: index + 1, agent: by, model, base: "a".repeat(40), claim: "token" };
    const usual = { outcome: "landed", position: 0, times: { agent: minutes * MINUTE }, usage: metered(1) } as const;
    const last = isRunning
      ? draft("claim.taken", ticket, {
          token: "token",
          clone: "c",
          expires: "2999-01-01T00:00:00.000Z",
          confirmed: true,
        })
      : draft("attempt.finished", ticket, { ...ids, ...usual, ...end });
    return [draft("attempt.started", ticket, start), last];
  });
  const { outcome = "landed", isRunning } = tries.at(-1) ?? {};
  const state = isRunning ? "active/executing" : outcome === "landed" ? "complete" : "verifying/failed";
  return [
    draft("ticket.created", ticket, { type: "task", title: name, parent }),
    ...events,
    draft("run.transitioned", ticket, { trigger: "import", state }),
  ];
}

export async function addPastWork(clone: Clone, tickets: Try[][], parent?: string) {
  const batch = clone.random(4).toString("hex");
  const drafts = tickets.flatMap((tries, index) => attemptedDrafts(`${batch} ${index}`, tries, parent));
  await write(await clone.session(), () => ({ drafts, result: undefined }));
}

export const repeated = (count: number, tries: Try[] = [{}]) => Array.from({ length: count }, () => tries);
