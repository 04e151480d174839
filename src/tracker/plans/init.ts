import { existsSync } from "node:fs";
import { join } from "node:path";
import { handleOf } from "../../reducer/names.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { plural } from "../../text.js";
import { pageOf, windowOf } from "../page.js";
import { read } from "../read.js";
import type { RunRow } from "../runs/list-runs.js";
import type { Session } from "../session.js";
import type { Page, TicketList } from "../shapes.js";
import { runStateOf, summaryOf } from "../tickets/view.js";
import { write } from "../write.js";
import { approvesUnasked } from "./approved-plan.js";
import { choosePlans, type PlanFiles, readPlanFiles } from "./gather.js";
import { initiativeId } from "./groups.js";
import { type RegisteredPlan, registrationDrafts } from "./register.js";

export interface InitOptions extends Page {
  /** Otherwise it is the one that the plans' folder names. */
  initiative?: string | undefined;
  /** Leave the plans for someone to approve. */
  propose?: boolean | undefined;
}

export interface InitAnswer extends TicketList<RunRow> {
  initiatives: string[];
  registered: number;
  updated: number;
  unchanged: number;
  skipped: number;
}

/** Registers or refreshes the plans at these paths, in one commit. Repeating it changes nothing. */
export async function initPlans(
  session: Session,
  paths: readonly string[],
  options: InitOptions = {},
): Promise<InitAnswer> {
  windowOf(options);
  const files = readPlanFiles(session, paths);
  const approve = !options.propose && approvesUnasked(session);
  const { initiatives, plans, skipped } = await write(session, ({ snapshot, warn }) => {
    const { initiatives, skipped } = choosePlans(snapshot, files, options.initiative);
    if (initiatives.size === 0 && skipped[0]) throw skipped[0].error;
    const registered = [...initiatives].map(([name, plans]) =>
      registrationDrafts(snapshot, { initiative: { name }, plans, approve }),
    );
    const plans = registered.flatMap((each) => each.plans);
    const names = [...initiatives.keys()];
    for (const { error } of skipped) warn(`Skipped: ${error.message} ${error.hint}`);
    for (const { plan } of plans) plan.warnings.forEach(warn);
    for (const name of names) vanishedPlans(snapshot, name, files, plans).forEach(warn);
    const changed = plans.filter(({ change }) => change !== "unchanged");
    return {
      drafts: registered.flatMap(({ drafts }) => drafts),
      headline: `${plural(changed.length, "plan")} of ${names.join(", ")} registered`,
      result: { initiatives: names, plans, skipped: skipped.length },
    };
  });

  const count = (change: RegisteredPlan["change"]): number => plans.filter((plan) => plan.change === change).length;
  const tickets = await read(session, ({ findEvenDeleted }) =>
    pageOf(plans, options)
      .map(({ id }) => findEvenDeleted(id))
      .map((ticket) => ({ ...summaryOf(ticket), state: runStateOf(ticket) })),
  );
  const counts = { registered: count("registered"), updated: count("updated"), unchanged: count("unchanged"), skipped };
  return { initiatives, ...counts, total: plans.length, tickets };
}

/** The file may only be on another branch, so its ticket is left for a person to delete. */
function vanishedPlans(
  snapshot: Snapshot,
  initiative: string,
  files: PlanFiles,
  found: readonly RegisteredPlan[],
): string[] {
  const ids = new Set(found.map(({ id }) => id));
  return snapshot.tree(initiativeId(initiative)).flatMap((ticket) => {
    const path = ticket.plan?.path;
    if (path === undefined || ids.has(ticket.id) || ticket.status === "closed") return [];
    const wasSearched = files.searched.some((folder) => folder === "" || path.startsWith(`${folder}/`));
    if (!wasSearched || existsSync(join(files.root, path))) return [];
    return [`${path} is gone. If ${handleOf(ticket)} is no longer wanted: tiller ticket delete ${handleOf(ticket)}`];
  });
}
