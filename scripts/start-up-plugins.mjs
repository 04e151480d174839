// Changes to dependencies that make a command start sooner. None alters what they do.
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";

const patches = {
  name: "patches",
  setup({ onLoad }) {
    const replace = (filter, text, replacement) =>
      onLoad({ filter }, ({ path }) => {
        const source = readFileSync(path, "utf8");
        if (!source.includes(text)) throw new Error(`${path} no longer has ${text}. See whether this still helps.`);
        return { contents: source.replaceAll(text, replacement) };
      });
    // It measures stdout as it loads, which loads Node's streams and sockets. We give it the width ourselves.
    replace(/yargs\/lib\/platform-shims\/esm\.mjs$/, "process.stdout.columns", "undefined");
    // Web Crypto is slow to load, and sends each hash to another thread.
    replace(
      /isomorphic-git\/index\.js$/,
      "await crypto.subtle.digest('SHA-1', buffer)",
      'process.getBuiltinModule("node:crypto").hash("sha1", buffer, "buffer")',
    );
  },
};

const lighterBuiltins = {
  name: "lighter-builtins",
  setup({ onResolve }) {
    onResolve({ filter: /^(node:)?(assert|module)$/ }, ({ importer }) =>
      /node_modules\/(yargs|signal-exit)/.test(importer) ? { path: resolve("scripts/shims/builtins.js") } : undefined,
    );
  },
};

/** A chunk holds whole files. The MCP SDK uses most of zod, so without a copy of its own every write would load that. */
const zodApart = {
  name: "zod-apart",
  setup(build) {
    const namespace = "zod-of-dependencies";
    const apart = async ({ path, kind, resolveDir }) => {
      const found = await build.resolve(path, { kind, resolveDir });
      return { path: found.path, errors: found.errors, sideEffects: found.sideEffects, namespace };
    };
    build.onResolve({ filter: /^zod(\/|$)/ }, (args) =>
      args.importer.includes(resolve("node_modules")) ? apart(args) : undefined,
    );
    build.onResolve({ filter: /./, namespace }, apart);
    build.onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents: readFileSync(path),
      resolveDir: dirname(path),
    }));
  },
};

export const START_UP_PLUGINS = [patches, lighterBuiltins, zodApart];
