import { posix } from "node:path";
import { parse, TomlError } from "smol-toml";
import { parse as parseYaml } from "yaml";
import { badInput } from "../../../errors.js";
import { isObject } from "../../../is-object.js";
import { oneLine } from "../../../text.js";

/** The files that a new worktree would have, by their paths from the repository's root. */
export interface ProjectFiles {
  paths: ReadonlySet<string>;
  /** With LF line ends. */
  read(path: string): string;
}

/** What one tool needs in one folder. Its commands run in that folder, and its paths start there. */
export interface Toolchain {
  /** Such as "pnpm, with 3 workspaces". */
  tool: string;
  /** The file that gave it away. */
  from: string;
  setup: string[];
  /** Null if what `setup` makes may depend on any file. */
  inputs: string[] | null;
  gates: string[];
  /** What was left out, changed or guessed, and why. */
  notes: string[];
  /** The folders below whose projects these commands cover too. */
  members?: string[];
}

/** Folders whose manifests are not those of the product. */
export const ASIDE =
  /(^|\/)(\.[^/]+|_*(examples?|samples?|demos?|fixtures?|templates?|tests?|testdata|e2e|docs?|website|bench(es|marks?)?|playgrounds?|fuzz|vendor|third.party|external|deps|node_modules)_*)\//i;

export type Table = Record<string, unknown>;

/** One folder of the project. A file that is not there reads as empty. */
export class Folder {
  constructor(
    private readonly files: ProjectFiles,
    /** "." for the root. */
    readonly path: string = ".",
  ) {}

  pathOf(name: string): string {
    return posix.join(this.path, name);
  }

  at(name: string): Folder {
    return new Folder(this.files, this.pathOf(name));
  }

  root(): Folder {
    return new Folder(this.files);
  }

  has(name: string): boolean {
    return this.files.paths.has(this.pathOf(name));
  }

  /** Those of these files that are there. */
  present(...names: readonly string[]): string[] {
    return names.filter((name) => this.has(name));
  }

  /** The files at any depth whose path from here matches. */
  matching(pattern: RegExp): string[] {
    const prefix = this.path === "." ? "" : `${this.path}/`;
    const found: string[] = [];
    for (const path of this.files.paths) {
      if (path.startsWith(prefix) && pattern.test(path.slice(prefix.length))) found.push(path.slice(prefix.length));
    }
    return found.sort();
  }

  text(name: string): string {
    return this.has(name) ? this.files.read(this.pathOf(name)) : "";
  }

  json(name: string): Table {
    return this.parsed(name, "JSON", JSON.parse);
  }

  toml(name: string): Table {
    return this.parsed(name, "TOML", (text) => parse(text, { integersAsBigInt: "asNeeded" }));
  }

  yaml(name: string): Table {
    return this.parsed(name, "YAML", (text) => parseYaml(text, { logLevel: "error" }));
  }

  private parsed(name: string, format: string, read: (text: string) => unknown): Table {
    const text = this.text(name);
    try {
      return text.trim() === "" ? {} : tableAt(read(text));
    } catch (error) {
      const cause = oneLine((error as Error).message.split("\n")[0] ?? "", 200);
      const line = error instanceof TomlError ? ` at line ${error.line}` : "";
      throw badInput("bad_project_file", `${this.pathOf(name)} is not valid ${format}${line}: ${cause}`, {
        hint: "Correct that file, then run tiller setup project again.",
      });
    }
  }
}

export function valueAt(value: unknown, ...keys: readonly string[]): unknown {
  return keys.reduce((inner, key) => (isObject(inner) && Object.hasOwn(inner, key) ? inner[key] : undefined), value);
}

export function tableAt(value: unknown, ...keys: readonly string[]): Table {
  const found = valueAt(value, ...keys);
  return isObject(found) ? found : {};
}

export function stringsAt(value: unknown, ...keys: readonly string[]): string[] {
  return [valueAt(value, ...keys)].flat().filter((each) => typeof each === "string");
}
