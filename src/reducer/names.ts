import type { Ticket } from "./ticket.js";

const NUMBERED = /^(.+:)?(\d[\d.]*[a-z]?(?:-\d+[a-z]?)?)$/;
const SHELL_SAFE = /^[A-Za-z0-9][\w.:-]*$/;

/** Makes `App:06.1-02` and `app:6.1-2` one name. */
export function normalName(name: string): string {
  const lower = name.toLowerCase();
  const [, initiative = "", numbers] = NUMBERED.exec(lower) ?? [];
  return numbers ? initiative + numbers.replace(/\d+/g, (digits) => digits.replace(/^0+(?=\d)/, "")) : lower;
}

export function planPathName(path: string): string {
  return `path ${path}`;
}

/** Every name that refers to the ticket, besides its id. */
export function namesOf(ticket: Ticket): string[] {
  const { ref, group, plan, source } = ticket;
  const names = group ? [group.name] : [];
  if (ref !== null) names.push(ref);
  if (ticket.alias !== null) names.push(ticket.alias);
  if (ref !== null && plan) names.push(ref.slice(ref.lastIndexOf(":") + 1));
  if (ref !== null && source !== null) names.push(`${source}:${ref}`);
  return [...new Set(names.map(normalName)), ...(plan ? [planPathName(plan.path)] : [])];
}

/** What to call the ticket in a command: a name that is unambiguous and needs no quoting, or else its id. */
export function handleOf(ticket: Pick<Ticket, "id" | "ref" | "group" | "plan">): string {
  const name = ticket.plan ? ticket.ref : ticket.group?.name;
  return name && SHELL_SAFE.test(name) ? name : ticket.id;
}
