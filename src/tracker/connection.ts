import { parseDuration } from "../duration.js";
import type { Connection } from "../store/sync/transfer.js";
import type { Actor } from "./actor.js";
import type { Session } from "./session.js";

const DEFAULT_SILENCE = "30s";
const LONGEST_SILENCE_MS = 86_400_000;

export function connectionOf({ store, env }: Session, author: Actor): Connection {
  return { store, author, env, silenceMs: silenceOf(env) };
}

/** How many milliseconds a remote or a host may say nothing. */
export function silenceOf(env: Session["env"]): number {
  const silenceMs = parseDuration(env.TILLER_REMOTE_TIMEOUT || DEFAULT_SILENCE, "TILLER_REMOTE_TIMEOUT");
  return Math.min(silenceMs, LONGEST_SILENCE_MS);
}
