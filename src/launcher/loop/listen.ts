import { messagesOf } from "../../launch/messages.js";
import type { Ticket } from "../../reducer/ticket.js";
import { post } from "../inbox.js";
import type { LaunchContext } from "./context.js";

const POST_EVERY_MS = 200;
const PULL_EVERY_MS = 30_000;

/** When each clone, by its state folder, is next to ask the remote. All its attempts share that. */
const nextPull = new Map<string, number>();

/**
 * Keeps an attempt's inbox up with the tracker for as long as `work` takes, and the tracker up with the remote, where
 * another clone's messages are. `latest` gives the ticket as the launcher last saw it.
 */
export async function listening<T>(
  { clone, ledger }: Pick<LaunchContext, "clone" | "ledger">,
  inbox: string,
  latest: () => Ticket,
  work: () => Promise<T>,
): Promise<T> {
  const { stateDir, now } = clone;
  const postpone = (): void => void nextPull.set(stateDir, now() + PULL_EVERY_MS);
  const look = async (): Promise<void> => {
    post(inbox, messagesOf(latest()));
    if (now() < (nextPull.get(stateDir) ?? 0)) return;
    postpone();
    await ledger.pull();
  };
  if (!nextPull.has(stateDir)) postpone();
  post(inbox, messagesOf(latest()));
  // A look that fails loses nothing: work does not land until its agent has had every message.
  const timer = setInterval(() => void look().catch(() => {}), POST_EVERY_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
  }
}
