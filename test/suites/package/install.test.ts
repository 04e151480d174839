import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { registryEnv } from "../../support/registry.js";
import { cleanEnv, newRepository, Repository, scratchFolder } from "../../support/repository.js";

const COMPILERS = /^(.*-)?(cc|c\+\+|gcc|g\+\+|clang|clang\+\+|ld|make|gmake|cargo|rustc|python)[-\d.]*$/;

/** Every program on PATH except compilers and this checkout's own tools. */
function pathWithoutCompilers() {
  const bin = scratchFolder();
  const folders = (process.env.PATH ?? "").split(delimiter).filter((folder) => !folder.includes("node_modules"));
  const programs = folders.filter(existsSync).flatMap((folder) => readdirSync(folder).map((name) => [name, folder]));
  for (const [name, folder] of new Map(programs.reverse() as [string, string][])) {
    if (!COMPILERS.test(name) && !["tiller", "ahoy", "keelson"].includes(name))
      symlinkSync(resolve(folder, name), join(bin, name));
  }
  return bin;
}

const PATH = pathWithoutCompilers();

function npm(cwd: string, ...args: string[]) {
  const env = { ...registryEnv(), PATH };
  return execFileSync("npm", [...args, "--prefer-offline", "--no-audit", "--no-fund"], {
    cwd,
    env,
    encoding: "utf8",
    stdio: "pipe",
  });
}

const sources = { tarball: "", "git URL": "" };

beforeAll(() => {
  // Packing builds afresh, so it happens in a copy, where it cannot take dist/ from under other tests.
  const copy = newRepository();
  const files = new Repository(resolve(".")).git("ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of files.split("\0").filter(existsSync)) cpSync(file, join(copy.dir, file));
  copy.commit();
  sources["git URL"] = `git+file://${copy.dir}`;

  symlinkSync(resolve("node_modules"), join(copy.dir, "node_modules"));
  const packs = scratchFolder();
  npm(copy.dir, "pack", "--pack-destination", packs);
  sources.tarball = join(packs, readdirSync(packs)[0] ?? "");
});

type Source = keyof typeof sources;
const projects = new Map<Source, string>();

/** From git, Keelson's own `prepare` has to build it. */
const installWords = (source: Source) => [
  "install",
  sources[source],
  ...(source === "tarball" ? ["--ignore-scripts"] : []),
];

function projectWith(source: Source) {
  if (!projects.has(source)) {
    const { dir } = new Repository().write({ "package.json": '{"private": true, "type": "module"}' });
    npm(dir, ...installWords(source));
    projects.set(source, dir);
  }
  return projects.get(source) as string;
}

function expectMainJob(bin: string) {
  const project = newRepository();
  cpSync("plans/voyage", join(project.dir, "plans/voyage"), { recursive: true });
  project.commit();
  const options = { cwd: project.dir, env: cleanEnv({ PATH }), encoding: "utf8", stdio: "pipe" } as const;
  const json = (program: string, ...args: string[]) =>
    JSON.parse(execFileSync(join(bin, program), [...args, "--json"], options));

  json("tiller", "init", "plans/voyage");
  const { runs } = json("tiller", "launch", "voyage", "--agent", "shell");
  expect(runs.map(({ state }: { state: string }) => state)).toEqual(Array(8).fill("complete"));
  expect(project.git("show", "tiller/voyage:voyage/README.md")).toContain("Across the sea of keelson");

  expect(json("keelson", "ticket", "list", "--all")).toEqual(json("tiller", "ticket", "list", "--all"));

  json("ahoy", "draft", "dark-mode");
  expect(existsSync(join(project.dir, "specs/dark-mode/scope.md"))).toBe(true);
}

for (const name of ["tarball", "git URL"] as const) {
  const options = { tags: name === "git URL" ? ["long"] : [] };

  test(
    `installed in a project from a ${name}, it runs the main job, and no dependency has an install script`,
    options,
    () => {
      const dir = projectWith(name);
      expect(readFileSync(join(dir, "package-lock.json"), "utf8")).not.toContain("hasInstallScript");
      expectMainJob(join(dir, "node_modules/.bin"));
    },
  );

  test(`installed globally from a ${name}, it runs the main job`, options, () => {
    const prefix = scratchFolder();
    npm(scratchFolder(), ...installWords(name), "--global", "--prefix", prefix);
    expectMainJob(join(prefix, "bin"));
  });
}

const CONSUMER = `
import { KeelsonError, openTracker, type TicketView } from "keelson";

const tracker = await openTracker({ actor: "tester" });
const ticket: TicketView = await tracker.createTicket({ type: "bug", title: "Login loops" });
const closed = await tracker.close(ticket.id);
const refusal = await tracker.show("nothing").catch((error) => error instanceof KeelsonError && error.code);
tracker.dispose();
console.log(closed.status, refusal);

// @ts-expect-error This would pass if the package's types had decayed to any.
export const misuse = () => tracker.createTicket({ type: "chore", title: "No such type" });
`;

test("the library type-checks in a strict project with no other types installed, and runs", () => {
  const dir = projectWith("tarball");
  const project = new Repository(dir).write({ "consumer.ts": CONSUMER });
  project.git("init", "--quiet");
  const node = (...args: string[]) =>
    spawnSync(process.execPath, args, { cwd: dir, env: project.env, encoding: "utf8" });

  const tsc = resolve("node_modules/typescript/bin/tsc");
  expect(node(tsc, "--strict", "--module", "nodenext", "--target", "es2022", "consumer.ts")).toMatchObject({
    stdout: "",
    status: 0,
  });
  expect(node("consumer.js")).toMatchObject({ stdout: "closed unknown_reference\n", stderr: "" });
});
