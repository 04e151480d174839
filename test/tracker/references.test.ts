import { beforeAll, expect, test } from "vitest";
import { draft } from "../../src/events/event.js";
import { write } from "../../src/tracker/write.js";
import { newClone } from "../support/clone.js";

const PATH = "plans/app/06.1-late/06.1-02-PLAN.md";
const clone = newClone({ [PATH]: "# Plan\n" });

beforeAll(async () => {
  const group = (id: string, kind: "initiative" | "phase", name: string) =>
    draft("ticket.created", { id }, { type: kind === "phase" ? "story" : "epic", title: name, group: { kind, name } });
  const plan = (id: string, ref: string, path: string) => [
    draft("ticket.created", { id }, { type: "task", title: ref, ref }),
    draft("plan.registered", { id }, { path, hash: "h", autonomous: true, automated_checks: 0 }),
  ];
  const imported = (id: string, source: string, ref: string) =>
    draft("ticket.imported", { id }, { source, ref, title: ref });
  const drafts = [
    group("a000000000", "initiative", "app"),
    group("b000000000", "initiative", "test"),
    group("c000000000", "phase", "app:06.1"),
    ...plan("d000000000", "app:06.1-02", PATH),
    ...plan("e000000000", "app:01-02", "a.md"),
    ...plan("f000000000", "test:01-02", "b.md"),
    imported("g000000000", "web", "12"),
    imported("h000000000", "api", "12"),
    imported("j000000000", "api", "12e3"),
    ...["test000001", "kkkk100000", "kkkk200000"].map((id) =>
      draft("ticket.created", { id }, { type: "task", title: id }),
    ),
  ];
  await write(await clone.session(), () => ({ drafts, result: undefined }));
});

test.each([
  ["app", "a"],
  ["test", "b"],
  ["app:06.1", "c"],
  ["app:6.1", "c"],
  ["06.1-02", "d"],
  ["6.1-2", "d"],
  [PATH, "d"],
  [`./${PATH}`, "d"],
  ["app:1-2", "e"],
  ["web:12", "g"],
  ["12e3", "j"],
  ["KKKK1", "k"],
])("%s names one ticket", async (reference, first) => {
  expect((await clone.show(reference)).id[0]).toBe(first);
});

test.each([
  ["01-02", ["app:01-02", "test:01-02"]],
  ["#12", ["g000000000", "h000000000"]],
  ["kkkk", ["kkkk100000", "kkkk200000"]],
])("%s is ambiguous, and the error lists the candidates", async (reference, candidates) => {
  const error = await clone.failure("show", reference);
  expect(error).toMatchObject({ exitCode: 2, code: "ambiguous_reference" });
  for (const candidate of candidates) expect(error.message).toContain(candidate);
});

test.each(["a00", "app:06.10", "nothing", "", "%", "../x.md"])("%j names nothing", async (reference) => {
  expect(await clone.failure("show", reference)).toMatchObject({ exitCode: 2, code: "unknown_reference" });
});

test("the focus settles a plan's short name, in this worktree only", async () => {
  await clone.json("focus", "test");
  expect((await clone.show("1-2")).ref).toBe("test:01-02");
  expect(clone.git("status", "--porcelain")).toBe("");
  await clone.json("unfocus");
  expect(await clone.failure("show", "1-2")).toMatchObject({ code: "ambiguous_reference" });
});
