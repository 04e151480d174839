import { setTimeout as sleep } from "node:timers/promises";
import { vi } from "vitest";

const LONGEST_REST_MS = 250;

/** Waits until the probe gives something truthy, and returns that. A costly probe rests, so as not to fill a core. */
export function until<T>(probe: () => T | Promise<T>, timeout = 60_000) {
  const look = async () => {
    const start = performance.now();
    const found = await probe();
    if (!found) await sleep(Math.min(3 * (performance.now() - start), LONGEST_REST_MS));
    return found;
  };
  return vi.waitUntil(look, { timeout, interval: 25 });
}
