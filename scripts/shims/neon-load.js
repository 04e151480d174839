// libsql's loader tells glibc from musl by generating a diagnostic report, which takes longer than most commands.
// libsql corrects "musl" to "gnu" by itself where it finds glibc, so naming musl here is right for both.
export function currentTarget() {
  const { platform, arch } = process;
  if (platform === "linux") return arch === "arm" ? "linux-arm-gnueabihf" : `linux-${arch}-musl`;
  return platform === "win32" ? `win32-${arch}-msvc` : `${platform}-${arch}`;
}
