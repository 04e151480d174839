import { isIP } from "node:net";
import { Queue, type QueueBaseOptions, type RedisOptions } from "bullmq";
import { badInput, codeOf, type KeelsonError, messageOf, remoteFailure } from "../../errors.js";
import { derivedId } from "../../events/ids.js";
import { oneLine } from "../../text.js";
import type { Session } from "../../tracker/session.js";
import type { Clone } from "../git/clone.js";
import { type QueueAddress, queueAddress, queueCredentials } from "../prepare/address.js";
import { projectOf } from "../prepare/project.js";

/** One project's queue, on a Redis that has answered. */
export interface Redis {
  address: QueueAddress;
  project: string;
  /** Its commands fail at once while Redis is away, and it reconnects by itself. */
  queue: Queue;
  /** For a BullMQ worker, whose commands wait for Redis instead. */
  patientOptions: QueueBaseOptions;
  close(): Promise<void>;
}

const ANSWER_MS = 10_000;
export const RECONNECT_MS = 500;

/** With `terms`, the queue for checks that are run on those terms. Otherwise the one for attempts. */
export async function openRedis(session: Session, clone: Clone, url: string, terms?: string): Promise<Redis> {
  const address = queueAddress(url);
  const project = await projectOf(clone, session.store.branch.remote, address);
  const credentials = queueCredentials(url, session.env);
  const connection: RedisOptions = {
    host: address.host,
    port: address.port,
    db: address.database,
    username: credentials.TILLER_QUEUE_USER,
    password: credentials.TILLER_QUEUE_PASSWORD,
    // Proxies route by the server's name, which Node sends only if it is given. An IP address is not allowed as one.
    tls: address.isEncrypted ? { servername: isIP(address.host) ? undefined : address.host } : undefined,
    connectTimeout: ANSWER_MS,
    disconnectTimeout: 0,
  };
  let hasAnswered = false;
  // Redis lists the clients of all its databases together, and workers are found in that list by the queue's name.
  const queue = new Queue(derivedId("queue", project, String(address.database), ...(terms ? [terms] : [])), {
    prefix: "keelson",
    streams: { events: { maxLen: 100 } },
    connection: {
      ...connection,
      enableOfflineQueue: false,
      maxRetriesPerRequest: 0,
      commandTimeout: ANSWER_MS,
      retryStrategy: () => (hasAnswered ? RECONNECT_MS : null),
    },
  });
  const close = async (): Promise<void> => {
    const client = await queue.client.catch(() => undefined);
    await queue.close().catch(() => {});
    client?.disconnect();
  };
  let firstError: unknown;
  queue.on("error", (error) => (firstError ??= error));
  await queue.getWaitingCount().catch((error) => (firstError ??= error));
  if (firstError) {
    await close();
    throw redisFailure(address, firstError);
  }
  hasAnswered = true;
  const patientOptions = { prefix: "keelson", connection: { ...connection, retryStrategy: () => RECONNECT_MS } };
  return { address, project, queue, patientOptions, close };
}

/** It keeps no cause, because the client's errors carry the command that failed, and that may be AUTH. */
export function redisFailure({ url }: QueueAddress, error: unknown): KeelsonError {
  const said = (messageOf(error) || (codeOf(error) ?? "")).replace(/,? with args beginning.*/s, "");
  const cause = oneLine(said, 200).replace(/\.$/, "");
  if (/^(NOAUTH|WRONGPASS|NOPERM)|invalid password/.test(cause)) {
    return badInput("queue_refused", `The Redis at ${url} refused access: ${cause}.`, {
      hint: "Put its password in TILLER_QUEUE_PASSWORD, and its user, if it has users, in TILLER_QUEUE_USER.",
    });
  }
  return remoteFailure("queue_unreachable", `Could not use the Redis at ${url}: ${cause}.`, {
    hint: "Start Redis there, or correct --queue. Then run the same command again.",
  });
}
