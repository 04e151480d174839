import { describe, expect, test } from "vitest";
import { detectProject } from "../../../../src/tracker/setup/project/detect.js";

type Files = Record<string, string | object>;

function detect(files: Files) {
  const text = (content: string | object = "") => (typeof content === "string" ? content : JSON.stringify(content));
  return detectProject({ paths: new Set(Object.keys(files)), read: (path) => text(files[path]) });
}

const npm = (scripts: object, more: Files = {}) =>
  detect({ "package.json": { scripts }, "package-lock.json": "", "a.test.js": "", ...more });

describe("JavaScript", () => {
  test.each<[string, Files, string, string]>([
    ["npm", { "package-lock.json": "" }, "npm ci", "npm run test"],
    ["npm", {}, "npm install --no-package-lock", "npm run test"],
    ["pnpm", { "pnpm-lock.yaml": "" }, "pnpm install --frozen-lockfile", "pnpm run test"],
    ["yarn classic", { "yarn.lock": "# yarn lockfile v1" }, "yarn install --frozen-lockfile", "yarn run test"],
    ["yarn berry", { "yarn.lock": "__metadata:\n  version: 8" }, "yarn install --immutable", "yarn run test"],
    ["bun", { "bun.lock": "" }, "bun install --frozen-lockfile", "bun run test"],
  ])("%s is known by %j", (tool, files, setup, gate) => {
    expect(detect({ "package.json": { scripts: { test: "node --test" } }, ...files })).toMatchObject({
      found: [{ tool }],
      setup,
      setup_inputs: ["package.json", ...Object.keys(files)],
      gates: [gate],
    });
  });

  test("packageManager decides between two lockfiles, and without it the guess is said to be one", () => {
    const lockfiles = { "package-lock.json": "", "pnpm-lock.yaml": "" };
    expect(detect({ "package.json": { packageManager: "npm@10.0.0" }, ...lockfiles }).setup).toBe("npm ci");
    expect(detect({ "package.json": {}, ...lockfiles }).notes[0]).toMatch(/^Cannot tell the package manager/);
  });

  test.each<[object, string[] | undefined]>([
    [{ test: "vitest" }, ["npm run test -- --run"]],
    [{ test: "vitest run" }, ["npm run test"]],
    [{ test: "vitest watch --coverage" }, ["npx --no -- vitest run --coverage"]],
    [{ test: "tsc && vitest" }, ["CI=true npm run test"]],
    [{ test: "react-scripts test" }, ["CI=true npm run test"]],
    [{ test: "jest --watchAll" }, ["npx --no -- jest"]],
    [{ test: "jest --watchAll=false -w 2" }, ["npm run test"]],
    [{ test: "jest --watch", "test:ci": "jest --ci" }, ["npm run test:ci"]],
    [{ test: "mocha -w 'test/**/*.js'" }, ["npx --no -- mocha 'test/**/*.js'"]],
    [{ test: "mocha --ui tdd" }, ["npm run test"]],
    [{ test: "node --test --watch" }, undefined],
    [{ test: "nodemon --exec mocha" }, undefined],
    [{ test: "ng test" }, undefined],
    [{ test: "karma start" }, undefined],
    [{ test: "npm run unit", unit: "jest --watch" }, undefined],
    [{ test: "run-s test:*", "test:a": "tsc -w" }, undefined],
    [{ test: 'concurrently "tsc -w" jest' }, undefined],
  ])("no gate watches: %j", (scripts, gates) => {
    expect(npm(scripts).gates).toEqual(gates);
  });

  test.each<[object, string[] | undefined]>([
    [{ lint: "eslint --fix src" }, ["npx --no -- eslint src"]],
    [{ lint: "eslint --fix .", "lint:check": "eslint ." }, ["npm run lint:check"]],
    [{ lint: "eslint . && prettier -w ." }, undefined],
    [{ format: "prettier --write ." }, undefined],
    [{ format: "some-formatter" }, undefined],
    [{ format: "prettier --check ." }, ["npm run format"]],
    [{ format: "biome format" }, ["npm run format"]],
    [{ format: "biome format --write ." }, undefined],
    [{ test: "jest -u" }, ["npx --no -- jest"]],
    [{ pretest: "eslint --fix .", test: "node --test" }, undefined],
    [{ pretest: "eslint --fix .", test: "jest" }, ["npx --no -- jest"]],
    [{ test: "sh scripts/test.sh" }, undefined],
    [{ build: "automd && unbuild" }, undefined],
    [{ test: 'echo "Error: no test specified" && exit 1' }, undefined],
    [{ test: "echo none yet" }, undefined],
  ])("no gate rewrites files or is a placeholder: %j", (scripts, gates) => {
    expect(npm(scripts, { "scripts/test.sh": "prettier --write .\njest" }).gates).toEqual(gates);
  });

  test("what is left out is named, with the reason", () => {
    const { notes } = npm({ test: 'echo "Error: no test specified" && exit 1' });
    expect(notes).toEqual(["The test script of package.json is a placeholder, so it is left out."]);
  });

  test("a script that another gate runs is not run twice, and a committed build is not made again", () => {
    const scripts = { lint: "eslint .", build: "tsc", test: "npm run lint && jest" };
    expect(npm(scripts).gates).toEqual(["npm run build", "npm run test"]);
    expect(npm(scripts, { "dist/index.js": "" }).gates).toEqual(["npm run test"]);
  });

  test("a project with no tests yet does not fail for that", () => {
    const files = { "package.json": { scripts: { test: "jest" } }, "jest.config.js": "" };
    expect(detect(files).gates).toEqual(["npm run test -- --passWithNoTests"]);
  });

  test("an install that generates code is not reused, and one that sets up hooks is", () => {
    expect(npm({ postinstall: "node generate.js" }).setup_inputs).toBeUndefined();
    expect(npm({ prepare: "husky" }).setup_inputs).toEqual(["package.json", "package-lock.json"]);
  });

  const member = (name: string, scripts: object, dependencies = {}) => ({
    [`packages/${name}/package.json`]: { name, scripts, dependencies },
    [`packages/${name}/a.test.js`]: "",
  });
  const pnpm = { "pnpm-lock.yaml": "", "pnpm-workspace.yaml": "packages:\n  - packages/*\n  - '!packages/old'" };

  test("workspaces' scripts run together if all are sound, and one by one if not", () => {
    const files = { ...pnpm, "package.json": {}, ...member("a", { test: "jest" }) };
    expect(detect({ ...files, ...member("b", {}), ...member("old", { test: "jest --watch" }) })).toMatchObject({
      found: [{ tool: "pnpm, with 2 workspaces" }],
      gates: ["pnpm --recursive run test"],
      setup_inputs: expect.arrayContaining(["packages/a/package.json", "pnpm-workspace.yaml"]),
    });
    expect(detect({ ...files, ...member("b", { test: "vitest" }) }).gates).toEqual([
      "cd packages/a && pnpm run test",
      "cd packages/b && pnpm run test --run",
    ]);
  });

  test("a root script is not trusted if a workspace's script watches", () => {
    const root = { "package.json": { scripts: { test: "turbo run test" } } };
    expect(detect({ ...pnpm, ...root, ...member("a", { test: "jest --watch" }) }).gates).toEqual([
      "cd packages/a && pnpm exec jest",
    ]);
  });

  test("a workspace is built after those that it needs", () => {
    const root = { "package.json": { workspaces: ["./packages/*"] }, "yarn.lock": "" };
    expect(
      detect({ ...root, ...member("a", { build: "tsc" }, { b: "*" }), ...member("b", { build: "tsc" }) }).gates,
    ).toEqual(["cd packages/b && yarn run build", "cd packages/a && yarn run build"]);
  });
});

describe("Python", () => {
  const tests = { "tests/test_a.py": "" };
  const PYTEST = ". .venv/bin/activate && python -m pytest";
  const PIP = "python3 -m venv .venv && echo '*' > .venv/.gitignore && .venv/bin/python -m pip install";

  test.each<[Files, string]>([
    [{ "pyproject.toml": '[project.optional-dependencies]\ntest = ["pytest>=8"]\ndocs = ["sphinx"]' }, "-e '.[test]'"],
    [{ "pyproject.toml": '[project]\nname = "a"' }, "-e . pytest"],
    [{ "setup.py": 'setup(extras_require={"qa": ["pytest"]})' }, "-e '.[qa]'"],
    [{ "requirements.txt": "flask", "requirements-dev.txt": "pytest" }, "-r requirements.txt -r requirements-dev.txt"],
  ])("pip installs the project and its tests' tools into the worktree: %j", (files, wanted) => {
    expect(detect({ ...files, ...tests })).toMatchObject({ setup: `${PIP} ${wanted}`, gates: [PYTEST] });
  });

  test("what the tests need comes from tox.ini if nothing else declares pytest", () => {
    const deps = "  pytest>=8\n# why\n\n  pytest-cov  # for addopts\n  py38: mock\n  {[base]deps}\n  -c pins.txt";
    const tox = `[testenv]\ndeps =\n${deps}\ncommands =\n  pytest\n[testenv:docs]\ndeps = sphinx`;
    expect(detect({ "setup.py": "", "tox.ini": tox, ...tests })).toMatchObject({
      setup: `${PIP} -e . 'pytest>=8' pytest-cov`,
      setup_inputs: ["setup.py", "tox.ini"],
      notes: [],
    });
    expect(detect({ "requirements.txt": "pytest", "tox.ini": tox, ...tests }).setup).toBe(`${PIP} -r requirements.txt`);
  });

  test("uv installs the groups that hold the gates' tools, and a linter that is only configured is no gate", () => {
    const pyproject =
      '[dependency-groups]\nqa = ["pytest"]\nlint = ["ruff"]\ndocs = ["sphinx"]\n[tool.ruff]\nfix = true\n[tool.black]';
    expect(detect({ "pyproject.toml": pyproject, "uv.lock": "", ...tests })).toMatchObject({
      setup: "uv sync --frozen --group lint --group qa",
      gates: ["uv run --no-sync ruff check --no-fix .", "uv run --no-sync python -m pytest"],
    });
  });

  test("each uv workspace is tested in its own folder", () => {
    const files = {
      "pyproject.toml": '[tool.uv.workspace]\nmembers = ["api"]',
      "api/pyproject.toml": '[dependency-groups]\ndev = ["pytest"]',
      "api/tests/test_a.py": "",
      "uv.lock": "",
    };
    expect(detect(files)).toMatchObject({
      setup: "uv sync --frozen --all-packages",
      gates: ["cd api && uv run --no-sync python -m pytest"],
    });
  });

  test("Poetry's environment is made in the worktree", () => {
    const files = { "pyproject.toml": '[tool.poetry.group.test.dependencies]\npytest = "*"', ...tests };
    expect(detect(files)).toMatchObject({
      setup: expect.stringMatching(/IN_PROJECT=true poetry install --no-interaction --with test$/),
      gates: [PYTEST],
    });
  });

  test("an install that compiles the project is not reused", () => {
    const files = { "pyproject.toml": '[build-system]\nrequires = ["maturin"]', ...tests };
    expect(detect(files).setup_inputs).toBeUndefined();
  });
});

test("cargo is held to rustfmt and clippy only if the project shows that it uses them", () => {
  const files = { "Cargo.toml": "[workspace]", "Cargo.lock": "" };
  expect(detect(files).gates).toEqual(["cargo test --workspace --locked"]);
  expect(
    detect({ ...files, ".github/workflows/ci.yml": "run: cargo fmt --check && cargo clippy -- -D warnings" }).gates,
  ).toEqual([
    "cargo fmt --all --check",
    "cargo clippy --workspace --locked -- -D warnings",
    "cargo test --workspace --locked",
  ]);
});

test.each<[string, string[] | undefined]>([
  ["lint:\n\tshellcheck *.sh\ntest: lint\n\t./run", ["make lint", "make test"]],
  ["FMT = gofmt -w\nfmt:\n\t@$(FMT) .\ntest: fmt\n\t./run\ncheck:\n\t./run", ["make check"]],
  ["test:\n\tls | entr ./run", undefined],
  ["prog: prog.c\n\t$(CC) -o prog prog.c", ["make"]],
  ["deploy:\n\t./deploy", undefined],
])("make's targets are followed through their variables and prerequisites: %j", (Makefile, gates) => {
  expect(detect({ Makefile }).gates).toEqual(gates);
});

test("each part of a mixed repository is set up and tested in its own folder, and examples are not", () => {
  const { setup, setup_inputs, gates, notes } = detect({
    "go.mod": "",
    Makefile: "test:\n\tgo test ./...",
    "web app/package.json": { scripts: { test: "node --test" } },
    "web app/package-lock.json": "",
    "examples/one/package.json": { scripts: { test: "jest" } },
    "android/build.gradle": "",
  });
  expect(setup).toBe("(cd 'web app' && npm ci) && go mod download");
  expect(setup_inputs).toEqual(["web app/package.json", "web app/package-lock.json", "go.mod"]);
  expect(gates).toEqual(["cd 'web app' && npm run test", "go vet ./...", "go test ./..."]);
  expect(notes).toEqual([expect.stringMatching(/^Cannot tell .*build\.gradle/), expect.stringContaining("make test")]);
});

test("a broken manifest is an error at the root, and a note below it", () => {
  expect(() => detect({ "package.json": "{" })).toThrow("package.json is not valid JSON");
  expect(detect({ "go.mod": "", "web/package.json": "{" }).notes).toEqual([expect.stringMatching(/^web is left out/)]);
});

test("the README and a list of exports are shared, and an index with code in it is not", () => {
  const { shared_files } = detect({
    "README.md": "",
    "src/index.ts": 'export * from "./a.js";',
    "src/cli/index.ts": 'export * from "./b.js";\nexport function main() {}',
  });
  expect(shared_files).toEqual(["README.md", "src/index.ts"]);
});

test("summaries land only where plans have some already", () => {
  expect(detect({ "book/SUMMARY.md": "" }).summaries).toBe(false);
  expect(detect({ "plans/app/01-work/01-01-SUMMARY.md": "" }).summaries).toBe(true);
});
