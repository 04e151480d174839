import type { Plan } from "../../documents/plan/plan.js";
import { KeelsonError } from "../../errors.js";
import { type Draft, draft } from "../../events/event.js";
import { groupBy } from "../../group-by.js";
import type { Findings } from "../../interchange/findings.js";
import type { TicketRecord } from "../../interchange/record.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { approvesUnasked } from "../plans/approved-plan.js";
import { planId } from "../plans/groups.js";
import { checkedInitiativeName, initiativeFinder } from "../plans/initiative-names.js";
import { readPlanFile, workTreeOf } from "../plans/plan-files.js";
import { registrationDrafts } from "../plans/register.js";
import { read } from "../read.js";
import type { Session } from "../session.js";

interface RunOfPlan {
  id: string;
  record: TicketRecord;
  initiative: string;
  plan: Plan;
}

interface AttachedPlans {
  /** The id of each record that is a plan's run, by its key. */
  ids: ReadonlyMap<string, string>;
  /** Registers the plans that the tracker does not know yet. */
  drafts(snapshot: Snapshot): Draft[];
}

/** Makes each run whose plan file is in this checkout that plan's run, so that `init` later finds it done. */
export async function attachPlans(
  session: Session,
  records: readonly TicketRecord[],
  findings: Findings,
): Promise<AttachedPlans> {
  const oldestFirst = records.toSorted((a, b) => (a.updatedAt ?? "").localeCompare(b.updatedAt ?? ""));
  const found = await read(session, ({ snapshot }) => {
    const initiativeAt = initiativeFinder(snapshot);
    return oldestFirst.flatMap((record) => findPlan(session, record, initiativeAt, findings) ?? []);
  });
  // Of several runs of one plan, the latest is its run, and the others stay plain tasks.
  const runs = [...new Map(found.map((run) => [run.id, run])).values()];
  for (const { record, initiative, plan } of runs) {
    for (const warning of plan.warnings) findings.warn("Oddities in plans", warning);
    const { title, description } = record.fields;
    record.extra.intent = [title, description].join("\n").trim();
    record.fields = { title: plan.title, priority: record.fields.priority };
    Object.assign(record, { alias: record.key, ref: `${initiative}:${plan.ref}`, tags: undefined });
  }
  return {
    ids: new Map(runs.map(({ record, id }) => [record.key, id])),
    drafts: (snapshot) => register(snapshot, runs, approvesUnasked(session)),
  };
}

function findPlan(
  session: Session,
  record: TicketRecord,
  initiativeAt: (path: string) => string,
  findings: Findings,
): RunOfPlan | undefined {
  const { plan_path: path, initiative: named } = record.extra;
  if (typeof path !== "string") return undefined;
  try {
    const plan = readPlanFile(workTreeOf(session), fromRoot(path));
    const initiative = typeof named === "string" ? checkedInitiativeName(named) : initiativeAt(plan.file);
    return { id: planId(initiative, plan.ref), record, initiative, plan };
  } catch (error) {
    if (!(error instanceof KeelsonError)) throw error;
    findings.warn("Runs whose plan cannot be read here, imported as plain tasks", `${record.key} (${error.message})`);
    return undefined;
  }
}

/** Some runs hold their plan's absolute path, on the machine where they were made. */
function fromRoot(path: string): string {
  const inUsualFolder = path.startsWith("/") ? /^.*\/((?:plans|\.planning)\/.*)$/.exec(path)?.[1] : undefined;
  return inUsualFolder ?? path.replace(/^\.\//, "");
}

function register(snapshot: Snapshot, runs: readonly RunOfPlan[], mayApprove: boolean): Draft[] {
  const unknown = runs.filter(({ id }) => !snapshot.ticket(id));
  const registered = [...groupBy(unknown, ({ initiative }) => initiative)].flatMap(
    ([name, each]) =>
      registrationDrafts(snapshot, { initiative: { name }, plans: each.map(({ plan }) => plan), approve: false })
        .drafts,
  );
  const approved = unknown.filter(({ record }) => mayApprove && record.run?.at(-1)?.state !== "proposed");
  return [...registered, ...approved.map(({ id, plan }) => draft("plan.approved", { id }, { hash: plan.hash }))];
}
