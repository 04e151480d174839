// The real package loads child_process, and with it net and dgram, for fallbacks. This is its first and usual test.
const { existsSync, readFileSync } = process.getBuiltinModule("node:fs");

export const GLIBC = "glibc";
export const MUSL = "musl";

export function familySync() {
  const ldd = "/usr/bin/ldd";
  if (existsSync(ldd)) return readFileSync(ldd, "latin1").includes("musl") ? MUSL : GLIBC;
  return existsSync("/etc/alpine-release") ? MUSL : GLIBC;
}
