// The `fetch` under the GitHub client: one address only, whole replies only, and conditional reads.
import { createHash } from "node:crypto";
import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { namesIn, readIfPresent } from "../../store/files.js";
import { replaceFile } from "../../store/replace-file.js";
import { isUnder } from "./address.js";

/** The status of a reply that is made here, in place of a request to another address. */
export const MISDIRECTED = 421;
const MOST_REDIRECTS = 5;
const KEPT_MS = 3 * 86_400_000;

/** What GitHub has said before, for one token. It is only a cache, so a file that cannot be used is passed over. */
export class Memory {
  constructor(
    private readonly folder: string,
    private readonly token: string,
  ) {}

  recall<T>(key: string): T | undefined {
    try {
      return JSON.parse(String(readIfPresent(this.fileOf(key))));
    } catch {
      return undefined;
    }
  }

  keep(key: string, value: unknown): void {
    try {
      replaceFile(this.fileOf(key), JSON.stringify(value));
    } catch {
      // In a read-only repository everything is asked in full.
    }
  }

  forgetOld(): void {
    for (const file of namesIn(this.folder).map((name) => join(this.folder, name))) {
      try {
        if (Date.now() - statSync(file).mtimeMs > KEPT_MS) rmSync(file);
      } catch {
        // Another process was first.
      }
    }
  }

  private fileOf(key: string): string {
    return join(this.folder, createHash("sha256").update(`${this.token} ${key}`).digest("hex").slice(0, 32));
  }
}

interface KeptReply {
  headers: Record<string, string>;
  text: string;
}

export function transport(api: string, memory: Memory, timeoutMs: number, send: typeof fetch): typeof fetch {
  async function exchange(url: string, init: RequestInit, redirects: number): Promise<Response> {
    if (!isUnder(api, url) || redirects > MOST_REDIRECTS) {
      return Response.json({ message: url.replace(/\?.*/, "") }, { status: MISDIRECTED });
    }
    const isRead = init.method === "GET";
    const kept = isRead ? memory.recall<KeptReply>(url) : undefined;
    const etag = kept?.headers?.etag;
    const reply = await send(url, {
      ...init,
      headers: { ...(init.headers as Record<string, string>), ...(etag ? { "if-none-match": etag } : {}) },
      redirect: "manual",
      signal: AbortSignal.timeout(timeoutMs),
    });
    // Octokit takes a reply that breaks off for an empty one.
    const text = await reply.text();
    const { status } = reply;
    const headers = Object.fromEntries(reply.headers);
    if (status === 304 && kept) return new Response(kept.text, { headers: { ...headers, ...kept.headers } });
    if (headers.location && (isRead ? [301, 302, 303, 307, 308] : [307, 308]).includes(status)) {
      return exchange(new URL(headers.location, url).href, init, redirects + 1);
    }
    if (status === 204 || status === 205) return new Response(null, { status, headers });
    if (status >= 400) return new Response(text, { status, headers });
    if (status >= 300 || !isJson(text)) throw new Error(`its reply (${status}) was empty or not JSON`);
    const lasting = { "content-type": "application/json", etag: headers.etag ?? "" };
    if (isRead && lasting.etag) {
      // A full last page can stay the same while a next page appears, so it is always asked for anew.
      if (headers.link?.includes('rel="next"') || !isFullPage(url, text)) {
        memory.keep(url, { headers: { ...lasting, link: headers.link ?? "" }, text } satisfies KeptReply);
      }
    }
    return new Response(text, { status, headers: { ...headers, ...lasting } });
  }
  // A reply that is made here has no address, and Octokit reads that to page through a list with a total.
  return async (url, init = {}) =>
    Object.defineProperty(await exchange(String(url), init, 0), "url", { value: String(url) });
}

function isJson(text: string): boolean {
  try {
    return JSON.parse(text) instanceof Object;
  } catch {
    return false;
  }
}

function isFullPage(url: string, text: string): boolean {
  return JSON.parse(text).length === Number(new URL(url).searchParams.get("per_page") ?? Number.NaN);
}
