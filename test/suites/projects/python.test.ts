import { execFileSync } from "node:child_process";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import type { Project } from "../../support/real-project.js";
import { scratchFolder } from "../../support/repository.js";
import { expectEpicToLand, installedProject, setUp } from "./journey.js";

/** Debian ships setuptools and wheel as wheels. It ships pytest unpacked, so this packs it, and what it needs, again. */
const PACK_PYTEST = `
import importlib.metadata as metadata, pathlib, re, sys, zipfile

def pack(name):
    package = metadata.distribution(name)
    info = f"{name}-{package.version}.dist-info"
    root = pathlib.Path(package.locate_file(""))
    needs = [need for need in package.requires or [] if ";" not in need]
    with zipfile.ZipFile(f"{sys.argv[1]}/{name}-{package.version}-py3-none-any.whl", "w") as wheel:
        for top in (package.read_text("top_level.txt") or name).split():
            for path in root.glob(f"{top}/**/*.py"):
                wheel.write(path, path.relative_to(root))
        wheel.writestr(f"{info}/METADATA", package.read_text("METADATA") or package.read_text("PKG-INFO"))
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n")
        wheel.writestr(f"{info}/entry_points.txt", package.read_text("entry_points.txt") or "")
        wheel.writestr(f"{info}/RECORD", "")
    for need in needs:
        pack(re.match(r"[\\w-]+", need)[0])

pack("pytest")
`;

const files = {
  "pyproject.toml": `[build-system]
requires = ["setuptools>=64"]
build-backend = "setuptools.build_meta"

[project]
name = "demo"
version = "1.0.0"

[project.optional-dependencies]
test = ["pytest"]
`,
  "src/demo/__init__.py": "",
  ".gitignore": ".venv\n__pycache__\n*.egg-info\n",
};

function feature(name: string, body: string, expected: number, uses?: string) {
  return {
    [`src/demo/${name}.py`]: `${uses ? `from demo.${uses} import ${uses}\n\n` : ""}def ${name}(a, b):\n    return ${body}\n`,
    [`tests/test_${name}.py`]: `from demo.${name} import ${name}\n\ndef test_${name}():\n    assert ${name}(6, 2) == ${expected}\n`,
  };
}

// It needs Debian's python3-venv, python3-pytest and python3-wheel-whl, and asks nothing of PyPI.
test("a Python package with pytest, in a venv that is active and has the checkout installed", async () => {
  const wheels = scratchFolder();
  execFileSync("/usr/bin/python3", ["-I", "-c", PACK_PYTEST, wheels], { stdio: "pipe" });
  const project: Project = {
    files,
    feature,
    env: { PIP_NO_INDEX: "1", PIP_FIND_LINKS: `${wheels} /usr/share/python-wheels` },
    install: "/usr/bin/python3 -m venv .venv; .venv/bin/pip install -e '.[test]'",
    test: ".venv/bin/pytest",
    installer: ["python3", "-m venv"],
  };
  const clone = await installedProject(project);
  const venv = join(clone.dir, ".venv");
  Object.assign(clone.env, { VIRTUAL_ENV: venv, PATH: join(venv, "bin") + delimiter + clone.env.PATH });

  expect(await setUp(clone)).toMatchObject({ gates: [". .venv/bin/activate && python -m pytest"] });
  await expectEpicToLand(clone, project);
});
