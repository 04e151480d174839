import { Cell } from "./cell.js";

export type Params = Record<string, string | undefined>;

/** `#/tickets/k3f9?at=1a2b` is the view `tickets`, the subject `k3f9`, and one parameter. */
export interface Route {
  view: string;
  subject: string | undefined;
  params: Params;
}

// The route is in the fragment, so that an export needs no rewrite rules from its host.
export const route = new Cell(currentRoute());
addEventListener("hashchange", () => route.set(currentRoute()));

function currentRoute(): Route {
  const [, view, subject, query] = /^#\/([^/?]*)\/?([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  return {
    view: view || "needs",
    subject: subject ? decoded(subject) : undefined,
    params: Object.fromEntries(new URLSearchParams(query)),
  };
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The parameters that have a value, with their question mark. */
export function queryString(params: Params): string {
  const given = Object.entries(params).flatMap(([key, value]) => (value ? [[key, value]] : []));
  return given.length > 0 ? `?${new URLSearchParams(given)}` : "";
}

/** A link stays at the point in time that the board is showing, unless it names another. */
export function hrefOf(view: string, subject?: string, params: Params = {}): string {
  const path = subject ? `${view}/${encodeURIComponent(subject).replaceAll("%3A", ":")}` : view;
  return `#/${path}${queryString({ at: route.value.params.at, ...params })}`;
}

/** This view, with some parameters changed. */
export function hrefWith(changes: Params): string {
  const { view, subject, params } = route.value;
  return hrefOf(view, subject, { ...params, ...changes });
}

export function go(href: string): void {
  location.hash = href;
  route.set(currentRoute());
}

/** Goes there without a new entry in the browser's history, as suits a filter that is being typed. */
export function goInPlace(href: string): void {
  history.replaceState(null, "", href);
  route.set(currentRoute());
}
