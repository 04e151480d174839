import { defineConfig } from "vitest/config";

/** Suites that need more than a clone, or more time than `npm test` may take. Each is `test/suites/<name>/`. */
const suites = [
  "stress",
  "soak",
  "corpus",
  "package",
  "agents",
  "agents-extra",
  "browser",
  "redis",
  "projects",
  "platforms",
  "hosts",
];

export default defineConfig({
  test: {
    globalSetup: ["test/support/build.ts"],
    setupFiles: ["test/support/setup.ts"],
    maxWorkers: Number(process.env.TEST_WORKERS ?? 3),
    experimental: { fsModuleCache: true },
    tags: [{ name: "long", description: "Runs with its suite, but does not fit in the 25 minutes of CI." }],
    testTimeout: 120_000,
    hookTimeout: 300_000,
    projects: [
      { extends: true, test: { name: "main", include: ["test/**/*.test.ts"], exclude: ["test/suites/**"] } },
      ...suites.map((name) => ({
        extends: true as const,
        test: {
          name,
          include: [`test/suites/${name}/**/*.test.ts`],
          testTimeout: 600_000,
          globalSetup: name.startsWith("agents") ? ["test/support/agents/install-clis.ts"] : [],
        },
      })),
    ],
  },
});
