import { posix } from "node:path";
import picomatch from "picomatch";
import { plural, shellWord } from "../../../text.js";
import { ASIDE, type Folder, stringsAt, type Toolchain, tableAt } from "./folder.js";
import {
  commandsOf,
  FAULTS,
  faultOf,
  type ScriptContext,
  scriptsIn,
  stepName,
  trace,
  withoutFaultyFlags,
} from "./scripts.js";

interface Manager {
  lockfiles: string[];
  /** With a lockfile, which it must leave as it is, and without one. */
  install: [locked: string, unlocked: string];
  /** The other files that decide what is installed. */
  settings: string[];
  run: string;
  exec: string;
  /** Runs a script in each workspace that has it. */
  inEach?: (script: string) => string;
}

const MANAGERS = {
  pnpm: {
    lockfiles: ["pnpm-lock.yaml"],
    install: ["pnpm install --frozen-lockfile", "pnpm install --no-lockfile"],
    settings: ["pnpm-workspace.yaml", ".npmrc", ".pnpmfile.cjs"],
    run: "pnpm run",
    exec: "pnpm exec",
    inEach: (script) => `pnpm --recursive run ${script}`,
  },
  "yarn berry": {
    lockfiles: ["yarn.lock"],
    install: ["yarn install --immutable", "yarn install"],
    settings: [".yarnrc.yml"],
    run: "yarn run",
    exec: "yarn run",
  },
  "yarn classic": {
    lockfiles: ["yarn.lock"],
    install: ["yarn install --frozen-lockfile", "yarn install --no-lockfile"],
    settings: [".yarnrc", ".npmrc"],
    run: "yarn run",
    exec: "yarn run",
  },
  bun: {
    lockfiles: ["bun.lock", "bun.lockb"],
    install: ["bun install --frozen-lockfile", "bun install --no-save"],
    settings: ["bunfig.toml", ".npmrc"],
    run: "bun run",
    exec: "bun run",
    inEach: (script) => `bun run --filter '*' ${script}`,
  },
  npm: {
    lockfiles: ["package-lock.json", "npm-shrinkwrap.json"],
    install: ["npm ci", "npm install --no-package-lock"],
    settings: [".npmrc"],
    run: "npm run",
    exec: "npx --no --",
    inEach: (script) => `npm run ${script} --workspaces --if-present`,
  },
} satisfies Record<string, Manager>;
type ManagerName = keyof typeof MANAGERS;

export const NODE_LOCKFILES = [...new Set(Object.values(MANAGERS).flatMap(({ lockfiles }) => lockfiles))];

/** Each kind of gate, in the order in which they run, with the names that its script goes by. The first that will do is used. */
const SCRIPTS = {
  build: ["build"],
  format: ["format:check", "fmt:check", "check:format", "check-format", "format-check", "prettier:check", "format"],
  lint: ["lint", "lint:check", "lint:ci", "check:lint", "eslint"],
  types: ["typecheck", "type-check", "check-types", "check:types", "types:check", "test:types", "tsc", "check"],
  test: ["test", "test:ci", "test:run", "test:unit", "test:once"],
};
type Kind = keyof typeof SCRIPTS;

/** Any other script called `format` is there to write, whichever formatter it runs. Biome writes only when told to. */
const ONLY_CHECKS_FORMAT = /--(check|list-different)\b|^biome format(?!.*(--write|--fix|[;&|]))/;

const INSTALL_SCRIPTS = ["preinstall", "install", "postinstall", "prepare"];
/** What an install script may run without making anything from the project's sources. */
const BUILDS_NOTHING =
  /(^|[ /])(husky|simple-git-hooks|lefthook|patch-package|only-allow|is-ci|manypkg|playwright install|git config|echo|true|exit)\b/;

interface Project extends ScriptContext {
  manager: Manager;
  notes: string[];
}

interface Gate {
  command: string;
  /** The scripts that it is for, and all the scripts that it runs. */
  own: string[];
  reached: Set<string>;
}

export function nodeToolchain(folder: Folder): Toolchain {
  const notes: string[] = [];
  const name = managerOf(folder, notes);
  const manager: Manager = MANAGERS[name];
  const members = workspacesOf(folder, name);
  const project = { folder, members, manager, notes };
  const [lockfile] = folder.present(...manager.lockfiles);
  if (!lockfile) notes.push("No lockfile is committed, so each install takes the newest versions allowed.");

  // Workspaces are usually built before they can import each other. Elsewhere a linter must not see the build's output.
  const order: Kind[] = ["format", "lint", "types", "test"];
  const kinds = order.toSpliced(members.length > 0 ? 0 : 3, 0, "build");
  const gates = withoutRepeats(kinds.flatMap((kind) => gatesOf(project, kind)));
  const hasTestScript = [folder, ...members].some((each) => SCRIPTS.test.some((script) => scriptsIn(each).has(script)));
  const usesBunTest = name === "bun" && !hasTestScript && folder.matching(/[._](test|spec)\.[jt]sx?$/).length > 0;
  if (!hasTestScript && !usesBunTest) notes.push("There is no test script, so no gate runs the tests.");

  const manifests = members.map((member) => posix.relative(folder.path, member.pathOf("package.json")));
  const inputs = [
    ...(manifests.length > 3 ? ["**/package.json"] : ["package.json", ...manifests]),
    ...folder.present(...manager.lockfiles, ...manager.settings),
    ...["patches", ".yarn/patches"]
      .filter((each) => folder.at(each).matching(/\.patch$/).length > 0)
      .map((each) => `${each}/**`),
    ...(folder.matching(/\.prisma$/).length > 0 ? ["**/*.prisma"] : []),
  ];
  return {
    tool: members.length > 0 ? `${name}, with ${plural(members.length, "workspace")}` : name,
    from: lockfile ?? "package.json",
    setup: [manager.install[lockfile ? 0 : 1]],
    inputs: installBuilds(project, gates) ? null : inputs,
    gates: [...gates.map(({ command }) => command), ...(usesBunTest ? ["bun test"] : [])],
    notes,
    members: members.map(({ path }) => path),
  };
}

function managerOf(folder: Folder, notes: string[]): ManagerName {
  const manifest = folder.json("package.json");
  const [declared = ""] = [
    ...stringsAt(manifest, "packageManager"),
    ...stringsAt(manifest, "devEngines", "packageManager", "name"),
  ];
  const isBerry =
    /^yarn@(?!1\.)\d/.test(declared) || folder.has(".yarnrc.yml") || /^__metadata:/m.test(folder.text("yarn.lock"));
  const names: ManagerName[] = ["pnpm", isBerry ? "yarn berry" : "yarn classic", "bun", "npm"];
  const named = names.find((name) => name.split(" ")[0] === declared.split("@")[0]);
  if (named) return named;
  const [first, ...others] = names.filter((name) => folder.present(...MANAGERS[name].lockfiles).length > 0);
  if (others.length > 0) {
    const lockfiles = folder.present(...NODE_LOCKFILES).join(" and ");
    notes.push(`Cannot tell the package manager from ${lockfiles}. ${first} is a guess.`);
  }
  return first ?? names.find((name) => folder.present(...MANAGERS[name].settings.slice(0, 1)).length > 0) ?? "npm";
}

/** Each comes after those that it depends on. */
function workspacesOf(folder: Folder, manager: ManagerName): Folder[] {
  const manifest = folder.json("package.json");
  const patterns = (
    manager === "pnpm"
      ? stringsAt(folder.yaml("pnpm-workspace.yaml"), "packages")
      : [...stringsAt(manifest, "workspaces"), ...stringsAt(manifest, "workspaces", "packages")]
  )
    .map((pattern) => pattern.replace(/^(!?)\.\//, "$1").replace(/\/$/, ""))
    .filter((pattern) => pattern.replace("!", "") !== "");
  const ignore = patterns.filter((pattern) => pattern.startsWith("!")).map((pattern) => pattern.slice(1));
  const isMember = picomatch(
    patterns.filter((pattern) => !pattern.startsWith("!")),
    { ignore: [...ignore, "**/node_modules/**"] },
  );
  const members = folder
    .matching(/\/package\.json$/)
    .map((path) => posix.dirname(path))
    .filter((path) => isMember(path))
    .map((path) => folder.at(path));

  const byName = new Map(members.map((member) => [member.json("package.json").name, member]));
  const [seen, ordered] = [new Set<Folder>(), [] as Folder[]];
  const visit = (member: Folder | undefined): void => {
    if (!member || seen.has(member)) return;
    seen.add(member);
    for (const key of ["dependencies", "devDependencies"]) {
      for (const name of Object.keys(tableAt(member.json("package.json"), key))) visit(byName.get(name));
    }
    ordered.push(member);
  };
  members.forEach(visit);
  return ordered;
}

/** The root's script of this kind, or else those of the workspaces. */
function gatesOf(project: Project, kind: Kind): Gate[] {
  const { folder, members, manager } = project;
  const own = gateIn(project, folder, kind);
  if (own) return [own];
  const gates = members.flatMap((member) => {
    const gate = ASIDE.test(`${member.path}/`) ? undefined : gateIn(project, member, kind);
    return gate ? [{ ...gate, member }] : [];
  });
  // One command will do if it means the same script, as it stands, in every workspace that has one of that name.
  const script = SCRIPTS[kind].find(
    (name) =>
      gates.every(({ command }) => command === `${manager.run} ${name}`) &&
      members.filter((member) => scriptsIn(member).has(name)).length === gates.length,
  );
  // npm goes through workspaces in the order of their names, which is not one in which they can be built.
  const keepsOrder = kind !== "build" || manager !== MANAGERS.npm;
  if (gates.length > 0 && script && manager.inEach && keepsOrder) {
    const reached = new Set(gates.flatMap((gate) => [...gate.reached]));
    return [{ command: manager.inEach(script), own: gates.flatMap((gate) => gate.own), reached }];
  }
  return gates.map(({ member, command, ...gate }) => ({
    ...gate,
    command: `cd ${shellWord(posix.relative(folder.path, member.path))} && ${command}`,
  }));
}

function gateIn({ manager, members, notes }: Project, folder: Folder, kind: Kind): Gate | undefined {
  const scripts = scriptsIn(folder);
  const file = folder.pathOf("package.json");
  const candidates = SCRIPTS[kind]
    .filter((name) => scripts.get(name)?.trim())
    .map((name) => {
      const traced = trace(`npm run ${name}`, { folder, members });
      const gate = {
        command: `${manager.run} ${name}`,
        own: [stepName(folder, "script", name)],
        reached: traced.steps,
      };
      const needsBrowser = traced.commands.some((words) => /playwright test|cypress run/.test(words.join(" ")));
      return { name, source: scripts.get(name)?.trim() ?? "", needsBrowser, fault: faultOf(traced), gate };
    })
    .filter(({ name, source }) => name !== "format" || ONLY_CHECKS_FORMAT.test(source));
  if (kind === "build" && candidates.length > 0 && folder.at("dist").matching(/./).length > 0) {
    notes.push(`The build script of ${file} is left out: it rewrites dist/, which is committed.`);
    return undefined;
  }
  const [first] = candidates;
  if (first?.needsBrowser)
    notes.push(`The ${first.name} script of ${file} needs a browser, which setup does not install.`);
  // These runners fail when they find no test, and a new project would never get its first.
  const isBareRunner = /^(jest|vitest|react-scripts test)( [^;&|]*)?$/.test(first?.source ?? "");
  const hasNoTests =
    isBareRunner && members.length === 0 && folder.matching(/test|spec/i).every((path) => /config|setup/i.test(path));
  const lenient = (gate: Gate): Gate => {
    const needsDashes = /(^| )npm run \S+$/.test(gate.command);
    return hasNoTests ? { ...gate, command: `${gate.command}${needsDashes ? " --" : ""} --passWithNoTests` } : gate;
  };
  if (hasNoTests) notes.push("There are no tests yet. Take --passWithNoTests out of the gate once there are.");
  if (!first?.fault) return first && lenient(first.gate);
  const said = `The ${first.name} script of ${file} ${FAULTS[first.fault]}`;
  const curable = (candidate: typeof first): string | undefined => {
    const { name, source, fault, gate } = candidate;
    if (fault === undefined) return gate.command;
    if (fault !== "watchesOutsideCi") {
      const command = withoutFaultyFlags(source);
      return command && `${manager.exec} ${command}`;
    }
    const isPlainVitest = commandsOf(source).length === 1 && /^vitest( |$)/.test(source) && gate.reached.size === 1;
    return isPlainVitest
      ? `${manager.run} ${name}${manager === MANAGERS.npm ? " --" : ""} --run`
      : `CI=true ${gate.command}`;
  };
  // A script that needs only to be told to run once is still the project's main one.
  const sound = first.fault === "watchesOutsideCi" ? [] : candidates.filter(({ fault }) => !fault);
  for (const candidate of [...sound, ...candidates]) {
    const command = curable(candidate);
    if (command === undefined) continue;
    notes.push(`${said}, so the gate is: ${command}`);
    const isWhole = !candidate.fault || candidate.fault === "watchesOutsideCi";
    return lenient({ ...candidate.gate, command, reached: isWhole ? candidate.gate.reached : new Set() });
  }
  notes.push(`${said}, so it is left out.`);
  return undefined;
}

/** A `test` that lints first makes a gate for `lint` a waste. A build stays if other gates come between it and the last. */
function withoutRepeats(gates: readonly Gate[]): Gate[] {
  const kept = new Set(gates);
  for (const gate of gates) {
    const isRepeat = [...kept].some((other) => other !== gate && gate.own.every((step) => other.reached.has(step)));
    const isNeededEarly = / build\b/.test(gate.command) && gates.indexOf(gate) < gates.length - 2;
    if (isRepeat && !isNeededEarly) kept.delete(gate);
  }
  return [...kept];
}

/** Whether an install makes something from the sources that no gate makes again. Reusing that would test old code. */
function installBuilds({ folder, members, notes }: Project, gates: readonly Gate[]): boolean {
  for (const owner of [folder, ...members]) {
    const isRebuilt = (words: readonly string[]): boolean =>
      words.at(-1) === "build" && gates.some(({ reached }) => reached.has(stepName(owner, "script", "build")));
    const isHarmless = (words: readonly string[]): boolean =>
      BUILDS_NOTHING.test(words.join(" ")) || words.join(" ").endsWith("prisma generate") || isRebuilt(words);
    const script = INSTALL_SCRIPTS.find((name) => !commandsOf(scriptsIn(owner).get(name) ?? "").every(isHarmless));
    if (script === undefined) continue;
    notes.push(
      `Cannot tell which files the ${script} script of ${owner.pathOf("package.json")} reads, so no install is reused.`,
    );
    return true;
  }
  return false;
}
