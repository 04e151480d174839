// Preloaded into tiller. Fails the Nth file or git operation on the repository, and notes on fd 3 that it did.
//   refuse  it does not happen, for lack of space
//   kill    the process dies just before it (only operations that change something are counted)
//   lose    git does its work, and is killed before it can say so (only git's operations are counted)
const fs = require("node:fs");
const processes = require("node:child_process");

const { FAIL_NTH, FAIL_HOW } = process.env;
const { writeSync } = fs;
const READS = ["readFile", "stat", "readdir", "realpath"];
const WRITES = ["writeFile", "mkdir", "rename", "rm", "rmdir", "utimes", "copyFile"];
const noSpace = () => Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC" });
let seen = 0;

function strikes(name, target) {
  const counted = { refuse: true, kill: !READS.includes(name), lose: name === "git" }[FAIL_HOW];
  if (!counted || ++seen !== Number(FAIL_NTH)) return false;
  writeSync(3, `${name} ${target}`);
  if (FAIL_HOW === "kill") process.kill(0, "SIGKILL");
  return true;
}

function wrap(owner, method, name, fail, fixedPath) {
  const real = owner[method];
  owner[method] = function (...args) {
    const path = fixedPath ?? String(args[0]);
    return path.startsWith(process.cwd()) && strikes(name, path) ? fail(args) : real.apply(this, args);
  };
  Object.assign(owner[method], real);
}

const throwing = () => {
  throw noSpace();
};
const rejecting = () => Promise.reject(noSpace());
for (const name of [...READS, ...WRITES, "open"]) {
  wrap(fs, `${name}Sync`, name, throwing);
  wrap(fs, name, name, (args) => process.nextTick(args.at(-1), noSpace()));
  wrap(fs.promises, name, name, rejecting);
}
for (const name of ["fsync", "fdatasync"]) {
  wrap(fs, `${name}Sync`, name, throwing, process.cwd());
  wrap(fs, name, name, (args) => process.nextTick(args.at(-1), noSpace()), process.cwd());
}

const { open } = fs.promises;
fs.promises.open = async (path, ...rest) => {
  const handle = await open(path, ...rest);
  for (const name of ["writeFile", "sync"]) wrap(handle, name, name, rejecting, String(path));
  return handle;
};

for (const method of ["spawn", "spawnSync"]) {
  const real = processes[method];
  processes[method] = (program, args, options) => {
    if (program !== "git" || !strikes("git", args.join(" "))) return real(program, args, options);
    const script = FAIL_HOW === "lose" ? 'git "$@"; kill -9 $$' : "echo 'fatal: No space left on device' >&2; exit 128";
    return real("sh", ["-c", script, "sh", ...args], options);
  };
}
