import { badInput, type KeelsonError } from "../../errors.js";
import type { Env } from "../../store/git.js";

/** Where a queue is. It holds no credentials, so all of it may be shown and saved. */
export interface QueueAddress {
  url: string;
  host: string;
  port: number;
  database: number;
  isEncrypted: boolean;
  /** For clones that reach their remote under different names. */
  project: string | undefined;
}

/** The variables that hold what a URL may, without it showing in a list of processes. */
export interface QueueCredentials {
  TILLER_QUEUE_USER: string | undefined;
  TILLER_QUEUE_PASSWORD: string | undefined;
}

const DEFAULT_PORT = 6379;

export function queueAddress(text: string): QueueAddress {
  const { protocol, host, hostname, port, pathname, searchParams, search } = parse(text);
  return {
    url: `${protocol}//${host}${pathname}${search}`,
    host: hostname.replace(/^\[|\]$/g, ""),
    port: Number(port || DEFAULT_PORT),
    database: Number(pathname.slice(1)),
    isEncrypted: protocol === "rediss:",
    project: searchParams.get("project") ?? undefined,
  };
}

/** The URL outranks the environment. */
export function queueCredentials(text: string, env: Env): QueueCredentials {
  const { username, password } = parse(text);
  return {
    TILLER_QUEUE_USER: decoded(username) || env.TILLER_QUEUE_USER || undefined,
    TILLER_QUEUE_PASSWORD: decoded(password) || env.TILLER_QUEUE_PASSWORD || undefined,
  };
}

/** It is strict because a password with a bare `/`, `?` or `#` would be read as a part that is shown. */
function parse(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^rediss?:$/.test(url.protocol) || url.hostname === "") throw badUrl("is not a Redis URL");
  if (!/^(\/\d{0,5})?$/.test(url.pathname)) throw badUrl("has a path that is not a database number");
  if (url.hash !== "" || !/^(\?project=[\w.-]{1,100})?$/.test(url.search)) {
    throw badUrl("takes one parameter: project, a name of letters, digits, dots and dashes");
  }
  return url;
}

/** A `%` that starts no escape stands for itself. */
function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

/** It never quotes the text: in a malformed URL there is no telling which part is the password. */
function badUrl(problem: string): KeelsonError {
  return badInput("bad_queue", `--queue ${problem}.`, {
    hint: "Write it as redis://host:6379, or rediss:// for TLS, and put any password in TILLER_QUEUE_PASSWORD.",
  });
}
