// Which repository on which GitHub a project means.
import type { Config } from "../../tracker/config/schema.js";

export interface GitHubAddress {
  /** `owner/name`. */
  repo: string;
  /** With no slash at its end. */
  api: string;
}

const PUBLIC_API = "https://api.github.com";
const REMOTE_URL = /^(?:(?:https?|ssh|git):\/\/(?:[^/]*@)?([^/:]+)(?::\d+)?\/|(?:[^/@]+@)?([^/:]{2,}):\/?)(.+)$/i;
const REPO_PATH = /^([\w.-]+\/[\w.-]+?)(?:\.git)?\/?$/;

/** Undefined if the config names no repository and the remote is not one of that GitHub's. */
export function gitHubAddress(settings: Config["github"], remoteUrl: string | undefined): GitHubAddress | undefined {
  const api = (settings?.api ?? PUBLIC_API).replace(/\/+$/, "");
  if (settings?.repo) return { repo: settings.repo, api };
  const [, urlHost, scpHost, path = ""] = REMOTE_URL.exec(remoteUrl ?? "") ?? [];
  const host = (urlHost ?? scpHost)?.toLowerCase().replace(/^(ssh|www)\./, "");
  const repo = REPO_PATH.exec(path)?.[1];
  return repo && host === siteOf(api).hostname ? { repo, api } : undefined;
}

/** Where people and git reach the GitHub that has this API. */
export function siteOf(api: string): URL {
  return new URL(new URL(api).origin.replace("://api.", "://"));
}

export function isUnder(api: string, url: string): boolean {
  return URL.canParse(url) && `${new URL(url).href}/`.startsWith(`${new URL(api).href.replace(/\/$/, "")}/`);
}

export function isLoopback(api: string): boolean {
  return ["127.0.0.1", "localhost", "[::1]"].includes(new URL(api).hostname);
}
