import { expect, test } from "vitest";
import { NPM_PROJECT } from "../../support/real-project.js";
import { expectEpicToLand, installedProject, setUp, shell } from "./journey.js";

test("npm with Jest, husky, lint-staged and commitlint", async () => {
  const clone = await installedProject(NPM_PROJECT);

  expect(await setUp(clone)).toMatchObject({ setup: "npm ci", gates: ["npm run test"] });
  await expectEpicToLand(clone, NPM_PROJECT);

  expect(clone.git("show", "HEAD:src/multiply.js")).toBe("module.exports = (a, b) => a * b;");
  expect(clone.git("stash", "list")).toBe("");
  await shell(clone, "npx --no -- commitlint --from HEAD~5 --strict");
});
