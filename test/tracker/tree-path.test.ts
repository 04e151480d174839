import { expect, test, vi } from "vitest";
import { Checkout } from "../../src/tracker/checkout.js";
import { newClone } from "../support/clone.js";
import { planText } from "../support/plans.js";

const disk = vi.hoisted(() => ({ folds: true }));

/** As on a Mac: a name finds its file in any case, composed or not, and a listing gives the stored spelling. */
vi.mock("node:fs", async (original) => {
  const fs = await original<typeof import("node:fs")>();
  const fold = (name: string) => name.normalize().toLowerCase();
  const stored = (path: string) =>
    path.split("/").reduce((folder, name) => {
      const exact = `${folder}/${name}`;
      if (!disk.folds || fs.existsSync(exact) || !fs.statSync(`${folder}/.`, { throwIfNoEntry: false })) return exact;
      return `${folder}/${fs.readdirSync(`${folder}/`).find((each) => fold(each) === fold(name)) ?? name}`;
    });
  const folding = (["existsSync", "statSync", "lstatSync", "readFileSync", "readdirSync"] as const).map((name) => [
    name,
    (path: string, ...rest: unknown[]) =>
      Reflect.apply(fs[name], fs, [/\/(plans|specs)\b/i.test(path) ? stored(path) : path, ...rest]),
  ]);
  // Node's realpath keeps the spelling that it was given.
  const realpathSync = (path: string) => (fs.existsSync(path) ? fs.realpathSync(path) : path);
  return { ...fs, ...Object.fromEntries(folding), realpathSync };
});

const pathOf = async (clone: ReturnType<typeof newClone>, reference: string) => (await clone.show(reference)).plan.path;

test("a plan's path is stored as the files spell it, whatever case was typed", async () => {
  disk.folds = true;
  const clone = newClone({ "plans/app/01-01-PLAN.md": planText() });
  await clone.json("init", "Plans/APP");
  expect(await pathOf(clone, "PLANS/app/01-01-plan.md")).toBe("plans/app/01-01-PLAN.md");
});

test.each([
  ["composed where the disk finds it under both names", true, "NFC"],
  ["left decomposed where only that finds it", false, "NFD"],
])("a decomposed name is %s", async (_what, folds, form) => {
  disk.folds = folds;
  const path = "plans/app/01-café/01-01-PLAN.md";
  const clone = newClone({ [path.normalize("NFD")]: planText() });
  await clone.json("init", "plans/app");
  expect(await pathOf(clone, path.normalize("NFD"))).toBe(path.normalize(form));
});

test("a folder is not in its own way when only its case changes", () => {
  disk.folds = true;
  const clone = newClone({ "specs/001-Login/a.md": "", "specs/002-other/a.md": "" });
  const checkout = new Checkout(clone.dir);
  expect(() => checkout.rename("specs/001-Login", "specs/002-Other")).toThrow("Something else is at");
  checkout.rename("specs/001-Login", "specs/001-login");
  expect(clone.git("ls-files", "--others")).toBe("specs/001-login/a.md");
});
