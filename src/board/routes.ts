import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { LIMITS } from "../limits.js";
import type { Store } from "../store/store.js";
import { loadConfig } from "../tracker/config/load-config.js";
import { ACTIONS } from "./actions.js";
import type { Asset } from "./assets.js";
import type { BoardSession, Endpoint } from "./endpoint.js";
import { ownOriginOnly, protectiveHeaders, refusal, tokenOnly } from "./guards.js";
import { pastReader } from "./past.js";
import { nextVersion } from "./pulse.js";
import { QUERIES } from "./queries.js";
import { replyOf } from "./replies.js";

const NOT_FOUND = { code: "not_found", message: "The board has nothing at this address.", hint: "Reload the page." };
const TOO_LARGE = { code: "too_large", message: "The request is over the limit of 4 MiB.", hint: "Shorten the text." };

export interface Site {
  port: number;
  token: string;
  /** Answers the questions. Actions use the session's own store, as any writer does. */
  replica: Store;
  assets: ReadonlyMap<string, Asset>;
}

const entriesOf = (endpoints: Record<string, Endpoint<unknown, unknown>>): [string, Endpoint<unknown, unknown>][] =>
  Object.entries(endpoints);

/** An operation's refusal is an answer like any other, with status 200. Browsers log every other status as a fault. */
export function boardRoutes(session: BoardSession, { port, token, assets, replica }: Site): Hono {
  const app = new Hono();
  const inThePast = pastReader(session);
  // The board outlives edits to the config.
  const current = async (): Promise<BoardSession> => ({ ...session, config: await loadConfig(session.repository) });
  app.use(protectiveHeaders, ownOriginOnly(port));
  app.use("/api/*", tokenOnly(token));
  app.notFound((context) => refusal(context, 404, NOT_FOUND));

  for (const [name, { type, bytes }] of assets) {
    app.get(name === "index.html" ? "/" : `/${name}`, (context) => context.body(bytes, 200, { "content-type": type }));
  }

  app.get("/api/pulse", async (context) => {
    const { req } = context;
    return context.json(await replyOf(() => nextVersion(session.store.branch, req.query("after"), req.raw.signal)));
  });

  for (const [name, query] of entriesOf(QUERIES)) {
    app.get(`/api/${name}`, async (context) => {
      const { at, ...params } = context.req.query();
      const reply = await replyOf(async (notify) =>
        at
          ? inThePast(at, (past) => query.call({ ...session, ...past }, params))
          : query.call({ ...(await current()), store: replica, notify }, params),
      );
      return context.json(reply);
    });
  }

  const withinLimit = bodyLimit({ maxSize: LIMITS.eventBytes, onError: (context) => refusal(context, 413, TOO_LARGE) });
  for (const [name, action] of entriesOf(ACTIONS)) {
    app.post(`/api/${name}`, withinLimit, async (context) => {
      const input: unknown = await context.req.json().catch(() => undefined);
      const reply = await replyOf(async (notify) => action.call({ ...(await current()), notify }, input));
      return context.json(reply);
    });
  }
  return app;
}
