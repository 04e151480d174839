// A worktree has no virtual environment, and the user's is kept out of it. So `setup` makes .venv, and the gates use that.
import { posix } from "node:path";
import picomatch from "picomatch";
import { plural, shellWord } from "../../../text.js";
import { type Folder, stringsAt, type Table, type Toolchain, tableAt, valueAt } from "./folder.js";

export const PYTHON_LOCKFILES = ["uv.lock", "poetry.lock"];
export const ACTIVATE = ". .venv/bin/activate";

const REQUIREMENTS = /^(requirements\/[\w.-]+|[\w.-]*requirements[\w.-]*|tests?\/requirements)\.txt$/;
const FOR_RUNNING = /^requirements(\/(base|common|main))?\.txt$/;
const FOR_TESTING = /(^|[^a-z])(tests?|testing|dev|develop|development|local)([^a-z]|$)/;
const TEST_FILE = /(^|\/)(test_[^/]*|[^/]*_test|tests?)\.py$/;
const COMPILES = /maturin|scikit.build|mesonpy|setuptools.rust|ext.modules|cythonize/i;

/** Dependencies that are installed on request. */
interface Group {
  kind: "group" | "extra" | "file";
  name: string;
  packages: string[];
}

interface Installer {
  /** `more` are the requirements that the gates need and no manifest has, as shell words. */
  setup(groups: readonly Group[], more: readonly string[]): string[];
  run(command: string): string;
}

export function pythonToolchain(folder: Folder): Toolchain {
  const pyproject = folder.toml("pyproject.toml");
  const members = membersOf(folder, pyproject);
  const tool = toolOf(folder, pyproject);
  const installer = { uv, poetry, pip }[tool](folder, pyproject);
  const groups = groupsOf(folder, pyproject, tool);
  const always = [pyproject, ...members.map((member) => member.toml("pyproject.toml"))].flatMap((each) => [
    ...packagesIn(stringsAt(each, "project", "dependencies")),
    ...packagesIn(stringsAt(each, "tool", "uv", "dev-dependencies")),
    ...packagesIn(each === pyproject ? [] : stringsAt(each, "dependency-groups", "dev")),
    ...Object.keys({
      ...tableAt(each, "tool", "poetry", "dependencies"),
      ...tableAt(each, "tool", "poetry", "dev-dependencies"),
    }),
  ]);
  const declared = new Set([...always, ...groups.flatMap(({ packages }) => packages)]);

  const notes: string[] = [];
  // Workspaces keep their own settings and tests, unless the root configures pytest for them all.
  const places = members.length > 0 && !valueAt(pyproject, "tool", "pytest") ? members : [];
  const isOwn = (path: string): boolean => !places.some((place) => folder.pathOf(path).startsWith(`${place.path}/`));
  const rootTests = folder.matching(TEST_FILE).filter(isOwn);
  const checks = [...(places.length === 0 || rootTests.length > 0 ? [folder] : []), ...places].flatMap((place) =>
    checksOf(place, place.toml("pyproject.toml"), declared, notes).map(([program, ...args]) => {
      // Run as a module, pytest finds a project that is not a package.
      const command = installer.run([program === "pytest" ? "python -m pytest" : program, ...args].join(" "));
      const path = posix.relative(folder.path, place.path);
      return { program, command: path === "" ? command : `cd ${shellWord(path)} && ${command}` };
    }),
  );
  const programs = [...new Set(checks.map(({ program }) => program))].filter((program) => program !== "python");
  const chosen = groups.filter(
    ({ kind, name }) => /^(tests?|testing|dev)$/.test(name) || (kind === "file" && FOR_RUNNING.test(name)),
  );
  if (!chosen.some(({ name }) => FOR_TESTING.test(name)))
    chosen.push(...groups.filter(({ name }) => FOR_TESTING.test(name)).slice(0, 1));
  for (const program of programs.filter((each) => !always.includes(each))) {
    const providers = groups.filter(({ packages }) => packages.includes(program));
    if (!providers.some((group) => chosen.includes(group))) chosen.push(...providers.slice(0, 1));
  }
  const undeclared = programs.filter((program) => !declared.has(program));
  const ofTox = undeclared.includes("pytest") ? toxRequirements(folder) : [];
  const missing = undeclared.filter((program) => !packagesIn(ofTox).includes(program));
  if (missing.length > 0) notes.push(`The project does not declare ${missing.join(" or ")}, so setup adds it.`);

  const compiles = COMPILES.test(JSON.stringify(tableAt(pyproject, "build-system")) + folder.text("setup.py"));
  if (compiles) notes.push("The install compiles the project's own code, so no install is reused.");
  const manifests = folder.present("uv.lock", "poetry.lock", "pyproject.toml", "setup.py", "setup.cfg");
  const requirements = tool === "pip" ? folder.matching(REQUIREMENTS) : [];
  const inputs = [
    ...manifests,
    ...requirements,
    ...folder.present(".python-version", "uv.toml", "poetry.toml"),
    ...(ofTox.length > 0 ? ["tox.ini"] : []),
    ...members.map((member) => posix.relative(folder.path, member.pathOf("pyproject.toml"))),
  ];
  return {
    tool: members.length > 0 ? `${tool}, with ${plural(members.length, "workspace")}` : tool,
    from: manifests[0] ?? requirements[0] ?? "",
    setup: installer.setup(chosen, [...ofTox, ...missing].map(shellWord)),
    inputs: compiles ? null : inputs,
    gates: checks.map(({ command }) => command),
    notes,
    members: members.map(({ path }) => path),
  };
}

function toolOf(folder: Folder, pyproject: Table): "uv" | "poetry" | "pip" {
  if (folder.has("uv.lock")) return "uv";
  if (folder.has("poetry.lock") || valueAt(pyproject, "tool", "poetry")) return "poetry";
  return valueAt(pyproject, "tool", "uv") ? "uv" : "pip";
}

function flagsFor(groups: readonly Group[], kind: Group["kind"], flag: string): string[] {
  return groups.filter((group) => group.kind === kind).map(({ name }) => `${flag} ${shellWord(name)}`);
}

function uv(folder: Folder, pyproject: Table): Installer {
  const own = [
    ...(folder.has("uv.lock") ? ["--frozen"] : []),
    ...(valueAt(pyproject, "tool", "uv", "workspace") ? ["--all-packages"] : []),
  ];
  return {
    setup: (groups, more) => [
      ["uv sync", ...own, ...flagsFor(groups, "group", "--group"), ...flagsFor(groups, "extra", "--extra")].join(" "),
      ...(more.length > 0 ? [`uv pip install ${more.join(" ")}`] : []),
    ],
    run: (command) => `uv run --no-sync ${command}`,
  };
}

function poetry(): Installer {
  return {
    setup: (groups, more) => [
      // By default Poetry keeps an environment for each path in its cache, where it would outlive the worktree.
      [
        "POETRY_VIRTUALENVS_CREATE=true POETRY_VIRTUALENVS_IN_PROJECT=true poetry install --no-interaction",
        ...flagsFor(groups, "group", "--with"),
        ...flagsFor(groups, "extra", "--extras"),
      ].join(" "),
      ...(more.length > 0 ? [`.venv/bin/python -m pip install ${more.join(" ")}`] : []),
    ],
    run: (command) => `${ACTIVATE} && ${command}`,
  };
}

function pip(folder: Folder, pyproject: Table): Installer {
  const isPackage = folder.has("setup.py") || "project" in pyproject || "build-system" in pyproject;
  const install = ".venv/bin/python -m pip install";
  return {
    setup(groups, more): string[] {
      const extras = groups.filter(({ kind }) => kind === "extra").map(({ name }) => name);
      const named = flagsFor(groups, "group", "--group");
      const wanted = [
        ...(isPackage ? [`-e ${shellWord(extras.length > 0 ? `.[${extras}]` : ".")}`] : []),
        ...flagsFor(groups, "file", "-r"),
        ...named,
        ...more,
      ];
      return [
        "python3 -m venv .venv",
        // As uv, Poetry and Python 3.13 do. Otherwise git stores all of it, and a package that an agent adds would land.
        "echo '*' > .venv/.gitignore",
        ...(named.length > 0 ? [`${install} 'pip>=25.1'`] : []),
        ...(wanted.length > 0 ? [`${install} ${wanted.join(" ")}`] : []),
      ];
    },
    run: (command) => `${ACTIVATE} && ${command}`,
  };
}

function membersOf(folder: Folder, pyproject: Table): Folder[] {
  const workspace = tableAt(pyproject, "tool", "uv", "workspace");
  const globs = (key: string): string[] => stringsAt(workspace, key).filter(Boolean);
  const isMember = picomatch(globs("members"), { ignore: globs("exclude") });
  const folders = folder.matching(/\/pyproject\.toml$/).map((path) => posix.dirname(path));
  return folders.filter((path) => isMember(path)).map((path) => folder.at(path));
}

function groupsOf(folder: Folder, pyproject: Table, tool: string): Group[] {
  const from = (kind: Group["kind"], table: Table, read: (value: unknown) => string[]): Group[] =>
    Object.entries(table).map(([name, value]) => ({ kind, name, packages: read(value) }));
  const listed = (value: unknown): string[] => packagesIn(stringsAt(value));
  const files = (tool === "pip" ? folder.matching(REQUIREMENTS) : []).map(
    (name): Group => ({ kind: "file", name, packages: packagesIn(folder.text(name).split("\n")) }),
  );
  return [
    ...from("group", tableAt(pyproject, "dependency-groups"), listed),
    ...from("group", tableAt(pyproject, "tool", "poetry", "group"), (group) =>
      Object.keys(tableAt(group, "dependencies")),
    ),
    ...from("extra", tableAt(pyproject, "project", "optional-dependencies"), listed),
    ...setuptoolsExtras(folder),
    ...files,
  ];
}

/** setup.py is a program, so only extras that are written out as plain lists are seen. */
function setuptoolsExtras(folder: Folder): Group[] {
  const inProgram = (folder.text("setup.py").split(/extras_require\s*=/i)[1] ?? "").split("}")[0] ?? "";
  const inConfig = (folder.text("setup.cfg").split("[options.extras_require]")[1] ?? "").split(/^\[/m)[0] ?? "";
  const entries = [
    ...inProgram.matchAll(/["']([\w-]+)["']\s*:\s*\[([^\]]*)/g),
    ...inConfig.matchAll(/^([\w-]+) *=(.*(?:\n[ \t].*)*)/gm),
  ];
  return entries.map(([, name = "", list = ""]) => ({
    kind: "extra",
    name,
    packages: packagesIn(list.split(/["'\n]/)),
  }));
}

/** What tox installs for every run of the tests. A line with a condition, a substitution or a flag is left out. */
function toxRequirements(folder: Folder): string[] {
  const section = (folder.text("tox.ini").split(/^\[testenv\]/m)[1] ?? "").split(/^\[/m)[0] ?? "";
  const lines = /^deps *=(.*(?:\n(?:[ \t#].*)?$)*)/m.exec(section)?.[1]?.split("\n") ?? [];
  return lines.map((line) => line.replace(/#.*/, "").trim()).filter((line) => /^[a-z][^:{]*$/i.test(line));
}

function packagesIn(requirements: readonly string[]): string[] {
  return requirements.flatMap((line) => /^[a-z][\w.-]*/i.exec(line.trim())?.[0].toLowerCase() ?? []);
}

/** A linter counts only if the project both installs and configures it: otherwise its version or its rules are unknown. */
function checksOf(
  folder: Folder,
  pyproject: Table,
  declared: ReadonlySet<string>,
  notes: string[],
): [string, ...string[]][] {
  const tools = tableAt(pyproject, "tool");
  const ini = ["setup.cfg", "tox.ini", ".flake8", "mypy.ini", ".mypy.ini"].map((name) => folder.text(name)).join("\n");
  const ruffFile = folder.present("ruff.toml", ".ruff.toml")[0];
  const ruff = ruffFile ? folder.toml(ruffFile) : valueAt(tools, "ruff");
  const checks: [string, ...string[]][] = [];
  if (declared.has("ruff") && ruff) {
    const formats = valueAt(ruff, "format") || folder.root().text(".pre-commit-config.yaml").includes("ruff-format");
    if (formats) checks.push(["ruff", "format --check ."]);
    // The project's settings may say fix = true.
    checks.push(["ruff", "check --no-fix ."]);
  }
  if (declared.has("black") && tools.black) checks.push(["black", "--check ."]);
  if (declared.has("flake8") && /^\[flake8\]/m.test(ini)) {
    // The flag would replace the project's own list.
    const excluded =
      /^extend.exclude *=(.*(?:\n[ \t].*)*)/m
        .exec(ini)?.[1]
        ?.replace(/#.*/g, "")
        .split(/[\s,]+/) ?? [];
    checks.push([
      "flake8",
      `--extend-exclude ${shellWord([...new Set([".venv", ...excluded])].filter(Boolean).join(","))}`,
    ]);
  }
  if (declared.has("mypy") && (tools.mypy || /^\[mypy\]/m.test(ini))) {
    const namesFiles = ["files", "packages"].some((key) => valueAt(tools, "mypy", key)) || /^files *=/m.test(ini);
    if (namesFiles) checks.push(["mypy"]);
    else notes.push("Cannot tell which files mypy is meant to check, so it is left out.");
  }

  const tests = folder.matching(TEST_FILE);
  const usesPytest = declared.has("pytest") || "pytest" in tools || folder.has("pytest.ini");
  if (tests.length === 0 && !("pytest" in tools)) notes.push("No Python tests were found, so no gate runs any.");
  else if (folder.has("manage.py") && !declared.has("pytest-django"))
    checks.push(["python", "manage.py test --noinput"]);
  else if (!usesPytest && tests.every((path) => /^tests?\.py$/.test(path))) checks.push(["python", "-m unittest"]);
  else checks.push(["pytest"]);
  return checks;
}
