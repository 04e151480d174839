import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { draft } from "../../../src/events/event.js";
import { approvePlans } from "../../../src/tracker/plans/approve.js";
import { write } from "../../../src/tracker/write.js";
import { type Clone, newClone } from "../../support/clone.js";
import { planFiles, planPath, planText } from "../../support/plans.js";
import { Repository } from "../../support/repository.js";

const STRICT = { ".tiller/tiller.toml": "require_approval = true" };
const EDITED = planFiles({ "01-01": { checks: ["touch ran"] } });
const stateOf = async (clone: Clone, ref = "01-01") => (await clone.show(ref)).run.state;

describe("start", () => {
  test("it registers, approves, claims and activates in one commit", async () => {
    const clone = newClone({ "plans/app/01/01-01-PLAN.md": planText() });
    const { ticket } = await clone.json("start", "1-1");
    expect(ticket).toMatchObject({ ref: "app:01-01", run: { state: "active/executing" }, claim: { actor: "tester" } });
    expect(clone.git("log", "--format=%s", "tickets")).toBe("app:01-01 started: Do the work");
    expect(await clone.failure("--actor", "agent-2", "start", "01-01")).toMatchObject({ exitCode: 4 });
  });

  test("a new plan does not start ahead of an earlier phase, nor an edited one ahead of its new dependency", async () => {
    const clone = newClone(planFiles({ "01-01": {}, "01-02": {} }));
    await clone.json("init");
    const tip = clone.git("rev-parse", "tickets");
    clone.write(planFiles({ "02-01": {}, "01-02": { depends_on: [1] } }));
    expect(await clone.failure("start", "02-01")).toMatchObject({
      exitCode: 1,
      hint: `tiller init ${planPath("02-01")}`,
    });
    expect((await clone.failure("activate", "01-02")).message).toContain("waits for app:01-01");
    expect(clone.git("rev-parse", "tickets")).toBe(tip);
  });

  test("it approves a proposed plan, which activate does not", async () => {
    const clone = newClone(planFiles({ "01-01": {} }));
    await clone.json("init", "--propose");
    expect(await clone.failure("activate", "01-01")).toMatchObject({ exitCode: 1, hint: "tiller approve app:01-01" });
    expect((await clone.json("start", "01-01")).ticket.run.state).toBe("active/executing");
  });

  test("a short ref that fits two files is never guessed", async () => {
    const clone = newClone({ "plans/a/01-01-PLAN.md": planText(), "plans/b/01-01-PLAN.md": planText() });
    expect(await clone.failure("start", "01-01")).toMatchObject({ exitCode: 2, code: "ambiguous_reference" });
  });
});

describe("with require_approval", () => {
  test("nothing approves itself", async () => {
    const clone = newClone({ ...STRICT, ...planFiles({ "01-01": {}, "01-02": {} }) });
    expect(await clone.failure("start", "01-01")).toMatchObject({ exitCode: 3, hint: "tiller approve app:01-01" });
    await clone.json("init");
    expect(await clone.failure("activate", "01-02")).toMatchObject({ exitCode: 3 });
    expect([await stateOf(clone), await stateOf(clone, "01-02")]).toEqual(["proposed", "proposed"]);
    expect((await clone.json("approve", "app")).approved).toHaveLength(2);
    expect((await clone.json("start", "01-01")).ticket.run.state).toBe("active/executing");
  });

  test.each(["init", "activate", "start"])("%s finds that an edited plan needs approving again", async (command) => {
    const clone = newClone({ ...STRICT, ...planFiles({ "01-01": {} }) });
    await clone.json("init");
    await clone.json("approve", "01-01");
    await clone.write(EDITED).tiller(command, planPath("01-01"));
    expect(await stateOf(clone)).toBe("proposed");
    expect((await clone.json("approve", "01-01")).ticket.run.state).toBe("ready");
  });

  test("another encoding or a ticked checkbox is no edit", async () => {
    const text = planText({ manual: ["Reads well"] });
    const clone = newClone({ ...STRICT, [planPath("01-01")]: text });
    await clone.json("init");
    await clone.json("approve", "01-01");
    const saved = Buffer.from(`\uFEFF${text.replace("[ ]", "[x]").replaceAll("\n", "\r\n")}`, "utf16le");
    expect(await clone.write({ [planPath("01-01")]: saved }).json("init")).toMatchObject({ unchanged: 1 });
  });
});

test("the checks of a plan that was edited during its run wait until the edit is approved", async () => {
  const clone = newClone(planFiles({ "01-01": { checks: ["false"] } }));
  await clone.json("start", "01-01");
  const refusal = await clone.write(EDITED).failure("verify", "01-01", "--pass");
  expect(refusal).toMatchObject({ code: "approval_needed", hint: "tiller approve app:01-01" });
  expect(existsSync(join(clone.dir, "ran"))).toBe(false);
  expect((await clone.json("approve", "01-01")).ticket.run.state).toBe("active/executing");
  expect((await clone.json("verify", "01-01")).ticket.run.state).toBe("verifying/passed");
});

test("an agent in a launch cannot approve its own edit", async () => {
  const clone = newClone(planFiles({ "01-01": {} }));
  await clone.json("start", "01-01");
  clone.write(EDITED).env.TILLER_ATTEMPT = "1";
  expect(await clone.failure("approve", "01-01")).toMatchObject({ exitCode: 3 });
  await clone.tiller("init");
  expect(await clone.failure("verify", "01-01")).toMatchObject({ code: "approval_needed" });
});

test("an approval of text that has since changed is refused", async () => {
  const clone = newClone(planFiles({ "01-01": {} }));
  await clone.json("init", "--propose");
  await expect(approvePlans(await clone.session(), "01-01", "0".repeat(64))).rejects.toMatchObject({
    code: "plan_changed",
  });
  expect(await stateOf(clone)).toBe("proposed");
});

test.each([
  ["README.md", "invalid_plan_name"],
  ["link/01-01-PLAN.md", "outside_repository"],
])("an event that points a plan at %s is not followed", async (path, code) => {
  const clone = newClone(planFiles({ "01-01": {} }));
  const { ticket } = await clone.json("start", "01-01");
  symlinkSync(new Repository().write({ "01-01-PLAN.md": planText() }).dir, join(clone.dir, "link"));
  const registered = draft("plan.registered", ticket, { path, hash: "x", autonomous: true, automated_checks: 1 });
  await write(await clone.session(), () => ({ drafts: [registered], result: null }));
  expect(await clone.failure("verify", "01-01")).toMatchObject({ code });
});

test("a plan that is not registered yet answers to its full name, in start and in depends_on", async () => {
  const other = { "plans/other/01-work/01-01-PLAN.md": planText() };
  const clone = newClone({ ...planFiles({ "01-01": {}, "01-02": { depends_on: ["app:1-1"] } }), ...other });
  const { ticket } = await clone.json("start", "app:01-01");
  expect(ticket.plan.path).toBe(planPath("01-01"));
  await clone.json("init", "plans/app");
  expect((await clone.show("01-02")).depends_on).toEqual([ticket.id]);
});

test("approving a plan that is not registered yet says how to register it", async () => {
  const clone = newClone({ ...STRICT, ...planFiles({ "01-01": {} }) });
  expect(await clone.failure("approve", "01-01")).toMatchObject({ exitCode: 2, hint: "tiller init plans/app" });
});
