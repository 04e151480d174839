import { oneLine, plural } from "../../text.js";
import { nextForAnyone } from "../../tracker/next-command.js";
import type { Shown } from "../../tracker/overview/show.js";
import type { UnmergedTarget } from "../../tracker/overview/unmerged.js";
import type { CheckView, ConflictView, TicketView } from "../../tracker/shapes.js";
import { boundedTicket } from "../../tracker/tickets/bounded.js";
import type { Answer } from "../output/answer.js";
import { paintState, type Style } from "../output/style.js";
import { block, table } from "../output/table.js";
import { claimText, shortTime, withoutBlanks } from "./ticket-change.js";

/** JSON always has the whole ticket. The other forms leave out the bulk of a very large one, unless `whole` is set. */
export function ticketAnswer(answer: Omit<Shown, "next">, whole: boolean = false): Answer {
  const { ticket, left_out } = whole ? { ticket: answer.ticket, left_out: [] } : boundedTicket(answer.ticket);
  const more = left_out.length > 0 ? `${left_out.join(", ")}. To see all, add --all-rows.` : null;
  const name = ticket.name === ticket.id || ticket.name === ticket.ref ? null : ticket.name;
  return {
    data: answer,
    brief: withoutBlanks({ ...answer, ticket: withoutBlanks({ ...ticket, name }), left_out: more }),
    hint: nextForAnyone(ticket),
    ids: [ticket.id],
    pretty: (style) => [
      ...ticketLines(style, ticket, answer.unmerged),
      ...(more ? ["", style.dim(`Left out: ${more}`)] : []),
    ],
  };
}

function ticketLines(style: Style, ticket: TicketView, unmerged: UnmergedTarget | undefined): string[] {
  const { id, ref, name, type, priority, status, run, deleted } = ticket;
  const names = [...new Set([id, name, oneLine(ref ?? id, 60)])];
  const state = paintState(style, deleted ? "deleted" : (run?.state ?? status));
  const section = (heading: string, lines: readonly string[]): string[] =>
    lines.length > 0 ? ["", style.bold(heading), ...lines] : [];
  return [
    style.bold(oneLine(ticket.title)),
    [...names, type, `P${priority}`, state].join(style.dim(" · ")),
    "",
    ...factLines(style, facts(ticket, unmerged)),
    ...section(
      "Blocked",
      ticket.blockers.flatMap(({ reason, title }) => block(`It ${reason}: ${oneLine(title, 60)}`)),
    ),
    ...section(
      style.yellow("Conflicts"),
      ticket.conflicts.flatMap((conflict) => conflictLines(name, conflict)),
    ),
    ...section(run ? "Note" : "Reason", ticket.reason ? block(ticket.reason) : []),
    ...section("Description", ticket.description ? block(ticket.description) : []),
    ...section("No longer passing", checkLines(style, run?.broken ?? [])),
    ...section("Checks", checkLines(style, run?.verification?.checks ?? [])),
    ...section(
      "Comments",
      ticket.comments.flatMap(({ actor, at, body }) => [
        style.dim(`  ${oneLine(actor, 60)}, ${shortTime(at)}`),
        ...block(body, "    "),
      ]),
    ),
  ];
}

/** Unlike a table, this cuts nothing: there is no other place to read the rest of a list. */
function factLines(style: Style, rows: readonly [label: string, value: string][]): string[] {
  const width = Math.max(...rows.map(([label]) => label.length));
  return rows.map(([label, value]) => `${style.dim(label.padEnd(width))}  ${oneLine(value)}`);
}

function facts(ticket: TicketView, unmerged: UnmergedTarget | undefined): [string, string][] {
  const { plan, progress, claim, run } = ticket;
  const all: [string, string | null | undefined | false][] = [
    ["Parent", ticket.parent],
    ["Progress", progress && `${progress.closed} of ${progress.total} closed, ${progress.in_progress} in progress`],
    ["Plan", plan && `${plan.path}${plan.approved ? "" : " (not approved)"}`],
    ["Attempts", run && run.attempts > 0 && plural(run.attempts, "attempt")],
    ["Landed on", unmerged && `${unmerged.branch}, which is not merged yet`],
    ["Pull request", unmerged?.pull_request?.url],
    ["Assignee", ticket.assignee],
    ["Held by", claim && claimText(claim)],
    ["Tags", ticket.tags.join(", ")],
    ["Files", ticket.files.join(", ")],
    ["Depends on", ticket.depends_on.join(", ")],
    ["Links", ticket.links.map(({ relation, target }) => `${relation} ${target}`).join(", ")],
    ["Created", `${shortTime(ticket.created_at)} by ${ticket.created_by}`],
  ];
  return all.filter((fact): fact is [string, string] => Boolean(fact[1]));
}

function conflictLines(name: string, { field, shown, others }: ConflictView): string[] {
  const value = (each: unknown): string => oneLine(JSON.stringify(each), 100);
  return [
    `  ${field}  0: ${value(shown)}`,
    ...others.map(
      (other, index) =>
        `  ${" ".repeat(field.length)}  ${index + 1}: ${value(other.value)} by ${oneLine(other.actor, 60)}`,
    ),
    `  To keep the first: tiller ticket settle ${name} ${field} 0`,
  ];
}

export function checkLines(style: Style, checks: readonly CheckView[]): string[] {
  const rows = checks.map(({ status, name }) => [paintState(style, status), name]);
  const lines = table(style, rows, "  ");
  return checks.flatMap(({ status, output }, index) => [
    lines[index] ?? "",
    ...(status === "failed" && output ? block(output, "    ").slice(-10).map(style.dim) : []),
  ]);
}
