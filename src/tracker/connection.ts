import { parseDuration } from "../duration.js";
import type { Connection } from "../store/sync/transfer.js";
import type { Actor } from "./actor.js";
import type { Session } from "./session.js";

const DEFAULT_SILENCE = "30s";
const LONGEST_SILENCE_MS = 86_400_000;

export function connectionOf({ store, env }: Session, author: Actor): Connection {
  const silenceMs = parseDuration(env.TILLER_REMOTE_TIMEOUT || DEFAULT_SILENCE, "TILLER_REMOTE_TIMEOUT");
  return { store, author, env, silenceMs: Math.min(silenceMs, LONGEST_SILENCE_MS) };
}
