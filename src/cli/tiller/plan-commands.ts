import { lease, page, ref } from "../arguments.js";
import { type Command, command, flag, list, text } from "../command.js";
import { changedAnswer } from "../present/ticket-change.js";
import { claimOptions } from "./claim-commands.js";

const initiative = text("The initiative that the plans belong to; by default, the one that their folder names");

const init = command({
  usage: "init [paths..]",
  describe: "Register or refresh plans; repeating it changes nothing",
  args: {
    paths: list("PLAN.md files, or folders of them; by default, plans/ and .planning/"),
    initiative,
    propose: flag("Leave the plans for someone to approve"),
    ...page,
  },
  examples: ["tiller init plans/app", "tiller init .planning --initiative app --propose"],
  async run(args, call) {
    const { initPlans } = await import("../../tracker/plans/init.js");
    const { initAnswer } = await import("../present/plans.js");
    const { hintAfterPlans } = await import("../../tracker/overview/launch-hints.js");
    const session = await call.session();
    const registered = await initPlans(session, args.paths ?? [], args);
    const answer = initAnswer(registered, args, call);
    // Several plans lead to their waves first.
    const only = registered.total === 1 ? registered.tickets[0] : undefined;
    return { ...answer, hint: (only && (await hintAfterPlans(session, only.id))) ?? answer.hint };
  },
});

const approve = command({
  usage: "approve <ref>",
  describe:
    "Approve a plan as it now reads, or all the plans of a phase or an initiative; shows their waves and commands",
  args: { ref, dryRun: flag("Only show the waves and every command"), allRows: page.allRows },
  examples: ["tiller approve 01-02", "tiller approve app --dry-run", "tiller approve app"],
  async run({ ref, dryRun, allRows }, call) {
    const { approvePlans, previewApproval } = await import("../../tracker/plans/approve.js");
    const { approvalAnswer } = await import("../present/preview.js");
    const { hintAfterPlans } = await import("../../tracker/overview/launch-hints.js");
    const session = await call.session();
    if (dryRun) return approvalAnswer(await previewApproval(session, ref, allRows), true);
    const approval = await approvePlans(session, ref, undefined, allRows);
    const answer = approvalAnswer(approval, false);
    return { ...answer, hint: (await hintAfterPlans(session, approval.ticket.id)) ?? answer.hint };
  },
});

const start = command({
  usage: "start <ref>",
  describe: "Register, approve, claim and activate a plan or a ticket in one step",
  args: { ref, initiative, ...lease },
  examples: ["tiller start 01-02", "tiller start plans/app/01-parser/01-02-PLAN.md"],
  async run(args, call) {
    const { startRun } = await import("../../tracker/plans/start.js");
    const options = { ...claimOptions(args), initiative: args.initiative };
    return changedAnswer("Started", await startRun(await call.session(), args.ref, options));
  },
});

const activate = command({
  usage: "activate <ref>",
  describe: "Claim a plan or a ticket that is ready, and begin its run",
  args: { ref, initiative, ...lease },
  examples: ["tiller activate 01-02"],
  async run(args, call) {
    const { activateRun } = await import("../../tracker/plans/start.js");
    const options = { ...claimOptions(args), initiative: args.initiative };
    return changedAnswer("Activated", await activateRun(await call.session(), args.ref, options));
  },
});

const lint = command({
  usage: "lint [scope]",
  describe: "Find what is weak or wrong in plans and tickets, before anything runs",
  args: {
    scope: text("An initiative, a phase, a ticket, or a file or folder of plans; by default, the focus or everything"),
    strict: flag("Exit 1 for warnings too, not only for errors"),
    ...page,
  },
  examples: ["tiller lint", "tiller lint plans/app --strict"],
  async run(args, call) {
    const { lintScope } = await import("../../tracker/lint/lint.js");
    const { lintAnswer } = await import("../present/plans.js");
    return lintAnswer(await lintScope(await call.session(), args), args, call);
  },
});

export const planCommands: Command[] = [init, lint, approve];
export const startCommands: Command[] = [start, activate];
