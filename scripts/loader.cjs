// Loads a command's chunks with V8's code cache, which Node 20 cannot do by itself. Reading and compiling are most of a
// short command's time, so each command has one cache file: the chunks that it uses as a single script, and that
// script's code. The first run notes the chunks, and the next to use them saves the code that it really called.
// Without a cache everything works the same, only slower.
const {
  closeSync,
  existsSync,
  fstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  writeFileSync,
} = require("node:fs");
const { join } = require("node:path");
const { Script } = require("node:vm");

const chunkPath = (chunk) => join(__dirname, "chunks", chunk);
const readChunk = (chunk) => readFileSync(chunkPath(chunk), "latin1");

/** Where caches may live: beside the code, or else in the user's cache folder. */
function cacheFolders() {
  const { XDG_CACHE_HOME, HOME } = process.env;
  const home = XDG_CACHE_HOME || (HOME && join(HOME, ".cache"));
  return [join(__dirname, "cache"), ...(home ? [join(home, "keelson")] : [])];
}

/**
 * V8 does not check the code that it is given, and crashes on a damaged block. So a file holds its content twice, and
 * counts only if both copies agree. Comparing them is many times quicker than loading zlib or crypto for a checksum.
 */
function readVerified(path) {
  const file = openSync(path, "r");
  try {
    const length = fstatSync(file).size / 2;
    const content = Buffer.allocUnsafe(length);
    if (readSync(file, content) !== length) return undefined;
    const piece = Buffer.allocUnsafe(64 * 1024);
    for (let at = 0; at < length; at += piece.length) {
      const end = Math.min(at + piece.length, length);
      if (piece.compare(content, at, end, 0, readSync(file, piece)) !== 0) return undefined;
    }
    return content;
  } finally {
    closeSync(file);
  }
}

/**
 * A cache is a line with two lengths and the chunks whose code it has, then the script's source, then its code.
 * A damaged one is as good as none.
 */
function readCache(name) {
  try {
    // The user's folder comes first: it has a cache only if the one beside the code could not be brought up to date.
    const path = cacheFolders()
      .map((folder) => join(folder, name))
      .findLast(existsSync);
    const file = path && readVerified(path);
    if (!file) return undefined;
    const start = file.indexOf(10) + 1;
    const [sourceLength, codeLength, compiled] = JSON.parse(file.toString("latin1", 0, start));
    if (start + sourceLength + codeLength !== file.length) return undefined;
    const source = file.toString("latin1", start, start + sourceLength);
    const cachedData = codeLength > 0 ? file.subarray(start + sourceLength) : undefined;
    const script = new Script(source, { filename: path, cachedData });
    return { source, script, chunks: script.runInThisContext(), compiled: script.cachedDataRejected ? [] : compiled };
  } catch {
    return undefined;
  }
}

function writeCache(name, source, code, compiled) {
  const head = JSON.stringify([source.length, code.length, compiled]);
  const bytes = Buffer.concat([Buffer.from(`${head}\n${source}`, "latin1"), code]);
  for (const folder of cacheFolders()) {
    try {
      const temporary = join(folder, `${name}.${process.pid}`);
      mkdirSync(folder, { recursive: true });
      writeFileSync(temporary, Buffer.concat([bytes, bytes]), { flush: true });
      renameSync(temporary, join(folder, name));
      return;
    } catch {
      // Read-only: try the next folder.
    }
  }
}

/** yargs asks for the working folder as it loads, which throws if that has been deleted, as an agent's worktree may be. */
function tolerateDeletedFolder() {
  try {
    process.cwd();
  } catch {
    // A PWD that exists is some other folder, and perhaps another repository.
    const { PWD } = process.env;
    process.cwd = () => (PWD && !existsSync(PWD) ? PWD : "/(deleted)");
  }
}

/** `build` changes with the code. `commands` are the words that may name a cache. */
module.exports = function start(entry, build, commands) {
  tolerateDeletedFolder();
  const words = process.argv.slice(2).filter((word) => commands.includes(word));
  const name = [build, process.version, process.arch, ...words.slice(0, words[0] === "ticket" ? 2 : 1)].join("-");
  const cache = readCache(name);
  const modules = new Map();
  const uncached = new Map();

  function load(request) {
    if (!request.startsWith("./")) return require(request);
    if (modules.has(request)) return modules.get(request).exports;
    const module = { exports: {} };
    modules.set(request, module);
    (cache?.chunks[request] ?? compile(request))(module, module.exports, load, `${__dirname}/chunks/${request}`);
    return module.exports;
  }

  function compile(chunk) {
    uncached.set(chunk, readChunk(chunk));
    return new Script(uncached.get(chunk), { filename: chunkPath(chunk) }).runInThisContext();
  }

  process.on("exit", () => {
    if (uncached.size > 0) {
      const added = [...uncached].map(([chunk, source]) => `"${chunk}": ${source},\n`).join("");
      writeCache(name, `${cache ? cache.source.slice(0, -"})".length) : "({"}${added}})`, Buffer.alloc(0), []);
      return;
    }
    const compiled = [...new Set([...cache.compiled, ...modules.keys()])];
    if (compiled.length > cache.compiled.length)
      writeCache(name, cache.source, cache.script.createCachedData(), compiled);
  });
  load(entry);
};
