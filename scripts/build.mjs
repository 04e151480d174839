// Bundles the two commands and the library into dist/. With --types it also writes the library's declarations.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { build, transform } from "esbuild";
import { buildBoard } from "./build-board.mjs";
import { writeNotices } from "./notices.mjs";
import { requireShimsFit, SHIM_ALIASES } from "./shims.mjs";
import { START_UP_PLUGINS } from "./start-up-plugins.mjs";

const PROGRAMS = ["tiller", "ahoy"];

const shared = {
  bundle: true,
  // Every `import()` becomes a chunk of its own, so that a command loads only the code that it runs.
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  metafile: true,
  legalComments: "none",
  logLevel: "warning",
  alias: {
    // Its build for Node is CommonJS, from which nothing unused can be dropped.
    "isomorphic-git": resolve("node_modules/isomorphic-git/index.js"),
    ...SHIM_ALIASES,
  },
  plugins: START_UP_PLUGINS,
  // Given the chance, isomorphic-git compresses through web streams, which load all of fetch.
  define: { CompressionStream: "undefined" },
};

async function buildCommands() {
  const { outputFiles, metafile } = await build({
    ...shared,
    entryPoints: Object.fromEntries(PROGRAMS.map((name) => [name, `src/cli/${name}/main.ts`])),
    outdir: "dist/chunks",
    write: false,
  });
  await requireShimsFit(metafile.inputs, outputFiles.map(({ text }) => text).join("\n"));
  mkdirSync("dist/chunks", { recursive: true });
  const hash = createHash("sha256");
  for (const { path, text } of outputFiles) {
    const code = await asFunction(text);
    hash.update(code);
    writeFileSync(`dist/chunks/${basename(path)}`, code);
  }
  const id = hash.digest("hex").slice(0, 12);
  const usages = outputFiles.flatMap(({ text }) => [...text.matchAll(/usage: "([a-z]+)/g)].map(([, word]) => word));
  copyFileSync("scripts/loader.cjs", "dist/loader.cjs");
  for (const name of PROGRAMS) {
    const args = JSON.stringify([`./${name}.js`, `${name}-${id}`, [...new Set(usages)]]).slice(1, -1);
    writeFileSync(`dist/${name}.cjs`, `#!/usr/bin/env node\nrequire("./loader.cjs")(${args});\n`, { mode: 0o755 });
  }
  return metafile;
}

/** esbuild splits only ES modules, and V8 caches only scripts. So each chunk becomes one function, in ASCII. */
async function asFunction(source) {
  const { code } = await transform(source, {
    format: "cjs",
    target: "node20",
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "__moduleUrl" },
    minifyWhitespace: true,
    lineLimit: 200,
  });
  const url = code.includes("__moduleUrl")
    ? 'const __moduleUrl = require("node:url").pathToFileURL(__filename).href;'
    : "";
  const ascii = code.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return `(function (module, exports, require, __filename) {"use strict";${url}\n${ascii}})`;
}

async function buildLibrary() {
  const { metafile } = await build({
    ...shared,
    entryPoints: ["src/index.ts"],
    outdir: "dist",
    chunkNames: "library/[name]-[hash]",
    banner: {
      js: 'import { createRequire as __require_from } from "node:module"; const require = __require_from(import.meta.url);',
    },
  });
  return metafile;
}

/** It runs beside each agent that speaks the Agent Client Protocol, and is no part of any command. */
async function buildAcpClient() {
  const { metafile } = await build({
    ...shared,
    splitting: false,
    format: "cjs",
    entryPoints: ["src/launcher/agents/acp/client.ts"],
    outfile: "dist/acp-client.cjs",
    minifyWhitespace: true,
    lineLimit: 200,
  });
  return metafile;
}

rmSync("dist", { recursive: true, force: true });
writeNotices(await Promise.all([buildCommands(), buildLibrary(), buildAcpClient(), buildBoard()]));
if (process.argv.includes("--types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}
