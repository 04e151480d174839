import type { Failure } from "../../replies.js";
import { Cell } from "../cell.js";
import { queryString } from "../route.js";
import { callServer } from "./server.js";

/** However busy the writers are, the page asks again no more often than this. */
const REST_MS = 250;
const RETRY_MS = 2000;

/** Counts the times that what is on screen may have gone stale. */
export const pulse = new Cell(0);
export const outage = new Cell<Failure | null>(null);

export function refresh(): void {
  pulse.set(pulse.value + 1);
}

/** Holds one request open, which the server answers when the tracker moves, or after a while: leases run out too. */
export async function followChanges(): Promise<never> {
  // Logs and timelines rest while the tab is hidden, and no event may come to wake them.
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  for (let version: string | undefined; ; ) {
    await whileHidden();
    const reply = await callServer<string>(`pulse${queryString({ after: version })}`);
    outage.set("error" in reply ? reply.error : null);
    version = "error" in reply ? undefined : reply.data;
    if (version) refresh();
    await new Promise((wake) => setTimeout(wake, version ? REST_MS : RETRY_MS));
  }
}

/** Browsers allow six connections to a host, so tabs in the background must not each hold one. */
async function whileHidden(): Promise<void> {
  if (document.hidden) await new Promise((wake) => document.addEventListener("visibilitychange", wake, { once: true }));
}
