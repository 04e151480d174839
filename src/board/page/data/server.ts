import type { Failure, Reply } from "../../replies.js";
import { recall, remember } from "../stored.js";

let token: string | null = null;

const UNREACHABLE: Failure = {
  code: "unreachable",
  message: "The board has stopped, or cannot be reached.",
  hint: "tiller board",
};

/** Takes the token out of the address, so that a copied link does not carry it, and keeps it for other tabs. */
export function adoptToken(): void {
  token = new URLSearchParams(location.search).get("token");
  if (!token) return;
  remember("token", token);
  history.replaceState(null, "", location.pathname + location.hash);
}

/** A GET, or a POST if there is a body. It never throws. */
export async function callServer<T>(path: string, body?: object): Promise<Reply<T>> {
  // The stored token comes first: a board that was restarted on this port has left its new one there.
  const headers = { authorization: `Bearer ${recall("token") ?? token}`, "content-type": "application/json" };
  try {
    const response = await fetch(`api/${path}`, { headers, method: body ? "POST" : "GET", body: JSON.stringify(body) });
    return (await response.json()) as Reply<T>;
  } catch {
    return { error: UNREACHABLE };
  }
}
