import type { Status, TicketType } from "../../events/vocabulary.js";
import { commaSeparated, page, pathsIn, reason, ref } from "../arguments.js";
import { command, count, flag, type Group, list, required, text } from "../command.js";
import { listAnswer } from "../present/list.js";
import { changedAnswer, editedAnswer, finishedAnswer } from "../present/ticket-change.js";
import { showCommand } from "./show-command.js";

const fields = {
  description: text("Markdown; - reads it from stdin", "d"),
  descriptionFile: text("Read the description from a file"),
  priority: count("0 (critical) to 4 (2)", "p"),
  parent: text('The ticket that this is part of; "" for none'),
  assignee: text('Who should do it; "" for nobody'),
  files: list('Paths or globs that the work will change, separated by commas; "" for none'),
};
const tags = required(list("One or more tags"));

const create = command({
  usage: "create <type> <title>",
  describe: "Create a ticket",
  args: {
    type: required(text("epic, story, task or bug")),
    title: required(text("Up to 1,000 characters; put -- before one that starts with a dash")),
    ...fields,
    dependsOn: list("A ticket that must finish first; repeat for more"),
    tags: list("Tags, separated by commas"),
  },
  examples: ['tiller ticket create bug "Login loops" -p 1 --tags auth --files "src/auth/**"'],
  async run({ descriptionFile, ...args }, call) {
    const { createTicket } = await import("../../tracker/tickets/create.js");
    const description = await call.text(args.description, descriptionFile);
    const lists = {
      tags: commaSeparated(args.tags),
      dependsOn: commaSeparated(args.dependsOn),
      files: pathsIn(args.files),
    };
    const input = { ...args, ...lists, description, type: args.type as TicketType };
    const session = await call.session();
    const created = await createTicket(session, input);
    const answer = changedAnswer("Created", created);
    if (created.ticket.parent === null) return answer;
    const { launchHint } = await import("../../tracker/overview/launch-hints.js");
    return { ...answer, hint: (await launchHint(session, created.ticket.id)) ?? answer.hint };
  },
});

const edit = command({
  usage: "edit <ref>",
  describe: "Change a ticket's fields",
  args: { ref, title: text("A new title"), type: text("epic, story, task or bug"), ...fields },
  examples: ['tiller ticket edit k3f9 --title "Login redirect loops" -p 0'],
  async run({ ref, descriptionFile, ...args }, call) {
    const { editTicket } = await import("../../tracker/tickets/edit.js");
    const description = await call.text(args.description, descriptionFile);
    const changes = { ...args, description, files: pathsIn(args.files), type: args.type as TicketType | undefined };
    return editedAnswer("Edited", await editTicket(await call.session(), ref, changes));
  },
});

const comment = command({
  usage: "comment <ref> [text]",
  describe: "Add a comment",
  args: { ref, text: text("Markdown; - reads it from stdin"), file: text("Read the comment from a file") },
  examples: ['tiller ticket comment k3f9 "Only with an expired cookie"'],
  async run(args, call) {
    const { commentOn } = await import("../../tracker/tickets/annotate.js");
    const body = (await call.text(args.text, args.file)) ?? "";
    return editedAnswer("Commented on", await commentOn(await call.session(), args.ref, body));
  },
});

const tagging = (["tag", "untag"] as const).map((verb) =>
  command({
    usage: `${verb} <ref> <tags..>`,
    describe: verb === "tag" ? "Add tags" : "Remove tags",
    args: { ref, tags },
    examples: [`tiller ticket ${verb} k3f9 auth`],
    async run(args, call) {
      const { tagTicket, untagTicket } = await import("../../tracker/tickets/annotate.js");
      const [done, operation] =
        verb === "tag" ? (["Tagged", tagTicket] as const) : (["Untagged", untagTicket] as const);
      return editedAnswer(done, await operation(await call.session(), args.ref, commaSeparated(args.tags) ?? []));
    },
  }),
);

const other = required(text("The other ticket"));

const link = command({
  usage: "link <ref> <other> <relation>",
  describe: "Link two tickets",
  args: {
    ref,
    other,
    relation: required(text("depends_on, blocks, relates_to, discovered_from, duplicates or supersedes")),
  },
  examples: ["tiller ticket link k3f9 m2x7 depends_on"],
  async run(args, call) {
    const { linkTickets } = await import("../../tracker/tickets/link.js");
    return editedAnswer("Linked", await linkTickets(await call.session(), args.ref, args.other, args.relation));
  },
});

const unlink = command({
  usage: "unlink <ref> <other>",
  describe: "Remove the links between two tickets",
  args: { ref, other },
  examples: ["tiller ticket unlink k3f9 m2x7"],
  async run(args, call) {
    const { unlinkTickets } = await import("../../tracker/tickets/link.js");
    return editedAnswer("Unlinked", await unlinkTickets(await call.session(), args.ref, args.other));
  },
});

const transition = command({
  usage: "transition <ref> <status> [new-status]",
  describe: "Set the status; with two statuses, only if the ticket has the first (else exit 4)",
  args: {
    ref,
    status: required(text("open, in_progress, blocked or closed")),
    newStatus: text("The status to set, if the one before it is the status to expect"),
    reason,
  },
  examples: [
    "tiller ticket transition k3f9 open in_progress",
    'tiller ticket transition k3f9 blocked --reason "No test account"',
  ],
  async run({ ref, status, newStatus, reason }, call) {
    const { transitionTicket } = await import("../../tracker/tickets/status.js");
    const change = newStatus === undefined ? { status } : { expected: status, status: newStatus };
    const answer = await transitionTicket(await call.session(), ref, { ...change, reason: await call.text(reason) });
    return finishedAnswer("Moved", answer);
  },
});

const close = command({
  usage: "close <refs..>",
  describe: "Close tickets, and tell what that unblocked",
  args: { refs: required(list("One or more tickets")), reason },
  examples: ['tiller ticket close k3f9 --reason "Fixed in 4e1c2aa"'],
  async run(args, call) {
    const { closeTickets } = await import("../../tracker/tickets/status.js");
    const answer = await closeTickets(await call.session(), args.refs, await call.text(args.reason));
    return finishedAnswer("Closed", answer, answer.closed);
  },
});

const reopen = command({
  usage: "reopen <ref>",
  describe: "Open a closed ticket again",
  args: { ref, reason },
  examples: ["tiller ticket reopen k3f9"],
  async run(args, call) {
    const { reopenTicket } = await import("../../tracker/tickets/status.js");
    return changedAnswer("Reopened", await reopenTicket(await call.session(), args.ref, await call.text(args.reason)));
  },
});

const remove = command({
  usage: "delete <ref>",
  describe: "Hide a ticket; its history stays",
  args: { ref, reason },
  examples: ["tiller ticket delete k3f9"],
  async run(args, call) {
    const { deleteTicket } = await import("../../tracker/tickets/delete.js");
    return changedAnswer("Deleted", await deleteTicket(await call.session(), args.ref, await call.text(args.reason)));
  },
});

const restore = command({
  usage: "restore <ref>",
  describe: "Bring a deleted ticket back",
  args: { ref },
  examples: ["tiller ticket restore k3f9"],
  async run(args, call) {
    const { restoreTicket } = await import("../../tracker/tickets/delete.js");
    return changedAnswer("Restored", await restoreTicket(await call.session(), args.ref));
  },
});

const settle = command({
  usage: "settle <ref> <field> [choice]",
  describe: "End a conflict between two clones by choosing one of its values",
  args: {
    ref,
    field: required(text("The field in conflict")),
    choice: count("0 keeps the value that shows; 1 takes the first of the others"),
  },
  examples: ["tiller ticket settle k3f9 title 1"],
  async run({ ref, field, choice }, call) {
    const { settleConflict } = await import("../../tracker/tickets/settle.js");
    return editedAnswer("Settled", await settleConflict(await call.session(), ref, field, choice));
  },
});

const deps = command({
  usage: "deps <ref>",
  describe: "Show what a ticket waits for, and what waits for it",
  args: { ref, ...page },
  examples: ["tiller ticket deps k3f9"],
  async run(args, call) {
    const { dependenciesAround } = await import("../../tracker/tickets/dependencies.js");
    const { dependenciesAnswer } = await import("../present/dependencies.js");
    return dependenciesAnswer(await dependenciesAround(await call.session(), args.ref, args), args, call);
  },
});

const search = command({
  usage: "search <words..>",
  describe: "Find tickets, closed ones too, by words in their title, description, tags or comments",
  args: { words: required(list("All of them must occur")), ...page },
  examples: ["tiller ticket search login cookie"],
  async run(args, call) {
    const { searchTickets } = await import("../../tracker/tickets/list.js");
    return listAnswer(await searchTickets(await call.session(), args.words.join(" "), args), args, call);
  },
});

const listing = command({
  usage: "list",
  describe: "List tickets, most urgent first; closed ones only with --all or --status",
  args: {
    type: text("epic, story, task or bug"),
    status: list("open, in_progress, blocked or closed, separated by commas"),
    parent: text("Only this ticket's children"),
    tag: text("Only with this tag"),
    assignee: text("Only with this assignee"),
    all: flag("Closed tickets too"),
    deleted: flag("Deleted tickets instead"),
    ...page,
  },
  examples: ["tiller ticket list --type bug --status open,blocked"],
  async run(args, call) {
    const { listTickets } = await import("../../tracker/tickets/list.js");
    const query = {
      ...args,
      type: args.type as TicketType | undefined,
      status: commaSeparated(args.status) as Status[],
    };
    return listAnswer(await listTickets(await call.session(), query), args, call);
  },
});

export const ticketGroup: Group = {
  usage: "ticket",
  describe: "Create, change and find tickets",
  commands: [
    create,
    showCommand,
    listing,
    search,
    edit,
    comment,
    ...tagging,
    link,
    unlink,
    deps,
    transition,
    close,
    reopen,
    remove,
    restore,
    settle,
  ],
  examples: ['tiller ticket create task "Write the parser"', "tiller ticket list"],
};
