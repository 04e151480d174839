import { expect, test } from "vitest";
import { openBoard } from "../support/board.js";
import { newClone, syncAll, twoClones } from "../support/clone.js";
import { planFiles, planPath, planText } from "../support/plans.js";

test("a plan that was edited after it was shown is not approved unseen", async () => {
  const clone = newClone(planFiles({ "01-01": {} }));
  await clone.json("init", "plans/app", "--propose");
  const { call, reply } = await openBoard(clone);
  const shown = async () => (await call("needs")).approval.items[0].plan.content;
  const { hash } = await shown();
  clone.write({ [planPath("01-01")]: planText({ checks: ["echo something else"] }) });

  expect((await reply("approve", { ref: "01-01", hash })).error.code).toBe("plan_changed");
  expect((await clone.show("01-01")).run.state).toBe("proposed");

  const edited = await shown();
  expect(edited.checks[0].command).toBe("echo something else");
  await call("approve", { ref: "01-01", hash: edited.hash });
  expect((await clone.show("01-01")).run.state).toBe("ready");
});

test("with require_approval, a plan that is edited after its approval needs a person again", async () => {
  const clone = newClone(planFiles({ "01-01": {}, "01-02": {} }));
  await clone.json("init", "plans/app");
  const { call } = await openBoard(clone);
  clone.write({ [planPath("01-02")]: planText({ checks: ["echo something else"] }) });
  expect((await call("summary")).needs).toBe(0);

  clone.write({ ".tiller/tiller.toml": "require_approval = true" });
  const { approval } = await call("needs");
  expect(approval).toMatchObject({ total: 1, items: [{ card: { name: "app:01-02", need: "approval" } }] });
  expect((await call("summary")).needs).toBe(1);

  await call("approve", { ref: "01-02", hash: approval.items[0].plan.content.hash });
  expect((await call("summary")).needs).toBe(0);
});

test("a pass from the board is refused while a command fails", async () => {
  const clone = newClone(planFiles({ "01-01": { checks: ["test -f built"], manual: ["It reads well"] } }));
  await clone.json("start", planPath("01-01"));
  await clone.tiller("verify", "01-01");
  const { call, reply } = await openBoard(clone);
  expect((await call("needs")).verdict.total).toBe(1);

  expect((await reply("verify", { ref: "01-01", verdict: "pass" })).error.code).toBe("checks_failed");
  await call("verify", { ref: "01-01", verdict: "fail", reason: "Nothing was built" });
  expect(await call("needs")).toMatchObject({ verdict: { total: 0 }, failure: { total: 1 } });

  await call("retry", { ref: "01-01" });
  expect((await call("summary")).needs).toBe(0);
});

test("a failed command with nothing to check by hand is a failed run, which can be tried again", async () => {
  const clone = newClone(planFiles({ "01-01": { checks: ["test -f built"] } }));
  await clone.json("start", planPath("01-01"));
  await clone.tiller("verify", "01-01");
  const { call } = await openBoard(clone);
  expect(await call("needs")).toMatchObject({ verdict: { total: 0 }, failure: { total: 1 } });

  await call("retry", { ref: "01-01" });
  expect((await clone.show("01-01")).run.state).toBe("active/executing");
});

test("the count in the top bar is the sum of what Needs you lists, and a deleted ticket is in neither", async () => {
  const [a, b] = twoClones();
  const [kept, dropped] = [await a.create("task", "One"), await a.create("task", "Two")];
  await syncAll(a, b);
  for (const id of [kept, dropped]) {
    for (const [index, clone] of [a, b].entries()) await clone.json("ticket", "edit", id, "--title", `Title ${index}`);
  }
  await syncAll(a, b);
  await a.json("ticket", "delete", dropped);
  const { call } = await openBoard(a);

  expect((await call("needs")).conflict).toMatchObject({ total: 1, items: [{ card: { id: kept } }] });
  expect(await call("summary")).toMatchObject({ needs: 1, unpushed: 1 });
});
