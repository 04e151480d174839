import { existsSync } from "node:fs";
import { delimiter, isAbsolute, join, relative } from "node:path";
import { namesIn, readIfPresent } from "../../store/files.js";
import type { Env } from "../../store/git.js";
import { isWithin, realPath } from "../../tracker/checks/other-trees.js";
import type { Clone } from "../git/clone.js";

// An environment that points at the user's checkout makes a check in a worktree test the wrong code.

const PATH_VARIABLES = [
  "PATH",
  "PYTHONPATH",
  "NODE_PATH",
  "RUBYLIB",
  "PERL5LIB",
  "CLASSPATH",
  "LD_LIBRARY_PATH",
  "BUNDLE_GEMFILE",
  "GOWORK",
  "CARGO_TARGET_DIR",
  "UV_PROJECT_ENVIRONMENT",
];
/** What `npm run` and `npx` tell the programs that they start about the project that they were run in. */
const OF_NPM_RUN = /^(npm_(package_|lifecycle_|config_local_prefix$)|INIT_CWD$|PROJECT_CWD$)/;

export interface Environment {
  /** What agents, `setup` and checks inherit in one worktree. */
  in(worktree: string): Env;
  /** What still points at the checkout, because nothing in a worktree could take its place. */
  warnings: string[];
}

/** Without a `setup` command a worktree has only what git tracks, so the checkout's installed tools are all that there is. */
export async function environmentOf({ root, env, git }: Clone, hasSetup: boolean): Promise<Environment> {
  const inCheckout = (entry: string): string | undefined =>
    isAbsolute(entry) && isWithin(realPath(entry), root) ? relative(root, realPath(entry)) : undefined;
  const venv = env.VIRTUAL_ENV;
  const isEditable = venv !== undefined && hasEditableInstall(venv, root);
  const dropsVenv = venv !== undefined && hasSetup && (isEditable || inCheckout(venv) !== undefined);
  const warnings =
    isEditable && !dropsVenv
      ? [stillPoints(`The active VIRTUAL_ENV, ${venv}, has an editable install of your checkout`)]
      : [];

  const lists = new Map<string, ((worktree: string) => string[])[]>();
  for (const name of PATH_VARIABLES) {
    const entries: ((worktree: string) => string[])[] = [];
    for (const entry of env[name]?.split(delimiter) ?? []) {
      const inner = inCheckout(entry);
      const isOfVenv = venv !== undefined && entry === join(venv, "bin");
      const isInstall = name !== "PATH" || isOfVenv || /(^|\/)node_modules\/\.bin\/?$/.test(entry);
      if (inner === undefined) entries.push(() => (isOfVenv && dropsVenv ? [] : [entry]));
      else if (!isInstall) entries.push((worktree) => [join(worktree, inner), entry]);
      else if (hasSetup || !existsSync(entry) || (await git.run(["cat-file", "-e", `HEAD:${inner}`])).ok) {
        entries.push((worktree) => [join(worktree, inner)]);
      } else {
        entries.push(() => [entry]);
        if (!(isOfVenv && isEditable)) warnings.push(stillPoints(`${name} has ${inner}, in your checkout`));
      }
    }
    if (entries.length > 0) lists.set(name, entries);
  }
  const kept = Object.entries(env).filter(
    ([name]) => !OF_NPM_RUN.test(name) && !(dropsVenv && name.startsWith("VIRTUAL_ENV")),
  );
  return {
    warnings,
    in: (worktree) => ({
      ...Object.fromEntries(kept),
      ...Object.fromEntries(
        [...lists].map(([name, entries]) => [name, entries.flatMap((entry) => entry(worktree)).join(delimiter)]),
      ),
      PWD: worktree,
    }),
  };
}

function stillPoints(cause: string): string {
  return `${cause}, so a check may test that in place of an agent's work. Give each worktree an install of its own: tiller setup project`;
}

/** pip, uv and poetry each leave a small file in site-packages that names the folder of the source. */
function hasEditableInstall(venv: string, root: string): boolean {
  return namesIn(join(venv, "lib")).some((python) => {
    const folder = join(venv, "lib", python, "site-packages");
    return namesIn(folder)
      .filter((name) => /\.(pth|egg-link)$|^__editable__.*\.py$/.test(name))
      .flatMap(
        (name) =>
          readIfPresent(join(folder, name))
            ?.toString()
            .match(/\/[^\n'"]*/g) ?? [],
      )
      .some((path) => isWithin(realPath(path.trim()), root) && !isWithin(realPath(path.trim()), realPath(venv)));
  });
}
