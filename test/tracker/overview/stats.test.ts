import { expect, test } from "vitest";
import { draft } from "../../../src/events/event.js";
import { derivedId } from "../../../src/events/ids.js";
import { write } from "../../../src/tracker/write.js";
import { type Clone, newClone } from "../../support/clone.js";
import { launchpad } from "../../support/launch.js";
import { addPastWork, MINUTE, metered, repeated } from "../../support/past-work.js";

/** A clone whose clock stands still, with an epic that has so many open tasks. */
async function withEpic(tasks: number, clone: Clone = newClone()) {
  clone.frozenAt = new Date("2026-03-01T12:00:00Z");
  const epic = await clone.create("epic", "Hull");
  const ids = Array.from({ length: tasks }, (_, n) => derivedId("task", String(n)));
  const drafts = ids.map((id) => draft("ticket.created", { id }, { type: "task", title: "Plank", parent: epic }));
  await write(await clone.session(), () => ({ drafts, result: undefined }));
  return { clone, epic, ids };
}

test("each agent and model is charged for its failures and reviews, and a rate limit is no attempt", async () => {
  const { clone } = await withEpic(0);
  await addPastWork(clone, [
    [{ model: "small", outcome: "rate_limited", minutes: 1, usage: metered(0, 0) }, { model: "small" }],
    [
      { model: "small", outcome: "check_failed" },
      { model: "large", minutes: 4, review_usage: metered(0.5) },
    ],
    [{ model: "small", outcome: "needs_approval" }],
    [{ by: "remote", agent: "codex", outcome: "timeout", usage: metered(null) }],
    [{ by: "remote", isRunning: true }],
  ]);
  const { agents, times } = await clone.json("stats");
  expect(agents).toMatchObject([
    {
      agent: "claude",
      model: "small",
      attempts: 3,
      landed: 1,
      first_try: 0.5,
      ms_per_landed: 31 * MINUTE,
      cost_usd: 3,
    },
    {
      agent: "claude",
      model: "large",
      attempts: 1,
      landed: 1,
      first_try: null,
      tokens_per_landed: 2000,
      cost_usd: 1.5,
    },
    { agent: "codex", model: null, attempts: 1, landed: 0, first_try: 0, ms_per_landed: null },
  ]);
  expect(times).toEqual({ agent: 45 * MINUTE });
});

test("an agent that reports no cost is never shown as free, and the shell agent is", async () => {
  const { clone } = await withEpic(1);
  await addPastWork(clone, [
    ...repeated(7, [{ by: "shell", usage: undefined }]),
    ...repeated(6, [{ by: "codex", usage: metered(null) }]),
    ...repeated(4),
    [{ outcome: "lost", usage: undefined }, {}],
  ]);
  const stats = (agent: string) => clone.json("stats", "--agent", agent);
  expect((await stats("shell")).agents).toMatchObject([
    { agent: "shell", cost_usd_per_landed: 0, unmetered: false },
    { agent: "claude", cost_usd_per_landed: 1, unmetered: true },
    { agent: "codex", cost_usd: null, cost_usd_per_landed: null, tokens_per_landed: 1000, unmetered: true },
  ]);
  expect((await stats("shell")).forecast).toMatchObject({ likely: { cost_usd: 0 }, unmetered: false });
  expect((await stats("codex")).forecast).toMatchObject({ cautious: { cost_usd: null }, unmetered: true });
  for (const form of [[], ["--pretty"]]) {
    const { stdout } = await clone.tiller("stats", "--agent", "codex", ...form);
    expect(stdout).toMatch(/claude.*over \$1\.00/);
    expect(stdout).toMatch(/codex.*unmetered.*unmetered/);
    expect(stdout).toMatch(/likely.*10m.*unmetered/i);
  }
});

test("a forecast waits for five landings by that agent, and follows jobs and dependencies", async () => {
  const { clone, epic, ids } = await withEpic(4);
  const forecast = async (...flags: string[]) => (await clone.json("stats", epic, ...flags)).forecast;
  expect(await forecast()).toMatchObject({ state: "too_little_history", likely: null });
  await addPastWork(clone, repeated(4));
  expect((await forecast()).reason).toContain("claude has landed 4 items, and a forecast needs 5");

  await addPastWork(clone, repeated(1));
  expect(await forecast()).toMatchObject({ items: 4, jobs: 4, cautious: { ms: 10 * MINUTE, cost_usd: 4 } });
  expect((await forecast("--jobs", "2")).likely.ms).toBe(20 * MINUTE);
  expect((await forecast("--agent", "gemini")).state).toBe("too_little_history");
  expect(await clone.failure("stats", "--jobs", "0")).toMatchObject({ exitCode: 2 });

  const [first = "", second = ""] = ids;
  await clone.json("ticket", "link", second, first, "depends_on");
  expect((await forecast()).likely.ms).toBe(20 * MINUTE);
  await clone.json("start", first);
  expect(await forecast()).toMatchObject({ items: 4, held: 1 });
  await clone.json("abandon", first, "Not wanted");
  expect(await forecast()).toMatchObject({ items: 2, held: 0 });
});

test("a running attempt has only the rest of its time to go, and the answer is the same each time", async () => {
  const { clone, epic } = await withEpic(0);
  await addPastWork(
    clone,
    [8, 9, 10, 11, 12].map((minutes) => [{ minutes }]),
  );
  await addPastWork(clone, [[{ isRunning: true }]], epic);
  clone.skewMs = 7 * MINUTE;
  const { forecast, agents } = await clone.json("stats", epic);
  expect(agents).toEqual([]);
  expect(forecast.likely.ms / MINUTE).toBeOneOf([3, 4]);
  expect(forecast.cautious.ms).toBeGreaterThan(5 * MINUTE);
  expect((await clone.json("stats", epic)).forecast).toEqual(forecast);
});

test("a parent whose children have landed is not work, and too much work is refused", async () => {
  const clone = newClone();
  await addPastWork(clone, repeated(5), await clone.create("story", "Deck"));
  expect((await clone.json("stats")).forecast.state).toBe("nothing_left");
  await withEpic(1001, clone);
  expect(await clone.json("stats")).toMatchObject({ agents: [{ landed: 5 }], forecast: { state: "too_large" } });
});

test("a real launch's attempts and flaky gate are counted, and a dry run forecasts for its own agent", async () => {
  const gate = 'test -f 01-01.txt || exit 0; test -e "$DESK/again" || { touch "$DESK/again"; exit 1; }';
  const pad = await launchpad({ "01-01": {} }, `flaky_retries = 1\ngates = ['${gate}']`);
  const { clone } = pad;
  expect((await pad.launch("true", "--dry-run")).forecast.reason).toContain("command has landed 0 items");
  await addPastWork(clone, repeated(5, [{ by: "command", usage: metered(null, 0) }]));
  expect((await pad.launch("true", "--dry-run", "--jobs", "2")).forecast).toMatchObject({ items: 1, jobs: 2 });
  const { stdout } = await clone.tiller("--pretty", "launch", "app", "--agent-cmd", "true", "--dry-run");
  expect(stdout).toMatch(/Cautious +10m +unmetered/);

  await pad.launch();
  expect(await clone.json("stats", "app")).toMatchObject({
    agents: [{ agent: "command", attempts: 1, landed: 1, first_try: 1, tokens_per_landed: null, cost_usd: null }],
    flaky: [{ name: expect.stringContaining("again"), seen: 1 }],
    forecast: { state: "nothing_left" },
  });
});
