import { readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { type TestContext, test } from "vitest";
import { isRunning } from "../../../src/store/processes.js";
import { tagTicket } from "../../../src/tracker/tickets/annotate.js";
import { syncAll, TILLER, twoClones } from "../../support/clone.js";
import { Launchpad, result, signal, WRITE, waitFor } from "../../support/launch.js";
import { planFiles } from "../../support/plans.js";
import { NOTE_POINT, paidAgent, ServicePad, servicePad } from "../../support/service.js";
import { until } from "../../support/until.js";

const HELD = `echo $$ > "$DESK/pid-$ME"; ${signal("began-$ME")}; ${waitFor("go-$ME")}; ${WRITE}`;
const TILLER_HERE = `"${process.execPath}" "${TILLER}" --json`;

async function sharedPads(context: TestContext) {
  const [a, b, remote] = twoClones();
  await a.create("task", "Untagged");
  await syncAll(a, b);
  const here = servicePad(context, undefined, a);
  const there = Object.assign(new ServicePad(b, "app", here.desk), { onFinished: context.onTestFinished });
  const takeAway = () => renameSync(remote.dir, `${remote.dir}-away`);
  const bringBack = () => renameSync(`${remote.dir}-away`, remote.dir);
  return { here, there, takeAway, bringBack };
}

test.concurrent("all top tickets share the jobs, and urgent work gets the next one", async (context) => {
  const { expect } = context;
  const pad = servicePad(context);
  const epic = await pad.clone.create("epic", "Long", "--tags", "auto");
  for (const title of ["a", "b", "c"]) await pad.clone.create("task", title, "--parent", epic, "--priority", "3");
  const service = pad.serve(HELD, "--jobs", "2");
  await until(() => pad.names("began-").length === 2);
  const [one, two] = pad.starts();
  const idle = await pad.tagged("Idle", "--priority", "4");
  const urgent = await pad.tagged("Urgent", "--priority", "0");
  await until(async () => (await pad.clone.tiller("watch", urgent, "--timeout", "0")).exitCode === 3);
  expect(pad.starts()).toHaveLength(2);

  pad.put(`go-${one}`);
  await service.says(`${one} landed`);
  await pad.reached(`began-${urgent}`);
  expect(pad.starts().slice(2)).toEqual([urgent]);
  pad.put(`go-${two}`);
  await until(() => pad.starts().length === 4);
  expect(pad.starts()).not.toContain(idle);
  await service.stop();
  pad.expectTidy();
});

test.concurrent("a local write is noticed at once, and another clone's with the next sync", async (context) => {
  const { expect } = context;
  const { here, there } = await sharedPads(context);
  here.clone.frozenAt = new Date();
  await here.serveHere();
  await here.closed(await here.tagged("Local"));
  await until(async () => (await here.clone.json("status")).services[0].launching.length === 0);

  const id = await there.tagged("From afar");
  await there.clone.json("sync");
  expect(here.starts()).not.toContain(id);
  here.clone.skewMs = 31_000;
  await until(async () => {
    await there.clone.json("sync");
    return (await there.clone.show(id)).status === "closed";
  });
  expect(here.landings(`tiller/${id}`)).toEqual([id]);
});

test.concurrent("a changed config is used for new work, and a bad one is not", async (context) => {
  const { expect } = context;
  const config = (word: string) =>
    `agent = "a"\n[agents.a]\ncommand = '''${signal("began")}; ${waitFor("go")}; echo ${word} > "$TILLER_REF"'''`;
  const pad = servicePad(context, config("old"));
  const wordOf = async (id: string, top = id) => {
    await service.says(`${id} landed`);
    return pad.clone.git("show", `tiller/${top}:${id}`);
  };
  const epic = await pad.clone.create("epic", "Both", "--tags", "auto");
  const first = await pad.clone.create("task", "First", "--parent", epic, "--priority", "0");
  const second = await pad.clone.create("task", "Second", "--parent", epic);
  const later = await pad.clone.create("task", "Later");
  const session = await pad.clone.session();
  const service = pad.serve(null, "--jobs", "1");
  await pad.reached("began");
  pad.configure(config("new"));
  await service.says("The config has changed");
  pad.put("go");
  expect(await wordOf(first, epic)).toBe("old");
  expect(await wordOf(second, epic)).toBe("new");

  pad.configure("jobs = [");
  await service.says("keeps the last good config");
  await tagTicket(session, later, ["auto"]);
  expect(await wordOf(later)).toBe("new");
  pad.configure(paidAgent(1));
  await service.says("needs a budget");
  pad.configure(config("old"));
  await until(async () => (await pad.clone.json("status")).services[0].waiting.length === 0);
  await service.stop();
  pad.expectTidy();
});

test.concurrent("while the remote is away, work under way lands and new work waits for it", async (context) => {
  const { expect } = context;
  const { here, there, takeAway, bringBack } = await sharedPads(context);
  const first = await here.tagged("Under way");
  const service = here.serve(HELD);
  await here.reached(`began-${first}`);
  takeAway();
  const second = await here.tagged("New");
  for (const id of [first, second]) here.put(`go-${id}`);
  await service.says(`${first} landed`);
  await service.says("The service goes on trying");
  expect(here.starts()).toEqual([first]);

  bringBack();
  await service.says(`${second} landed`);
  expect(await service.stop()).toMatchObject({ exitCode: 0, service: { landed: 2, waiting: [] } });
  await there.clone.json("sync");
  for (const id of [first, second]) expect((await there.clone.show(id)).status).toBe("closed");

  takeAway();
  await here.tagged("Third");
  expect((await here.once()).exitCode).toBe(3);
  bringBack();
});

test.concurrent("the agent of a ticket that is closed or deleted is stopped, and nothing lands", async (context) => {
  const { expect } = context;
  const pad = servicePad(context);
  const ids = { abandon: await pad.tagged("To close"), delete: await pad.tagged("To delete") };
  const service = pad.serve(HELD);
  for (const [verb, id] of Object.entries(ids)) {
    await pad.reached(`began-${id}`);
    await pad.clone.json(...(verb === "delete" ? ["ticket"] : []), verb, id);
    await until(() => !isRunning(Number(pad.read(`pid-${id}`))));
    expect(pad.hasLanded(id)).toBe(false);
  }
  await until(async () => (await pad.clone.json("status")).services[0].launching.length === 0);
  expect(await service.stop()).toMatchObject({ service: { landed: 0, waiting: [] } });
  expect(pad.starts()).toHaveLength(2);
  pad.expectTidy();
});

test.concurrent("so is that of a ticket which another clone closed before it knew of the agent", async (context) => {
  const { expect } = context;
  const { here, there } = await sharedPads(context);
  const id = await here.tagged("Not wanted");
  await syncAll(here.clone, there.clone);
  const service = here.serve(HELD, "--once");
  await here.reached(`began-${id}`);
  await there.clone.json("ticket", "close", id);
  await syncAll(there.clone, here.clone);

  await until(() => !isRunning(Number(here.read(`pid-${id}`))));
  expect(await service.answer()).toMatchObject({ service: { landed: 0 } });
  here.put(`go-${id}`);
  expect(await here.once()).toMatchObject({ service: { landed: 0 } });
  expect(here.starts()).toEqual([id]);

  await here.clone.json("pause", id);
  await here.clone.json("retry", id);
  expect(await here.once()).toMatchObject({ service: { landed: 1 } });
});

test.concurrent("work pauses at the rolling budget, across a restart, until that spending has aged", async (context) => {
  const { expect } = context;
  const pad = servicePad(context, `${NOTE_POINT}jobs = 1\n${paidAgent(0.6)}[serve]\nbudget = 1\nper = "1h"`);
  const ids = [await pad.tagged("a"), await pad.tagged("b"), await pad.tagged("c")];
  const paused = { exitCode: 3, service: { waiting: [expect.stringContaining("$1.20 was spent in the last 1h")] } };
  expect(await pad.once(null)).toMatchObject(paused);
  expect(pad.starts()).toEqual(ids.slice(0, 2));
  expect(pad.read("flags")).toMatch(/budget-usd.0\.4/);
  await until(() => pad.notified().some(({ kind }) => kind === "budget_paused"));

  const service = await pad.serveHere(null);
  await service.says("The budget of $1.00 is reached");
  expect((await pad.clone.json("watch", "--timeout", "20s")).event.kind).toBe("budget_paused");
  expect(pad.starts()).toHaveLength(2);
  pad.clone.skewMs = 3601_000;
  await pad.closed(ids[2] ?? "");
  await service.says("The budget has room again");
});

test.concurrent("a budget in tokens pauses work within one top ticket too", async (context) => {
  const { expect } = context;
  const pad = servicePad(context, `jobs = 1\n${paidAgent(0)}[serve]\ntokens = 20`);
  const epic = await pad.clone.create("epic", "Much");
  for (const title of "abcd") await pad.clone.create("task", title, "--parent", epic);

  expect(await pad.once(null, epic)).toMatchObject({ exitCode: 3, service: { landed: 2 } });
  expect(pad.starts()).toHaveLength(2);
});

test.concurrent("an agent cannot give a service more work, and has no token of a host", async (context) => {
  const { expect } = context;
  const pad = servicePad(context);
  const { clone } = pad;
  Object.assign(clone.env, { GH_TOKEN: "dummy-1", GITHUB_TOKEN: "dummy-2", JIRA_API_TOKEN: "dummy-3" });
  const [epic = "", other = ""] = [
    await clone.create("epic", "One", "--tags", "auto"),
    await clone.create("epic", "Other", "--tags", "auto"),
  ];
  const id = await clone.create("task", "Work", "--parent", epic);
  const agent = `${WRITE}; [ "$ME" = ${id} ] || exit 0; env > "$DESK/env"
    ${TILLER_HERE} ticket create task Tagged --tags auto > "$DESK/refusal"
    ${TILLER_HERE} ticket create task Sibling --parent ${epic} > "$DESK/sibling"
    ${TILLER_HERE} ticket create task Cousin --parent ${other}`;
  expect(await pad.once(agent)).toMatchObject({ exitCode: 0, service: { landed: 1, waiting: [] } });

  expect(pad.starts()).toEqual([id]);
  expect(pad.read("refusal")).toContain("tag_reserved");
  expect(pad.read("env")).toContain("TILLER_REF");
  expect(pad.read("env")).not.toContain("dummy-");
  const sibling = JSON.parse(pad.read("sibling")).ticket.id;
  await clone.json("ticket", "tag", sibling, "auto");
  await pad.once(agent);
  expect(pad.starts()).toEqual([id, sibling]);
});

test.concurrent("a detached service is watched, told, answered and stopped, and resumes", async (context) => {
  const { expect } = context;
  const pad = servicePad(context);
  const { clone } = pad;
  const agent = `grep -q blue "$TILLER_PROMPT_FILE" || { ${HELD}; }
    grep -q Round "$TILLER_PROMPT_FILE" || { ${waitFor("ask")}; ${result({ outcome: "stuck", summary: "Which shape?" })}; }; ${WRITE}`;
  const { service } = await clone.json(...pad.serveWords(agent, "--detach").slice(1));
  context.onTestFinished(() => void (isRunning(service.pid) && process.kill(service.pid, "SIGKILL")));
  expect((await clone.json("status")).services).toMatchObject([{ pid: service.pid }]);
  expect((await clone.tiller("watch", "--timeout", "0")).exitCode).toBe(3);

  const id = await pad.tagged("Paint");
  await pad.reached(`began-${id}`);
  const waiting = JSON.parse((await clone.tiller("--json", "watch", "--timeout", "0")).stdout);
  expect(waiting.running).toMatchObject([{ name: id }]);
  expect(await clone.json("tell", id, "Make it blue")).toMatchObject({ delivery: "running" });
  pad.put("ask");
  const asked = await clone.json("watch");
  expect(asked).toMatchObject({ event: { kind: "stuck", id }, agent_hint: expect.stringContaining("resolve") });
  expect(await clone.json("resolve", id, "Round")).toMatchObject({ agent_hint: "tiller watch" });
  const kinds: string[] = [];
  while (!kinds.includes("landed")) kinds.push((await clone.json("watch")).event.kind);

  const held = await pad.tagged("Held");
  await pad.reached(`began-${held}`);
  expect(await clone.json("stop")).toMatchObject({ services: 1, stopped: [{ id: held }] });
  expect(isRunning(Number(pad.read(`pid-${held}`)))).toBe(false);
  await until(() => !isRunning(service.pid));
  pad.expectTidy();
  pad.put(`go-${held}`);
  expect(await pad.once()).toMatchObject({ service: { landed: 1 } });
});

test.concurrent("an item that a person stops stays stopped until a retry, and the service goes on", async (context) => {
  const { expect } = context;
  const pad = servicePad(context);
  const id = await pad.tagged("Stopped");
  const service = pad.serve(HELD);
  await pad.reached(`began-${id}`);
  expect(await pad.clone.json("stop", id)).toMatchObject({ services: 0, agent_hint: `tiller retry ${id}` });
  const next = await pad.tagged("Next");
  for (const each of [id, next]) pad.put(`go-${each}`);
  await service.says(`${next} landed`);
  expect(pad.starts()).toEqual([id, next]);

  await pad.clone.json("retry", id);
  await service.says(`${id} landed`);
});

test.concurrent("a killed service's agent is adopted by the next", async (context) => {
  const { expect } = context;
  const pad = servicePad(context);
  const id = await pad.tagged("Work");
  const first = pad.serve(HELD);
  await pad.reached(`began-${id}`);
  first.child.kill("SIGKILL");
  await first.done;
  expect((await pad.clone.json("status")).services ?? []).toEqual([]);
  pad.put(`go-${id}`);

  expect(await pad.once(HELD)).toMatchObject({ exitCode: 0, service: { landed: 1 } });
  expect(pad.starts()).toEqual([id]);
  pad.expectTidy();
});

test.concurrent("what a killed service left is removed by the next, even if that has nothing to do", async (context) => {
  const { expect } = context;
  const pad = servicePad(context, 'gates = ["true"]');
  const id = await pad.tagged("Work");
  const killed = pad.serve();
  await killed.says(`${id} is finished`);
  killed.child.kill("SIGKILL");
  await killed.done;
  expect(pad.clone.git("worktree", "list")).toContain("merge-serve-1");

  expect(await pad.once()).toMatchObject({ exitCode: 0, service: { landed: 0 } });
  pad.expectTidy();
});

test.concurrent.for(["one clone", "two clones"])("two services in %s share the work", async (place, context) => {
  const { expect } = context;
  const { here, there } = await sharedPads(context);
  const ids = [await here.tagged("a"), await here.tagged("b")];
  await syncAll(here.clone, there.clone);
  const pads = [here, place === "one clone" ? here : there];
  const services = pads.map((pad) => pad.serve(HELD, "--jobs", "1", "--once"));
  await until(() => here.names("began-").length === 2);
  for (const id of ids) here.put(`go-${id}`);

  for (const { answer } of services) expect(await answer()).toMatchObject({ exitCode: 0, service: { landed: 1 } });
  expect(here.starts().sort()).toEqual(ids.sort());
  const targets = [here, there].flatMap(
    ({ clone }) => clone.git("branch", "--list", "tiller/*").match(/tiller\/\w+/g) ?? [],
  );
  expect(targets.sort()).toEqual(ids.map((id) => `tiller/${id}`));
});

test.concurrent("an epic whose children land in two clones is closed, and both launches complete", async (context) => {
  const { expect } = context;
  const { here, there } = await sharedPads(context);
  const epic = await here.clone.create("epic", "Shared", "--tags", "auto");
  const ids = [];
  for (const title of ["a", "b"]) ids.push(await here.clone.create("task", title, "--parent", epic));
  await syncAll(here.clone, there.clone);
  const services = [here, there].map((pad) => pad.serve(HELD, "--jobs", "1", "--once"));
  await until(() => here.names("began-").length === 2);
  for (const id of ids) here.put(`go-${id}`);
  for (const { done } of services) await done;

  for (const pad of [here, there]) await pad.once();

  expect(here.starts().sort()).toEqual(ids.sort());
  expect(await there.clone.show(epic)).toMatchObject({ status: "closed", conflicts: [] });
  const { store } = await there.clone.session();
  expect(await store.read((snapshot) => snapshot.launches())).toMatchObject([
    { state: "complete" },
    { state: "complete" },
  ]);
});

test.concurrent("a scope is served with no tag, plan after plan, and a failure is left to a person", async (context) => {
  const { expect } = context;
  const pad = servicePad(context, "max_attempts = 1");
  pad.clone.commit(planFiles({ "01-01": {}, "01-02": { depends_on: ["01-01"] }, "01-03": { checks: ["false"] } }));
  await pad.clone.json("init", "plans/app");
  await pad.tagged("Outside");

  expect(await pad.once(WRITE, "app")).toMatchObject({ exitCode: 1, service: { landed: 2, failed: 1 } });
  expect(pad.landings()).toEqual(["01-01", "01-02"]);
  await pad.once(WRITE, "app");
  expect(pad.starts().sort()).toEqual(["01-01", "01-02", "01-03"]);
});

test.concurrent("notify gets each point of a launch as JSON, and a ticket's text in no other way", async (context) => {
  const { expect } = context;
  const hook = `notify = '''{ env; echo "$0 $*"; } >> "$DESK/around"; cat >> "$DESK/points"'''`;
  const pad = servicePad(context, hook);
  const text = `$(touch "$DESK/ran") \`touch "$DESK/ran"\` "tabs"`;
  const id = await pad.clone.create("task", text);
  const launchpad = new Launchpad(pad.clone, id, pad.desk);
  await launchpad.launch(result({ outcome: "stuck", summary: text }));
  await pad.clone.json("resolve", id, "Yes");
  await launchpad.launch();

  await until(() => pad.notified().length === 5);
  const points = pad.notified();
  const kinds = points.map(({ event }) => event.kind).sort();
  expect(kinds).toEqual(["landed", "launch_done", "launch_done", "stuck", "wave_done"]);
  expect(points.find(({ kind }) => kind === "stuck")).toMatchObject({
    event: { id, detail: expect.stringContaining(text) },
    launch: { branch: `tiller/${id}` },
  });
  expect(pad.read("around")).not.toContain("tabs");
  expect(pad.has("ran")).toBe(false);
});

test.concurrent.for(["echo Broken; exit 7", waitFor("never")])(
  "the hook %s holds nothing up",
  async (hook, context) => {
    const { expect } = context;
    const pad = servicePad(context, `notify = '''echo $$ > "$DESK/hook"; ${hook}'''`);
    await pad.tagged("a");
    await pad.tagged("b");
    const { stderr, ...answer } = await pad.once(WRITE, "--jobs", "1");

    expect(answer).toMatchObject({ exitCode: 0, service: { landed: 2 } });
    const local = join(pad.clone.dir, ".git", "keelson");
    expect(readdirSync(local).filter((name) => name.startsWith("notify"))).toEqual(["notify.log"]);
    if (hook.includes("never")) expect(isRunning(Number(pad.read("hook")))).toBe(true);
    else {
      expect(stderr).toContain("The notify command failed");
      expect(readFileSync(join(local, "notify.log"), "utf8")).toContain("Broken");
    }
  },
);

test.concurrent.for(["memory", "disk"])("nothing starts while free %s is short", async (kind, context) => {
  const { expect } = context;
  const pad = servicePad(context, `min_free_${kind} = "1000000GiB"`);
  const id = await pad.tagged("Work");
  const shortage = `Nothing new starts until more ${kind} is free`;
  expect(await pad.once()).toMatchObject({ exitCode: 3, service: { waiting: [expect.stringContaining(shortage)] } });
  const launch = new Launchpad(pad.clone, id, pad.desk).start();
  await until(() => launch.output.stderr.includes(shortage));
  launch.child.kill();
  expect((await launch.done).exitCode).toBe(3);

  const service = pad.serve();
  await service.says(shortage);
  expect(pad.starts()).toEqual([]);
  pad.configure(`min_free_${kind} = "1MiB"`);
  await service.says(`${id} landed`);
});

test.concurrent("a red base is told once, and work starts when it has been mended", async (context) => {
  const { expect } = context;
  const pad = servicePad(context, `${NOTE_POINT}on_red_base = "stop"\ngates = ["test -e mended"]`);
  const id = await pad.tagged("Work");
  const service = pad.serve();
  await service.says("test -e mended");
  await until(() => pad.notified().length === 1);
  expect(pad.starts()).toEqual([]);

  pad.clone.commit({ mended: "" });
  await service.says(`${id} landed`);
});

test.concurrent("a budget in dollars alone pauses work once an agent has named tokens and no cost", async (context) => {
  const { expect } = context;
  const pad = servicePad(context, `jobs = 1\n${paidAgent(undefined)}`);
  const epic = await pad.clone.create("epic", "Much");
  const first = await pad.clone.create("task", "First", "--parent", epic);
  await pad.clone.create("task", "Second", "--parent", epic, "--depends-on", first);

  expect(await pad.once(null, epic, "--budget", "5")).toMatchObject({
    exitCode: 3,
    service: { landed: 1, waiting: [expect.stringContaining("needs tokens under [serve]")] },
  });
});
