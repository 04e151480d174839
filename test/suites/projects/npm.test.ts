import { expect, test } from "vitest";
import { expectEpicToLand, installedProject, type Project, setUp, shell } from "./journey.js";

const project: Project = {
  files: {
    "package.json": JSON.stringify({
      name: "demo",
      private: true,
      scripts: { test: "jest", prepare: "husky" },
      "lint-staged": { "*.js": "prettier --write" },
      commitlint: { extends: ["@commitlint/config-conventional"] },
      devDependencies: {
        "@commitlint/cli": "19.8.1",
        "@commitlint/config-conventional": "19.8.1",
        husky: "9.1.7",
        jest: "29.7.0",
        "lint-staged": "15.5.2",
        prettier: "3.6.2",
      },
    }),
    ".husky/pre-commit": "lint-staged\n",
    ".husky/commit-msg": 'commitlint --edit "$1"\n',
    ".gitignore": "node_modules\n",
  },
  // Nothing here is formatted: that is left to the hook.
  feature: (name, body, expected, uses) => ({
    [`src/${name}.js`]: `${uses ? `const ${uses}=require('./${uses}')\n` : ""}module.exports=(a,b)=>${body}\n`,
    [`src/${name}.test.js`]: `test('${name} of 6 and 2',()=>expect(require('./${name}')(6,2)).toBe(${expected}))\n`,
  }),
  install: "npm install",
  test: "npm test",
  installer: ["npm", "ci"],
};

test("npm with Jest, husky, lint-staged and commitlint", async () => {
  const clone = await installedProject(project);

  expect(await setUp(clone)).toMatchObject({ setup: "npm ci", gates: ["npm run test"] });
  await expectEpicToLand(clone, project);

  expect(clone.git("show", "HEAD:src/multiply.js")).toBe("module.exports = (a, b) => a * b;");
  expect(clone.git("stash", "list")).toBe("");
  await shell(clone, "npx --no -- commitlint --from HEAD~5 --strict");
});
