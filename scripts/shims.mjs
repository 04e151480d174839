// Each shim stands in for a library, and has only what that library's importers used when it was written.
// So the build checks that those are still the importers, that they use no more, and that the answers still agree.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";

const require = createRequire(resolve("package.json"));
const members = (text, pattern) => [...text.matchAll(pattern)].flatMap(([, names]) => names.match(/\w+/g));

/**
 * `uses` gives the members that an importer's source, or the bundle, takes. esbuild checks named imports by itself.
 * `agrees` compares the shim with the library.
 */
const SHIMS = {
  picocolors: {
    file: "scripts/shims/picocolors.js",
    importers: /^src\//,
    uses: ({ bundle }) => members(bundle, /\bpicocolors_default\.(\w+)/g),
    agrees: () => typeof require("picocolors").createColors === "function",
  },
  pako: {
    file: "scripts/shims/pako.js",
    importers: /\/isomorphic-git\/index\.js$/,
    // Its code for packs uses more, and is left out of the bundle.
    uses: ({ bundle }) => members(bundle, /\bpako_default\.(\w+)/g),
    agrees: (shim) => Buffer.from(require("pako").inflate(shim.deflate(Buffer.from("a")))).toString() === "a",
  },
  "@neon-rs/load": {
    file: "scripts/shims/neon-load.js",
    importers: /\/libsql\/index\.js$/,
    // `load` serves only those who work on libsql itself.
    uses: ({ source }) =>
      members(source, /\{([^}]*)\} = require\("@neon-rs\/load"\)/g).filter((name) => name !== "load"),
    agrees: (shim, source) =>
      /case "linux-x64-musl":\s*target = "linux-x64-gnu"/.test(source) &&
      shim.currentTarget() ===
        require("@neon-rs/load")
          .currentTarget()
          .replace(/^(linux-\w+)-gnu$/, "$1-musl")
          .replace("musleabihf", "gnueabihf"),
  },
  "detect-libc": {
    file: "scripts/shims/detect-libc.js",
    importers: /\/(libsql\/index|node-gyp-build-optional-packages\/node-gyp-build)\.js$/,
    uses: ({ source }) => members(source, /\{([^{}]*)\} = require\(["']detect-libc["']\)/g),
    // Off Linux the library gives null, and libsql does nothing with either answer.
    agrees: (shim) => [null, shim.familySync()].includes(require("detect-libc").familySync()),
  },
  "string-width": {
    file: "scripts/shims/string-width.js",
    importers: /\/(yargs|cliui|wrap-ansi)\//,
  },
  "graceful-fs": {
    file: "scripts/shims/graceful-fs.cjs",
    importers: /\/proper-lockfile\//,
    uses: ({ source }) => members(source, /(?:\bfs\.|methods = \[)(\w+|[^\]]*)/g),
    agrees: (_shim, source) => !/\bfs\.(open|readdir|readFile|writeFile|appendFile|copyFile)\(/.test(source),
  },
  // A plugin puts this one in place, for these importers alone.
  assert: {
    file: "scripts/shims/builtins.js",
    importers: /\/(yargs|signal-exit)\//,
    isPartial: true,
    uses: ({ source }) =>
      source.includes("require('assert')") ? members(source, /\b(?:assert\.|(?=assert\())(\w+)/g) : undefined,
  },
};

export const SHIM_ALIASES = Object.fromEntries(
  Object.entries(SHIMS).flatMap(([library, { file, isPartial }]) => (isPartial ? [] : [[library, resolve(file)]])),
);

/** Throws unless every shim fits. `inputs` are from esbuild's metafile, and `bundle` is the code that it made. */
export async function requireShimsFit(inputs, bundle, read = (path) => readFileSync(path, "utf8")) {
  for (const [library, { file, importers, isPartial, uses, agrees }] of Object.entries(SHIMS)) {
    const misfit = (cause) =>
      new Error(`${file} no longer fits in place of ${library}: ${cause}. See scripts/shims.mjs.`);
    const module = await import(pathToFileURL(file).href);
    const shim = { ...module, ...module.default };
    const users = Object.keys(inputs).filter((path) => inputs[path].imports.some((each) => each.original === library));
    const known = users.filter((path) => importers.test(path));
    const stranger = users.find((path) => !known.includes(path));
    if (stranger && !isPartial) throw misfit(`${stranger} now imports it`);
    if (known.length === 0) throw misfit("nothing imports it");
    for (const path of known) {
      const source = read(path);
      const used = uses?.({ source, bundle });
      if (used?.length === 0) throw misfit(`${path} uses it in a new way`);
      const missing = used?.find((name) => !(name in shim));
      if (missing) throw misfit(`${path} uses ${missing}, which the shim lacks`);
      if (agrees && !agrees(shim, source)) throw misfit(`it does not do what ${path} expects`);
    }
  }
}
