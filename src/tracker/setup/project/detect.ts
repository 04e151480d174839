import { posix } from "node:path";
import { codeOf } from "../../../errors.js";
import { shellWord, someOf } from "../../../text.js";
import { cargoToolchain, goToolchain, makeToolchain } from "./compiled.js";
import { ASIDE, Folder, type ProjectFiles, type Toolchain } from "./folder.js";
import { MAKEFILES } from "./makefile.js";
import { NODE_LOCKFILES, nodeToolchain } from "./node.js";
import { ACTIVATE, PYTHON_LOCKFILES, pythonToolchain } from "./python.js";

/** The settings that a repository's files call for. A setting that they do not decide is undefined. */
export interface Detection {
  found: { tool: string; from: string }[];
  setup: string | undefined;
  setup_inputs: string[] | undefined;
  gates: string[] | undefined;
  shared_files: string[] | undefined;
  summaries: boolean;
  notes: string[];
}

interface Ecosystem {
  manifests: readonly string[];
  /** Below another project of its kind, only one of these makes a folder a project of its own. */
  lockfiles: readonly string[];
  toolchain(folder: Folder): Toolchain;
}

const ECOSYSTEMS: Ecosystem[] = [
  { manifests: ["package.json"], lockfiles: NODE_LOCKFILES, toolchain: nodeToolchain },
  {
    manifests: ["pyproject.toml", "setup.py", "requirements.txt", "requirements-dev.txt", "manage.py"],
    lockfiles: PYTHON_LOCKFILES,
    toolchain: pythonToolchain,
  },
  { manifests: ["Cargo.toml"], lockfiles: ["Cargo.lock"], toolchain: cargoToolchain },
  { manifests: ["go.mod"], lockfiles: ["go.mod"], toolchain: goToolchain },
];

const UNKNOWN_MANIFEST =
  /(^|\/)(pom\.xml|build\.gradle(\.kts)?|build\.sbt|Gemfile|composer\.json|CMakeLists\.txt|meson\.build|configure\.ac|mix\.exs|Package\.swift|pubspec\.yaml|deno\.jsonc?|Pipfile|environment\.ya?ml|build\.zig|MODULE\.bazel|[^/]+\.(sln|csproj|cabal))$/;
const DEEPEST_PROJECT = 2;

type Placed = Toolchain & { folder: Folder };

export function detectProject(files: ProjectFiles): Detection {
  const root = new Folder(files);
  const near = [...files.paths].filter((path) => path.split("/").length <= DEEPEST_PROJECT + 1 && !ASIDE.test(path));
  const notes: string[] = [];
  const toolchains = ECOSYSTEMS.flatMap((ecosystem) => toolchainsOf(ecosystem, root, near, notes));
  toolchains.push(...makeBeside(toolchains, root, notes));
  for (const { folder, notes: own } of toolchains) {
    notes.push(...own.map((note) => (folder.path === "." ? note : `In ${folder.path}: ${note}`)));
  }
  const unknown = near.filter((path) => UNKNOWN_MANIFEST.test(path));
  if (unknown.length > 0) notes.unshift(`Cannot tell how to install or test what is in ${someOf(unknown, 3)}.`);

  const steps = toolchains.flatMap(({ folder, setup }) => {
    if (folder.path === "." || setup.length === 0) return setup;
    return `(${inFolder(folder, setup.join(" && "))})`;
  });
  const inputs = toolchains.flatMap(({ folder, inputs }) => (inputs ?? []).map((input) => folder.pathOf(input)));
  const gates = toolchains.flatMap(({ folder, gates }) => gates.map((gate) => inFolder(folder, gate)));
  return {
    found: toolchains.map(({ tool, from, folder }) => ({ tool, from: folder.pathOf(from) })),
    setup: steps.join(" && ") || undefined,
    setup_inputs: toolchains.every((toolchain) => toolchain.inputs) ? ifAny(inputs) : undefined,
    gates: ifAny(gates),
    shared_files: ifAny(sharedFiles(root)),
    // mdBook and GitBook have a SUMMARY.md too, with no number.
    summaries: root.matching(/(^|\/)\d[\w.-]*-SUMMARY\.md$/).length > 0,
    notes: [...new Set(notes)],
  };
}

function toolchainsOf(ecosystem: Ecosystem, root: Folder, near: readonly string[], notes: string[]): Placed[] {
  const manifests = near.filter((path) => ecosystem.manifests.includes(posix.basename(path)));
  const depth = (path: string): number => (path === "." ? 0 : path.split("/").length);
  const paths = [...new Set(manifests.map((path) => posix.dirname(path)))].sort().sort((a, b) => depth(a) - depth(b));
  const found: Placed[] = [];
  for (const path of paths) {
    const folder = root.at(path);
    if (found.some(({ members }) => members?.includes(path))) continue;
    const above = found.filter((each) => each.folder.path === "." || path.startsWith(`${each.folder.path}/`));
    if (above.some(({ gates }) => gates.length > 0) && folder.present(...ecosystem.lockfiles).length === 0) continue;
    try {
      found.push({ ...ecosystem.toolchain(folder), folder });
    } catch (error) {
      // One in a folder may be a template, and no reason to give up on the rest.
      if (path === "." || codeOf(error) !== "bad_project_file") throw error;
      notes.push(`${path} is left out. ${(error as Error).message}`);
    }
  }
  return found;
}

/** A makefile beside another tool mostly wraps it, and expects tools that `setup` does not install. So it comes last. */
function makeBeside(others: readonly Placed[], root: Folder, notes: string[]): Placed[] {
  if (root.present(...MAKEFILES).length === 0) return [];
  const make = makeToolchain(root);
  const atRoot = others.filter(({ folder }) => folder.path === ".");
  const testsItself = root.matching(/^(src\/)?[^/]+\.(c|cc|cpp)$/).length > 0;
  const covering = testsItself ? [] : others;
  if (covering.some(({ gates }) => gates.some((gate) => /test/.test(gate)))) {
    const unused = make.gates.filter((gate) => gate !== "make");
    if (unused.length > 0) notes.push(`Left out, since the other gates likely do the same: ${unused.join(", ")}.`);
    return [];
  }
  const hasVenv = atRoot.some(({ tool }) => /^(uv|poetry|pip)\b/.test(tool));
  return [{ ...make, folder: root, gates: make.gates.map((gate) => (hasVenv ? `${ACTIVATE} && ${gate}` : gate)) }];
}

function inFolder({ path }: Folder, command: string): string {
  return path === "." ? command : `cd ${shellWord(path.startsWith("-") ? `./${path}` : path)} && ${command}`;
}

function ifAny(items: readonly string[]): string[] | undefined {
  return items.length > 0 ? [...new Set(items)] : undefined;
}

const MOST_INDEX_FILES = 20;
const INDEX_FILE = /^([\w.@-]+\/){0,3}(index\.[cm]?[jt]sx?|__init__\.py|lib\.rs)$/;
const LISTS_A_MODULE = /^(export (type )?[*{]|\} from |from \S+ import |(pub(\(\w+\))? )?(mod \w+;|use ))/;
const DEFINES_SOMETHING = /^(export )?(default )?(pub )?(async )?(function|class|def|fn|impl|struct|const|let)\b/;

/** Files to which most changes add a line: the README, the changelog, and those that only list other modules. */
function sharedFiles(root: Folder): string[] {
  const indexes = root.matching(INDEX_FILE).filter((path) => {
    const lines = ASIDE.test(path) ? [] : root.text(path).split("\n");
    return lines.some((line) => LISTS_A_MODULE.test(line)) && !lines.some((line) => DEFINES_SOMETHING.test(line));
  });
  const documents = root.matching(/^(readme|changelog|changes|history|news)(\.(md|markdown|rst|txt|adoc))?$/i);
  return [
    ...documents,
    ...indexes
      .sort((a, b) => a.length - b.length)
      .slice(0, MOST_INDEX_FILES)
      .sort(),
  ];
}
