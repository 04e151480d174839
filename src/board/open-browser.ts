import { spawn } from "node:child_process";
import type { Env } from "../store/git.js";

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: "open", win32: "explorer.exe" };

/** The address has been printed too, so on a machine with no browser nothing is lost. */
export function openBrowser(url: string, env: Env): void {
  const opener = env.BROWSER || OPENERS[process.platform] || "xdg-open";
  spawn(opener, [url], { env, stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}
