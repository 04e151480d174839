import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Project } from "../../support/real-project.js";
import { registryEnv } from "../../support/registry.js";
import { scratchFolder } from "../../support/repository.js";
import { expectEpicToLand, installedProject, setUp } from "./journey.js";

const json = (value: object) => `${JSON.stringify(value, null, 2)}\n`;
const packageOf = (name: string) => (["area", "prism"].includes(name) ? "shapes" : "numbers");

function feature(name: string, body: string, expected: number, uses?: string) {
  const from = uses && (packageOf(uses) === packageOf(name) ? "." : `@demo/${packageOf(uses)}/src`);
  return {
    [`packages/${packageOf(name)}/src/${name}.js`]: `${uses ? `import { ${uses} } from "${from}/${uses}.js";\n\n` : ""}export const ${name} = (a, b) => ${body};\n`,
    [`packages/${packageOf(name)}/src/${name}.test.js`]: `import { expect, test } from "vitest";
import { ${name} } from "./${name}.js";

test("${name} of 6 and 2", () => {
  expect(${name}(6, 2)).toBe(${expected});
});
`,
  };
}

const files = {
  "package.json": json({
    private: true,
    type: "module",
    scripts: { test: "vitest", lint: "eslint .", format: "prettier --write .", "format:check": "prettier --check ." },
    devDependencies: { eslint: "8.57.1", prettier: "3.6.2", vite: "6.4.1", vitest: "3.2.4" },
  }),
  "pnpm-workspace.yaml": "packages:\n  - packages/*\n",
  "packages/numbers/package.json": json({ name: "@demo/numbers", type: "module" }),
  "packages/shapes/package.json": json({
    name: "@demo/shapes",
    type: "module",
    dependencies: { "@demo/numbers": "workspace:*" },
  }),
  // Without `root`, ESLint 8 also reads the configs of the folders above.
  ".eslintrc.yml": "extends: eslint:recommended\nparserOptions:\n  ecmaVersion: 2022\n  sourceType: module\n",
  ".prettierignore": "pnpm-lock.yaml\n",
  ".gitignore": "node_modules\n",
};

test("pnpm workspaces with Vitest, ESLint 8 and Prettier", async () => {
  const tools = scratchFolder();
  const words = ["install", "--prefix", tools, "--prefer-offline", "--no-audit", "--no-fund", "pnpm@10.28.0"];
  execFileSync("npm", words, { env: registryEnv(), stdio: "pipe" });
  const project: Project = {
    files,
    feature,
    path: [join(tools, "node_modules/.bin")],
    env: { npm_config_store_dir: join(tools, "store") },
    install: "pnpm install",
    test: "pnpm exec vitest run",
    installer: ["pnpm", "install"],
  };
  const clone = await installedProject(project);

  expect(await setUp(clone)).toMatchObject({
    setup: "pnpm install --frozen-lockfile",
    gates: ["pnpm run format:check", "pnpm run lint", "pnpm run test --run"],
  });
  await expectEpicToLand(clone, project);
});
