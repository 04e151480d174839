import { parseEnv } from "node:util";
import type { Env } from "../store/git.js";
import type { Session } from "./session.js";
import type { Span } from "./token-shapes.js";

/** Gives a text with `[masked]` in place of each secret. Mask first and shorten afterwards, where there is a choice. */
export type Mask = (text: string) => string;

const MASKED = "[masked]";
const HOST_TOKENS = ["GH_TOKEN", "GITHUB_TOKEN", "JIRA_EMAIL", "JIRA_API_TOKEN"];
const SHORTEST_SECRET = 6;
/** The least of a secret that is masked where a text was cut. */
const SHORTEST_PIECE = 8;

const SECRET_NAME =
  /TOKEN(?!S|IZ)|SECRET|PASS(WORD|WD|PHRASE)|CREDENTIAL|WEBHOOK|(API|ACCESS|PRIVATE)_?KEY|(^|[_:])(KEY(_BASE)?|PASS|PAT|AUTH|COOKIE|SALT)$|_PWD$/i;
/** Such a variable says where a secret is or how it is used. */
const HARMLESS_NAME =
  /_(FILE|PATH|DIR|NAME|TYPE|HEADER|PROVIDER|HELPER|STORE|BACKEND|TTL|LENGTH|EXPIRY)$|PUBLIC|PUBLISHABLE/i;
/** Values that stand in for a secret, and that are ordinary words in output. */
const STAND_IN =
  /^(\$.*|<.*>|(.)\2*|disabled?|enabled?|default|password|secret|changeme|example|testing|development|production|postgres|undefined|required|optional)$/i;
const PATH = /^(~|\.{0,2})\/[\w.@ -]+(\/[\w.@ -]*)*$|^[a-z]:\\/i;
const URL_START = /^[a-z][\w+.:-]*:\/\//i;
const URL_PASSWORD = /:\/\/[^\s:/@]{0,256}:([^\s/]{1,256})@/dg;
/** Every token shape has one of these in it, and most prose has none. It spares a write from loading the rules. */
const MAY_HOLD_TOKEN =
  /(?<![\w+=-])(?![\da-f]{40}\b)[\w+=-]{24}|secret_?access|private key-|authorization["']?:|xox.-|xapp-|glc_|SG\.|hooks\.slack|:\/\/\S{0,600}@/i;

/**
 * A mask for the values of secret-looking variables, the values in these env files that are not plain settings,
 * passwords in URLs, and well-known token shapes.
 */
export async function openMask(env: Env, envFileTexts: readonly string[] = []): Promise<Mask> {
  const { tokenSpans } = await import("./token-shapes.js");
  const files = envFileTexts.map((text) => parseEnv(text.replace(/^\ufeff/, "")) as Env);
  const values = [...secretsOf(env, false), ...files.flatMap((variables) => secretsOf(variables, true))];
  const spellings = [...new Set(values.flatMap(spellingsOf))];
  return (text) =>
    covered(text, [
      ...spellings.flatMap((value) => valueSpans(value, text)),
      ...passwordSpans(text),
      ...tokenSpans(text),
    ]);
}

/** For whatever runs code that others wrote: agents, checks and gates. */
export function withoutHostTokens(session: Session): Session {
  const env = Object.fromEntries(Object.entries(session.env).filter(([name]) => !HOST_TOKENS.includes(name)));
  return { ...session, env };
}

/** Warns if typed text that has just been stored seems to hold a secret. `typed` is searched for strings at any depth. */
export async function warnOfSecrets({ env, notify }: Session, typed: unknown): Promise<void> {
  const text = stringsIn(typed).join("\n");
  const holdsSecret =
    secretsOf(env, false).some((value) => text.includes(value)) ||
    passwordSpans(text).length > 0 ||
    (MAY_HOLD_TOKEN.test(text) && (await import("./token-shapes.js")).tokenSpans(text).length > 0);
  if (!holdsSecret) return;
  notify({
    message:
      "This text seems to hold a secret, and is stored as it was typed. The tracker's history is shared and an edit does not erase it, so if the secret is real, revoke it.",
  });
}

function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}

function secretsOf(variables: Env, isFile: boolean): string[] {
  const secrets = Object.entries(variables).flatMap(([name, given = ""]) => {
    const value = given.trim();
    const isNamed = SECRET_NAME.test(name) && !HARMLESS_NAME.test(name);
    if (URL_START.test(value)) {
      const passwords = passwordSpans(value).map((span) => value.slice(...span));
      const parts = isNamed || isFile ? value.split(/[/:@?&=#]/).filter((part) => !part.includes(".")) : [];
      return [...passwords, ...passwords.map(decoded), ...parts.filter(looksGenerated)];
    }
    // A base64 key may start with a slash too.
    if (PATH.test(value) && !/^\/(?=.*\d)(?=.*[A-Z])[A-Za-z\d/]{30,}$/.test(value)) return [];
    return isNamed || (isFile && looksGenerated(value)) ? [value] : [];
  });
  return secrets.filter((value) => value.length >= SHORTEST_SECRET && !STAND_IN.test(value));
}

/** Unlike `test`, `3000`, `us-east-1`, a sentence, a host or an address. */
function looksGenerated(value: string): boolean {
  if (value.includes("PRIVATE KEY")) return true;
  if (/\s|^([\w.+-]+@)?([a-z\d-]+\.)+[a-z]{2,10}(:\d+)?$/.test(value)) return false;
  return value.length >= (/\d/.test(value) && /[a-z]/i.test(value) ? 12 : 20);
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

/** The ways in which programs print a value. One of several lines may be indented, or cut between lines. */
function spellingsOf(value: string): string[] {
  const lines = value.split(/\r?\n/).map((line) => line.trim());
  return [
    value,
    JSON.stringify(value).slice(1, -1),
    encodeURIComponent(value.toWellFormed()),
    Buffer.from(value).toString("base64").replace(/=+$/, ""),
    ...lines.filter((line) => line.length >= 16 && !line.startsWith("-----")),
  ];
}

/** Each place of the value, and of what is left of it where the text was cut: at either end, or at an ellipsis. */
function valueSpans(value: string, text: string): Span[] {
  const spans: Span[] = placesOf(value, text).map((start) => [start, start + value.length]);
  for (const start of placesOf(value.slice(0, SHORTEST_PIECE), text)) {
    let end = start;
    while (end < text.length && text[end] === value[end - start]) end++;
    if (end === text.length || /^(…|\.\.\.)/.test(text.slice(end, end + 3))) spans.push([start, end]);
  }
  const ending = value.slice(-SHORTEST_PIECE);
  for (const end of placesOf(ending, text).map((place) => place + ending.length)) {
    let start = end;
    while (start > 0 && text[start - 1] === value[value.length - (end - start) - 1]) start--;
    if (start === 0 || /(…|\.\.\.)$/.test(text.slice(Math.max(0, start - 3), start))) spans.push([start, end]);
  }
  return spans;
}

function placesOf(part: string, text: string): number[] {
  const places: number[] = [];
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + 1)) places.push(at);
  return places;
}

function passwordSpans(text: string): Span[] {
  return [...text.matchAll(URL_PASSWORD)].flatMap(({ 1: password = "", indices }) =>
    !indices?.[1] || STAND_IN.test(password) || password === "pass" || password === MASKED ? [] : [indices[1]],
  );
}

function covered(text: string, spans: readonly Span[]): string {
  let result = "";
  let done = 0;
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    if (start >= done) result += text.slice(done, start) + MASKED;
    done = Math.max(done, end);
  }
  return result + text.slice(done);
}
