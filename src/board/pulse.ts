import { setTimeout as sleep } from "node:timers/promises";
import type { Branch } from "../store/branch.js";

const LOOK_EVERY_MS = 100;
const LOOKS = 200;

/** The tracker's version, as soon as it is another than `known`, or after twenty seconds. Looking takes no lock. */
export async function nextVersion(branch: Branch, known: string | undefined, hungUp: AbortSignal): Promise<string> {
  for (let look = 0; ; look++) {
    const version = `${branch.tip()}-${branch.trackingTip()}`;
    if (version !== known || look === LOOKS || hungUp.aborted) return version;
    await sleep(LOOK_EVERY_MS, undefined, { ref: false });
  }
}
