import { expect, test } from "vitest";
import { draft } from "../../../src/events/event.js";
import { STORED_RUN_STATES, TRIGGERS } from "../../../src/events/vocabulary.js";
import { nextState } from "../../../src/reducer/run-machine.js";
import { commandFor, triggersOnOffer } from "../../../src/tracker/runs/trigger-commands.js";
import { write } from "../../../src/tracker/write.js";
import { newClone } from "../../support/clone.js";
import { planFiles } from "../../support/plans.js";

/** Commands that are accepted where their trigger alone is not: they repeat harmlessly, or take the step before too. */
const ALSO_ACCEPTED = {
  ready: ["approve"],
  "active/executing": ["pass", "fail"],
  "verifying/fixing": ["pass", "fail"],
  "verifying/testing": ["verify"],
  "verifying/retesting": ["verify"],
  "verifying/passed": ["verify", "pass", "fail"],
};

test.each(STORED_RUN_STATES)(
  "from %s, each command follows the table, or is refused with what is possible",
  async (stored) => {
    const clone = newClone(planFiles({ "01-01": { checks: [], manual: ["Reads well"] } }));
    const [ticket] = (await clone.json("init")).tickets;
    const session = await clone.session();
    const drafts = [draft("run.transitioned", ticket, { trigger: "import", state: stored })];
    await write(session, () => ({ drafts, result: null }));
    const start = clone.git("rev-parse", "tickets");
    const state = stored === "approved" ? "ready" : stored;

    for (const trigger of TRIGGERS.filter((each) => each !== "invalidate" && !ALSO_ACCEPTED[state]?.includes(each))) {
      const argv = commandFor(trigger, "01-01").split(" ").slice(1);
      const next = nextState(state, trigger);
      if (next) {
        expect((await clone.json(...argv)).ticket.run.state, trigger).toBe(next === "approved" ? "ready" : next);
        clone.git("update-ref", "refs/heads/tickets", start);
      } else {
        const possible = `Possible now: ${triggersOnOffer(state).join(", ") || "nothing"}.`;
        expect(await clone.failure(...argv), trigger).toMatchObject({
          exitCode: 1,
          message: expect.stringContaining(possible),
        });
        expect(clone.git("rev-parse", "tickets")).toBe(start);
      }
    }
  },
);

test("pause keeps its notes for whoever resumes, and frees the claim meanwhile", async () => {
  const clone = newClone(planFiles({ "01-01": {} }));
  await clone.json("start", "01-01");
  expect((await clone.json("pause", "--context", "Half done", "--next", "Errors")).ticket.claim).toBeNull();
  expect(await clone.failure("--actor", "agent-2", "resume")).toMatchObject({ exitCode: 2 });
  expect(await clone.json("resume")).toMatchObject({
    handoff: "Half done\n\nNext: Errors",
    ticket: { claim: { actor: "tester" } },
  });
});

test("without a reference, two held runs are listed and neither is guessed", async () => {
  const clone = newClone(planFiles({ "01-01": {}, "01-02": {} }));
  await clone.json("start", "01-01");
  await clone.json("start", "01-02");
  expect(await clone.failure("verify")).toMatchObject({
    exitCode: 2,
    message: expect.stringContaining("app:01-01, app:01-02"),
  });
});

test("whoever stops at a checkpoint is not told to answer their own question", async () => {
  const clone = newClone();
  const id = await clone.create("task", "Store it");
  await clone.json("start", id);
  expect((await clone.json("checkpoint", id, "Which database?")).agent_hint).toBe("tiller ready");
});
