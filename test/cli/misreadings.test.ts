import { expect, test } from "vitest";
import { newClone } from "../support/clone.js";

test("a command line that could be taken for something else is refused, and writes nothing", async () => {
  const clone = newClone();
  const [id, other] = [await clone.create("bug", "Login loops"), await clone.create("task", "Other")];
  const tip = clone.git("rev-parse", "tickets");
  const refusals: [cause: string, argv: string[]][] = [
    ["--dry-run takes no value", ["sync", "--dry-run=yes"]],
    ["--offline takes no value", ["claim", id, "--offline=1"]],
    ["-hotfix is not a flag", ["ticket", "create", "task", "-hotfix"]],
    ["starts with a dash to it: -d=<value>", ["ticket", "create", "bug", "Hex", "-d", "--n=0x10 fails"]],
    ["--parent needs a value", ["ticket", "create", "bug", "Hex", "--parent"]],
    ["title was given twice", ["ticket", "create", "task", "One", "--title", "Two"]],
    ["refs was given twice", ["ticket", "close", id, `--refs=${other}`]],
    ["No tag was given", ["ticket", "tag", id, ","]],
    ["at least 4 characters", ["ticket", "close", id.slice(0, 3)]],
  ];
  for (const [cause, argv] of refusals) {
    expect(await clone.failure(...argv)).toMatchObject({ exitCode: 2, message: expect.stringContaining(cause) });
  }
  expect(clone.git("rev-parse", "tickets")).toBe(tip);
});

test("the nearby spellings that mean one thing still work", async () => {
  const clone = newClone();
  const flags = ["-p1", "--description=-hotfix", "--files", "a.ts,src/*.{ts,js},b.ts", "--pretty=false"];
  const { ticket } = await clone.json("ticket", "create", "task", ...flags, "--", "-hotfix");
  expect(ticket).toMatchObject({
    title: "-hotfix",
    description: "-hotfix",
    priority: 1,
    files: ["a.ts", "src/*.{ts,js}", "b.ts"],
  });
  const joined = await clone.json("ticket", "create", "bug", "Hex", "-d=--n=0x10 fails");
  expect(joined.ticket.description).toBe("--n=0x10 fails");
  expect((await clone.json("ticket", "transition", ticket.id, "in progress")).ticket.status).toBe("in_progress");
});

test.each(["help ticket close", "ticket help close"])("%s asks for help", async (line) => {
  const clone = newClone();
  expect(await clone.tiller(...line.split(" "))).toEqual(await clone.tiller("ticket", "close", "--help"));
});

test("a reason that comes too late to be recorded is not dropped in silence", async () => {
  const clone = newClone();
  const id = await clone.create("bug", "Login loops");
  for (const verb of ["close", "delete"]) {
    expect((await clone.json("ticket", verb, id, "--reason", "First")).warnings).toBeUndefined();
    const { warnings } = await clone.json("ticket", verb, id, "--reason", "Second");
    expect(warnings).toEqual([expect.stringContaining("was not recorded")]);
  }
});
