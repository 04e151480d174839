import { existsSync, realpathSync } from "node:fs";
import { resolve } from "node:path";
import { badInput } from "../../errors.js";
import type { Clone } from "../git/clone.js";
import type { QueueAddress } from "./address.js";

/** What tells this project's jobs from those of another on the same Redis. */
export async function projectOf({ git, root }: Clone, remote: string, address: QueueAddress): Promise<string> {
  const { ok, stdout } = await git.run(["remote", "get-url", "--", remote]);
  if (ok) return address.project ?? remoteName(stdout.trim(), root);
  throw badInput("no_remote", `Work reaches a worker through a git remote, and this clone has none named ${remote}.`, {
    hint: `Add one that every machine can push to, with git remote add ${remote} and its URL.`,
  });
}

/** One name for all the spellings of a remote: ssh or https, with or without a user, a port or `.git`. */
export function remoteName(url: string, root: string): string {
  const bare = (path: string): string => path.replace(/\/*(\.git)?\/*$/, "");
  const [, host, path = ""] =
    /^(?!file:)[\w+.-]+:\/\/(?:[^/]*@)?(\[.*?\]|[^/:]+)(?::\d*)?([^?]*)/.exec(url) ??
    /^(?!file:)(?:[^/]*@)?(\[.*?\]|[^/:]+):(.*)/.exec(url) ??
    [];
  if (host) return `${host.toLowerCase()}/${bare(path).replace(/^\/+/, "")}`;
  const folder = resolve(root, url.replace(/^file:\/\//, ""));
  const real = [folder, `${folder}.git`].find((each) => existsSync(each));
  return bare(real ? realpathSync(real) : folder);
}
