// Preloaded with --require, it gives a Node on Linux the rules of Windows that Keelson has to keep.
const fs = require("node:fs");
const Module = require("node:module");
const path = require("node:path");

// These decide how to work as they load, and must go on working as on Linux.
for (const name of ["child_process", "net", "os", "tty", "http", "url", "readline"]) require(`node:${name}`);
const { arch } = process;
Object.defineProperty(process, "platform", { value: "win32" });

const failure = (code, call, file) => Object.assign(new Error(`${code}: not permitted, ${call} '${file}'`), { code });
const orElse = (work, fallback) => {
  try {
    return work();
  } catch {
    return fallback;
  }
};

/** Whether any process has it open. SQLite does not let others rename or remove its files. */
function isOpenDatabase(file) {
  if (!String(file).endsWith(".db")) return false;
  const descriptors = (pid) => orElse(() => fs.readdirSync(`/proc/${pid}/fd`), []);
  const holds = (pid) => descriptors(pid).some((fd) => orElse(() => fs.readlinkSync(`/proc/${pid}/fd/${fd}`)) === file);
  return fs.readdirSync("/proc").some((name) => /^\d+$/.test(name) && holds(name));
}

function requireWritable(descriptor) {
  const [, flags] = /flags:\s*(\d+)/.exec(fs.readFileSync(`/proc/self/fdinfo/${descriptor}`, "utf8"));
  if ((Number.parseInt(flags, 8) & 3) === 0) throw failure("EPERM", "fsync", descriptor);
}

function requireClosed(file) {
  if (isOpenDatabase(file)) throw failure("EBUSY", "unlink", file);
}

function requireMovable(from, to) {
  const isReadOnly = ((fs.statSync(to, { throwIfNoEntry: false })?.mode ?? 0o200) & 0o200) === 0;
  if (isOpenDatabase(from) || isOpenDatabase(to) || isReadOnly) throw failure("EPERM", "rename", from);
}

for (const [name, rule] of Object.entries({ rename: requireMovable, rm: requireClosed, unlink: requireClosed })) {
  const [sync, promised] = [fs[`${name}Sync`], fs.promises[name]];
  fs[`${name}Sync`] = (...args) => rule(...args) ?? sync(...args);
  fs.promises[name] = async (...args) => rule(...args) ?? promised(...args);
}
const { fsyncSync } = fs;
fs.fsyncSync = (descriptor) => requireWritable(descriptor) ?? fsyncSync(descriptor);
const { open } = fs.promises;
fs.promises.open = async (...args) => {
  const handle = await open(...args);
  const sync = handle.sync.bind(handle);
  return Object.assign(handle, { sync: async () => requireWritable(handle.fd) ?? sync() });
};

// Absolute paths keep their slashes, or no file could be opened. Relative ones get backslashes.
const slashed = (parts) => parts.map((part) => part.replaceAll("\\", "/"));
const windowsPath = {
  ...path,
  sep: "\\",
  relative: (from, to) => path.relative(from, to).replaceAll("/", "\\"),
  join: (...parts) => {
    const joined = path.join(...slashed(parts));
    return path.isAbsolute(joined) ? joined : joined.replaceAll("/", "\\");
  },
  resolve: (...parts) => path.resolve(...slashed(parts)),
};

const { _load: load } = Module;
Module._load = (request, ...rest) => {
  if (/^(node:)?path$/.test(request)) return windowsPath;
  return load(request === `@libsql/win32-${arch}-msvc` ? `@libsql/linux-${arch}-gnu` : request, ...rest);
};
const { getBuiltinModule } = process;
process.getBuiltinModule = (name) => (/^(node:)?path$/.test(name) ? windowsPath : getBuiltinModule(name));
if (process.env.IMITATED_ARCH) Object.defineProperty(process, "arch", { value: process.env.IMITATED_ARCH });
