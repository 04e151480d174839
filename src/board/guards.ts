import type { Context, MiddlewareHandler } from "hono";
import { timingSafeEqual } from "hono/utils/buffer";
import type { Failure } from "./replies.js";

/** The page loads its own files and nothing else. An export carries this too. */
export const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "font-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

const HEADERS = {
  "content-security-policy": `${CONTENT_POLICY}; frame-ancestors 'none'; require-trusted-types-for 'script'`,
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};

const USE_THE_ADDRESS = "Open the whole address that tiller board printed.";

export const protectiveHeaders: MiddlewareHandler = (context, next) => {
  for (const [name, value] of Object.entries(HEADERS)) context.header(name, value);
  return next();
};

/** Another site can point its own name at this machine, or send a request across origins. Neither is answered. */
export function ownOriginOnly(port: number): MiddlewareHandler {
  // URL drops port 80, as browsers do.
  const hosts = ["127.0.0.1", "localhost"].map((name) => new URL(`http://${name}:${port}`).host);
  return async (context, next) => {
    const { host = "", origin } = context.req.header();
    if (hosts.includes(host) && (origin === undefined || origin === `http://${host}`)) return next();
    const message = "The board only answers its own page, at its own address.";
    return refusal(context, 403, { code: "foreign_origin", message, hint: USE_THE_ADDRESS });
  };
}

/** A header and not a cookie, because browsers send a host's cookies to all its ports. */
export function tokenOnly(token: string): MiddlewareHandler {
  return async (context, next) => {
    if (await timingSafeEqual(context.req.header("authorization") ?? "", `Bearer ${token}`)) return next();
    const message = "This page does not have the board's token. Each start of the board makes a new one.";
    return refusal(context, 401, { code: "bad_token", message, hint: USE_THE_ADDRESS });
  };
}

export function refusal(context: Context, status: 401 | 403 | 404 | 413, error: Failure): Response {
  return context.json({ error }, status);
}
