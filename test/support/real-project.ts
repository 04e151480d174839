// A project with a real install, hooks and tests, for the suite of projects and for the benchmark.
import { delimiter } from "node:path";
import { registryEnv } from "./registry.js";

export type Files = Record<string, string>;

export interface Project {
  files: Files;
  env?: Record<string, string>;
  /** Folders that come first on the user's PATH. */
  path?: string[];
  /** The user's own commands. */
  install: string;
  test: string;
  /** The words with which a run of `setup` begins. */
  installer: [program: string, args: string];
  /** A module with a function of `a` and `b`, and its test. It may call the function `uses`. */
  feature(name: string, body: string, expected: number, uses?: string): Files;
}

export const NPM_PROJECT: Project = {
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

/** A user who has the registry's settings, but none of git's, of the test runner's or of this checkout's tools. */
export function userEnv(project: Project, stateFolder: string) {
  const outer = Object.entries(registryEnv()).filter(
    ([name]) => !/^(GIT_|VITEST|TILLER_|(CI|NODE_ENV|TEST)$)/.test(name),
  );
  const tools = (process.env.PATH ?? "").split(delimiter).filter((folder) => !folder.includes("node_modules"));
  return {
    ...Object.fromEntries(outer),
    PATH: [...(project.path ?? []), ...tools].join(delimiter),
    XDG_STATE_HOME: stateFolder,
    GIT_CONFIG_GLOBAL: "/dev/null",
    GIT_CONFIG_NOSYSTEM: "1",
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
    ...project.env,
  };
}
