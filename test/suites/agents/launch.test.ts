import { describe, expect, test } from "vitest";
import { TOKENS, type Turn } from "../../support/agents/protocol.js";
import { planOf, realLaunch, writing } from "../../support/agents/real-launch.js";
import { states } from "../../support/launch.js";

/** Claude prices one of the mock's answers as Sonnet: 800 fresh, 200 cached and 50 output tokens. */
const CLAUDE_USD_PER_TURN = (800 * 3 + 200 * 0.3 + 50 * 15) / 1e6;

const plan = (ref: string, ...depends_on: string[]) => ({ depends_on, checks: [`cat ${ref}.txt`] });

describe.each(["claude", "codex"] as const)("%s", (name) => {
  test("takes three waves to the end through a failed check and a rate limit, and every token is counted once", async () => {
    const plans = {
      "01-01": plan("01-01"),
      "01-02": plan("01-02"),
      "01-03": plan("01-03", "01-01", "01-02"),
      "02-01": plan("02-01"),
    };
    const isRetry = ({ prompt }: Turn) => prompt.includes("01-02.txt: No such file");
    let limited = false;

    const { exitCode, launch, runs, model, pad } = await realLaunch(name, plans, (turn) => {
      const ref = planOf(turn);
      if (ref === "01-02" && !isRetry(turn)) return writing(name, "misnamed.txt", turn);
      if (ref === "01-03" && turn.step === 1 && !limited) {
        limited = true;
        return { status: 429 };
      }
      return writing(name, `${ref}.txt`, turn);
    });

    expect({ exitCode, limited, states: states({ runs }) }).toEqual({
      exitCode: 0,
      limited: true,
      states: Array(4).fill("complete"),
    });
    expect(runs).toMatchObject([
      { wave: 1, attempts: 1 },
      { wave: 1, attempts: 2 },
      { wave: 2, attempts: 1 },
      { wave: 3, attempts: 1 },
    ]);
    const landings = pad.landings();
    expect([landings.slice(0, 2).sort(), ...landings.slice(2)]).toEqual([["01-01", "01-02"], "01-03", "02-01"]);
    // The retry carries on the conversation, and a later plan hears what an earlier one did.
    expect(model.turns.find(isRetry).raw).toContain("Done.");
    expect(model.turns.find((turn: Turn) => planOf(turn) === "01-03").prompt).toContain("Wrote 01-01.txt");

    const turns = model.answered();
    expect(launch).toMatchObject({
      input_tokens: turns * TOKENS.input,
      output_tokens: turns * TOKENS.output,
      unmetered: name === "codex",
    });
    expect(launch.cost_usd).toBeCloseTo(name === "claude" ? turns * CLAUDE_USD_PER_TURN : 0, 6);
    pad.expectTidy();
  });

  test("as the reviewer, sends its findings to the next attempt", async () => {
    const verdicts = [
      { verdict: "reject", findings: ["Add a second file."] },
      { verdict: "approve", findings: [] },
    ];
    const script = (turn: Turn) => {
      if (turn.prompt.includes("Review the change")) return { say: `I read it.\n${JSON.stringify(verdicts.shift())}` };
      return writing(name, turn.prompt.includes("Add a second file.") ? "second.txt" : "01-01.txt", turn);
    };
    const { exitCode, launch, runs, model, pad } = await realLaunch(
      name,
      { "01-01": plan("01-01") },
      script,
      `reviewer = "${name}"`,
    );

    expect({ exitCode, runs }).toMatchObject({ exitCode: 0, runs: [{ attempts: 2 }] });
    expect(pad.clone.git("show", "tiller/app:second.txt")).toBe("made");
    expect(launch.input_tokens).toBe(model.answered() * TOKENS.input);
  });

  test("with a refused key stops the launch at once, and uses up no attempt", async () => {
    const { exitCode, launch, runs, model } = await realLaunch(name, { "01-01": plan("01-01") }, () => ({
      status: 401,
    }));
    expect({ exitCode, runs }).toMatchObject({ exitCode: 1, runs: [{ attempts: 0 }] });
    expect(launch.reason).toContain("credentials");
    expect(model.turns).toHaveLength(1);
  });
});
