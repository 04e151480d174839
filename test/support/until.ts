import { vi } from "vitest";

/** Waits until the probe gives something truthy, and returns that. */
export function until<T>(probe: () => T | Promise<T>, timeout = 60_000) {
  return vi.waitUntil(probe, { timeout, interval: 25 });
}
