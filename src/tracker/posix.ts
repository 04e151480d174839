import { refused } from "../errors.js";

/** Refuses, on Windows, work that needs bash and process groups. `work` begins a sentence, as "A launch" does. */
export function requirePosix(work: string): void {
  if (process.platform !== "win32") return;
  throw refused("needs_posix", `${work} needs bash and POSIX process groups, which Windows does not have.`, {
    hint: "Run it in WSL (wsl --install), in a clone on WSL's own file system. tiller sync carries the tracker there.",
  });
}
