import type { Failure, Reply } from "../../replies.js";
import { recall, remember } from "../stored.js";

/** The one that this page was opened with. */
let ownToken: string | null = null;

const UNREACHABLE: Failure = {
  code: "unreachable",
  message: "The board has stopped, or cannot be reached.",
  hint: "tiller board",
};

/** The fault is in reaching the board, and not in what was asked of it. */
export function isOutage({ code }: Failure): boolean {
  return code === UNREACHABLE.code || code === "bad_token";
}

/** Takes the token out of the address, so that a copied link does not carry it. */
export function adoptToken(): void {
  ownToken = new URLSearchParams(location.search).get("token");
  if (ownToken) history.replaceState(null, "", location.pathname + location.hash);
}

/**
 * A GET, or a POST if there is a body. It never throws. Tabs share a token only once the board has accepted it:
 * the address of a restarted board revives the old tabs, and an outdated address harms none.
 */
export async function callServer<T>(path: string, body?: object): Promise<Reply<T>> {
  const token = ownToken ?? recall("token");
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
  try {
    const response = await fetch(`api/${path}`, { headers, method: body ? "POST" : "GET", body: JSON.stringify(body) });
    const shared = recall("token");
    if (token && token !== shared && response.ok) remember("token", token);
    if (shared && token !== shared && response.status === 401) {
      ownToken = null;
      return await callServer(path, body);
    }
    return (await response.json()) as Reply<T>;
  } catch {
    return { error: UNREACHABLE };
  }
}
