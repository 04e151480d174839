// Checks that imports only point down the layers of docs/architecture.md.
import { cruise } from "dependency-cruiser";

const layers = [
  ["cli", "mcp", "board"],
  ["hosts"],
  ["launcher"],
  ["tracker"],
  ["store"],
  ["stats"],
  ["launch", "bridge"],
  ["documents", "interchange"],
  ["waves"],
  ["reducer"],
  ["events"],
];
const folders = (names) => `^src/(${names.join("|")})/`;
/** The launcher's folders. The few files directly in it are for all of them. */
const launcher = [
  "control",
  "planning",
  "loop",
  "queue",
  "landing",
  "prepare",
  "attempt",
  "worktrees",
  "git",
  "processes",
  "agents",
];
const inLauncher = (names) => folders(names.map((name) => `launcher/${name}`));
const rule = (name, from, to) => ({ name, severity: "error", from, to });

const forbidden = [
  ...layers
    .slice(1)
    .map((layer, above) =>
      rule("imports-point-down", { path: folders(layer) }, { path: folders(layers.slice(0, above + 1).flat()) }),
    ),
  ...launcher
    .slice(1)
    .map((name, above) =>
      rule(
        "launcher-imports-point-down",
        { path: inLauncher([name]) },
        { path: inLauncher(launcher.slice(0, above + 1)) },
      ),
    ),
  rule("launcher-files-are-leaves", { path: "^src/launcher/[^/]+$" }, { path: inLauncher(launcher) }),
  rule("launcher-folders-are-listed", {}, { path: "^src/launcher/[^/]+/", pathNot: inLauncher(launcher) }),
  rule(
    "pure-layers-do-no-io",
    { path: folders(layers.slice(5).flat()) },
    { dependencyTypes: ["core"], pathNot: "^(node:)?(crypto|path|path/posix|buffer|util)$" },
  ),
  rule("errors-and-limits-are-leaves", { path: "^src/(errors|limits)\\.ts$" }, { path: "^src/[^/]+/" }),
  rule("no-cycles", {}, { circular: true, viaOnly: { dependencyTypesNot: ["type-only"] } }),
  rule("no-unresolved-imports", { path: "^src/" }, { couldNotResolve: true, path: "^\\." }),
];

const { output } = await cruise(["src"], {
  validate: true,
  ruleSet: { forbidden },
  tsPreCompilationDeps: true,
  doNotFollow: { path: "node_modules" },
});
const checked = output.modules.filter((module) => module.source.startsWith("src/")).length;
const { violations } = output.summary;

for (const { rule, from, to } of violations) console.error(`${rule.name}: ${from} imports ${to}`);
console.log(`Checked the layers of ${checked} modules: ${violations.length} violations.`);
// With a TypeScript that it does not support, dependency-cruiser finds no modules and reports success.
process.exit(violations.length > 0 || checked === 0 ? 1 : 0);
