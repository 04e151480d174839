import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newClone } from "../support/clone.js";
import { planFiles } from "../support/plans.js";

async function exportTo(clone: ReturnType<typeof newClone>, folder: string) {
  return JSON.parse((await clone.start(["board", "--json", "--export", folder]).done).stdout);
}

test("a second export replaces the first, keeps the host's own files, and names no path of this machine", async () => {
  const clone = newClone({ ...planFiles({ "01-01": {} }), "site/CNAME": "kept" });
  await clone.json("init", "plans/app");
  const gone = await clone.create("task", "Soon deleted", "-d", "Regrettable words");
  expect(await exportTo(clone, "site")).toMatchObject({ tickets: 4 });
  await clone.json("ticket", "delete", gone);
  expect(await exportTo(clone, "site")).toMatchObject({ tickets: 3 });

  const data = join(clone.dir, "site/data");
  const text = readdirSync(data)
    .map((name) => readFileSync(join(data, name), "utf8"))
    .join("");
  expect(text).toContain("Do the work.");
  expect(text).not.toContain("Regrettable");
  expect(text).not.toContain(clone.dir);
  expect(readdirSync(join(clone.dir, "site")).filter((name) => /^\.|CNAME/.test(name))).toEqual(["CNAME"]);
});

test("an export never overwrites what is not its own", async () => {
  const clone = newClone({ "site/data/figures.csv": "1,2", "www/index.html": "Home" });
  expect((await exportTo(clone, "site")).error.code).toBe("folder_in_use");
  expect((await exportTo(clone, "www")).error.code).toBe("folder_in_use");
  expect((await exportTo(clone, "README.md")).error.code).toBe("not_a_folder");
  expect(clone.git("status", "--porcelain")).toBe("");

  expect(await exportTo(clone, "new/site")).toMatchObject({ tickets: 0 });
  expect(existsSync(join(clone.dir, "new/site/index.html"))).toBe(true);
});
