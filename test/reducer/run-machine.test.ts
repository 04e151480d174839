import { describe, expect, test } from "vitest";
import { draft } from "../../src/events/event.js";
import { type RunState, STORED_RUN_STATES, TRIGGERS, type Trigger } from "../../src/events/vocabulary.js";
import { nextState, possibleTriggers } from "../../src/reducer/run-machine.js";
import { transitionDrafts } from "../../src/tracker/runs/transition.js";
import { write } from "../../src/tracker/write.js";
import { newClone } from "../support/clone.js";

const STATES: RunState[] = [...STORED_RUN_STATES, "ready"];
const within = (parent: string) => STATES.filter((state) => state.startsWith(`${parent}/`));

/** The lifecycle as it is promised, written out flat and apart from the table that implements it. */
const PROMISED: [from: string[], trigger: Trigger, to: string][] = [
  [["proposed"], "approve", "approved"],
  [["ready"], "activate", "active/executing"],
  [["active/executing"], "pause", "active/paused"],
  [["active/executing"], "checkpoint", "active/checkpoint"],
  [["active/executing"], "verify", "verifying/testing"],
  [["active/paused"], "resume", "active/executing"],
  [["active/checkpoint"], "resolve", "active/executing"],
  [["verifying/testing", "verifying/retesting"], "pass", "verifying/passed"],
  [["verifying/testing", "verifying/retesting"], "fail", "verifying/failed"],
  [["verifying/failed"], "fix", "verifying/fixing"],
  [["verifying/fixing"], "verify", "verifying/retesting"],
  [["verifying/passed"], "complete", "complete"],
  [[...within("verifying"), "complete"], "rework", "active/executing"],
  [["proposed", "approved", "ready", ...within("active"), ...within("verifying")], "abandon", "abandoned"],
  [["approved", "ready"], "invalidate", "proposed"],
];

test("the table has the promised edges and no others", () => {
  const edges = STATES.flatMap((state) =>
    possibleTriggers(state).map((trigger) => `${state} ${trigger} ${nextState(state, trigger)}`),
  );
  expect(edges.sort()).toEqual(
    PROMISED.flatMap(([from, trigger, to]) => from.map((state) => `${state} ${trigger} ${to}`)).sort(),
  );
});

describe.each(STATES)("a run that is %s", (state) => {
  test("takes each of its edges, and refuses every other trigger with those that are possible", async () => {
    const clone = newClone();
    const session = await clone.session();
    const blocker = await clone.create("task", "Blocker");
    const idOf = (trigger: Trigger) => trigger.padEnd(10, "0");
    const links = state === "approved" ? [{ relation: "depends_on" as const, target: blocker }] : [];
    await write(session, () => ({
      result: undefined,
      drafts: TRIGGERS.flatMap((trigger) => [
        draft("ticket.created", { id: idOf(trigger) }, { type: "task", title: trigger, links }),
        draft(
          "run.transitioned",
          { id: idOf(trigger) },
          { trigger: "import", state: state === "ready" ? "approved" : state },
        ),
      ]),
    }));

    for (const trigger of TRIGGERS) {
      const id = idOf(trigger);
      const tip = session.store.branch.tip();
      const firing = write(session, (turn) => ({
        drafts: transitionDrafts(turn, turn.find(id), [trigger]),
        result: undefined,
      }));
      const target = nextState(state, trigger);
      if (target) {
        await firing;
        expect((await clone.show(id)).run.state).toBe(target === "approved" ? "ready" : target);
      } else {
        const possible =
          possibleTriggers(state)
            .filter((each) => each !== "invalidate")
            .join(", ") || "nothing";
        await expect(firing).rejects.toMatchObject({
          exitCode: 1,
          message: expect.stringContaining(`Possible now: ${possible}.`),
        });
        expect(session.store.branch.tip()).toBe(tip);
      }
    }
  });
});
