// Loads the bundled chunks of a command with V8's code cache, which Node 20 cannot do by itself. Compiling is most of
// a short command's time. Each command has one cache file, written after its first run, so that the cache holds the
// functions that this command really calls. Without a cache everything works the same, only slower.
const { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { Script } = require("node:vm");

/** Where caches may live: beside the code, or else in the user's cache folder. */
function cacheFolders() {
  const { XDG_CACHE_HOME, HOME } = process.env;
  const home = XDG_CACHE_HOME || (HOME && join(HOME, ".cache"));
  return [join(__dirname, "cache"), ...(home ? [join(home, "keelson")] : [])];
}

/** A cache file is a line of JSON that lists [chunk, length], then the bytes of each. */
function readCache(name) {
  const cached = new Map();
  const path = cacheFolders()
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (!path) return cached;
  try {
    const file = readFileSync(path);
    let offset = file.indexOf(10) + 1;
    for (const [chunk, length] of JSON.parse(file.toString("utf8", 0, offset))) {
      cached.set(chunk, file.subarray(offset, offset + length));
      offset += length;
    }
    return offset === file.length ? cached : new Map();
  } catch {
    return new Map();
  }
}

function writeCache(name, cached) {
  const list = JSON.stringify([...cached].map(([chunk, bytes]) => [chunk, bytes.length]));
  for (const folder of cacheFolders()) {
    try {
      const temporary = join(folder, `${name}.${process.pid}`);
      mkdirSync(folder, { recursive: true });
      writeFileSync(temporary, Buffer.concat([Buffer.from(`${list}\n`), ...cached.values()]), { flush: true });
      renameSync(temporary, join(folder, name));
      return;
    } catch {
      // Read-only: try the next folder.
    }
  }
}

/** `build` changes with the code. `commands` are the words that may name a cache. */
module.exports = function start(entry, build, commands) {
  const words = process.argv.slice(2).filter((word) => commands.includes(word));
  const name = [build, process.version, process.arch, ...words.slice(0, words[0] === "ticket" ? 2 : 1)].join("-");
  const cached = readCache(name);
  const modules = new Map();
  const compiled = new Map();

  function load(request) {
    if (!request.startsWith("./")) return require(request);
    if (modules.has(request)) return modules.get(request).exports;
    const filename = join(__dirname, "chunks", request);
    const cachedData = cached.get(request);
    const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData });
    if (!cachedData || script.cachedDataRejected) compiled.set(request, script);
    const module = { exports: {} };
    modules.set(request, module);
    script.runInThisContext()(module, module.exports, load, filename);
    return module.exports;
  }

  process.on("exit", () => {
    if (compiled.size === 0) return;
    for (const [chunk, script] of compiled) cached.set(chunk, script.createCachedData());
    writeCache(name, cached);
  });
  load(entry);
};
