import type { Random } from "../events/ids.js";

/** Loads node:crypto on first use, because reads need none of it. */
export const systemRandom: Random = (bytes) => process.getBuiltinModule("node:crypto").randomBytes(bytes);
