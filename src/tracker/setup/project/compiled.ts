// Cargo, Go and make. Each builds what it needs as it goes, so there is little to set up.
import { posix } from "node:path";
import picomatch from "picomatch";
import { type Folder, stringsAt, type Toolchain } from "./folder.js";
import { MAKEFILES, makefileIn } from "./makefile.js";
import { FAULTS, faultOf, trace } from "./scripts.js";

export function cargoToolchain(folder: Folder): Toolchain {
  const manifest = folder.toml("Cargo.toml");
  const isWorkspace = "workspace" in manifest;
  const isMember = picomatch(stringsAt(manifest, "workspace", "members").filter(Boolean));
  const members = folder.matching(/\/Cargo\.toml$/).filter((path) => isMember(posix.dirname(path)));
  const locked = folder.has("Cargo.lock") ? " --locked" : "";
  const flags = `${isWorkspace ? " --workspace" : ""}${locked}`;
  // Every toolchain has rustfmt and clippy, so it takes more than their presence to show that the project passes them.
  const root = folder.root();
  const ci = root
    .matching(/^(\.github\/workflows\/[^/]+|\.gitlab-ci|\.pre-commit-config)\.ya?ml$/)
    .map((path) => root.text(path))
    .join("\n");
  const formats = /cargo fmt|rustfmt/.test(ci) || folder.present("rustfmt.toml", ".rustfmt.toml").length > 0;
  const lints = ci.includes("clippy") || folder.present("clippy.toml", ".clippy.toml").length > 0;
  const denies = /clippy.*(-D|--deny) ?warnings/.test(ci) ? " -- -D warnings" : "";
  return {
    tool: isWorkspace ? "cargo, with a workspace" : "cargo",
    from: "Cargo.toml",
    setup: [`cargo fetch${locked}`],
    inputs: [
      ...folder.present("Cargo.toml", "Cargo.lock", "rust-toolchain.toml", "rust-toolchain"),
      ...(members.length > 0 ? ["**/Cargo.toml"] : []),
    ],
    gates: [
      ...(formats ? ["cargo fmt --all --check"] : []),
      ...(lints ? [`cargo clippy${flags}${denies}`] : []),
      `cargo test${flags}`,
    ],
    notes: [],
    members: members.map((path) => folder.pathOf(posix.dirname(path))),
  };
}

export function goToolchain(folder: Folder): Toolchain {
  const isVendored = folder.has("vendor/modules.txt");
  return {
    tool: "go",
    from: "go.mod",
    setup: isVendored ? [] : ["go mod download"],
    inputs: isVendored ? [] : folder.present("go.mod", "go.sum", "go.work"),
    // `go build` would leave a program behind, and vet compiles everything too.
    gates: ["go vet ./...", "go test ./..."],
    notes: [],
  };
}

const TARGETS = [["lint"], ["test", "check", "tests"]];

export function makeToolchain(folder: Folder): Toolchain {
  const [from = ""] = folder.present(...MAKEFILES);
  const recipes = makefileIn(folder);
  const notes: string[] = [];
  const isSound = (command: string): boolean => {
    const fault = faultOf(trace(command, { folder, members: [] }));
    const reason = fault && FAULTS[fault === "watchesOutsideCi" ? "watches" : fault];
    if (reason) notes.push(`${command} ${reason}, so it is left out.`);
    return !fault;
  };
  const [lint, test] = TARGETS.map((names) =>
    names
      .filter((name) => recipes.has(name))
      .map((name) => `make ${name}`)
      .find(isSound),
  );
  // Only a default target with a name like these is sure to do no more than build.
  const first = [...recipes.keys()].find((name) => !/^\.|%/.test(name)) ?? "";
  const compiles = /^(all|build|default)$/.test(first) || /\b(cc|gcc|clang|CC|CXX)\b/.test(recipes.get(first) ?? "");
  const build = !test && compiles && isSound(`make ${first}`) ? "make" : undefined;
  if (!test)
    notes.push(`${from} has no test or check target that can be a gate${build ? ", so the gate only builds" : ""}.`);
  return {
    tool: "make",
    from,
    setup: [],
    inputs: [],
    gates: [lint, test, build].filter((gate) => gate !== undefined),
    notes,
  };
}
