import type { Plan } from "../../documents/plan/plan.js";
import { KeelsonError } from "../../errors.js";
import type { Draft } from "../../events/event.js";
import { handleOf } from "../../reducer/names.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { wrongWaves } from "../../waves/declared-waves.js";
import { covers, fileScope } from "../../waves/file-scope.js";
import type { Work } from "../../waves/graph.js";
import { planWaves, type WavePlan } from "../../waves/waves.js";
import { gateCheck } from "../checks/run-checks.js";
import { CONFIG_PATH } from "../config/load-config.js";
import type { Config } from "../config/schema.js";
import { pageOf } from "../page.js";
import { draftedGraph } from "../plans/drafted-graph.js";
import { choosePlans } from "../plans/gather.js";
import { planId } from "../plans/groups.js";
import { registeredAt } from "../plans/initiative-names.js";
import { registrationDrafts } from "../plans/register.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { Page } from "../shapes.js";
import { uncoveredCriteria } from "../specs/coverage.js";
import { checkFindings, type Finding, planFindings, ticketFindings } from "./rules.js";
import { lintTargets, type Targets } from "./targets.js";

export interface Problem extends Finding {
  /** An error stops a plan from being registered or run. */
  severity: "error" | "warning";
  /** A file's path, or a ticket's name. */
  subject: string;
  /** The subject's ticket, if it has one. */
  id: string | null;
}

export interface LintAnswer {
  ok: boolean;
  /** How many plans and tickets were looked at. */
  checked: number;
  errors: number;
  total: number;
  problems: Problem[];
}

/** A plan or a plain ticket that is being linted. */
interface Item extends Pick<Problem, "subject" | "id"> {
  plan?: Plan;
}

const CONFIG = { subject: CONFIG_PATH, id: null };

/** Finds what is weak or wrong in a scope's plans and tickets. It runs nothing and writes nothing. */
export async function lintScope(
  session: Session,
  query: Page & { scope?: string | undefined } = {},
): Promise<LintAnswer> {
  const targets = await lintTargets(session, query.scope);
  const { checked, problems } = await read(session, ({ snapshot }) => problemsOf(snapshot, targets, session.config));
  problems.push(...(await coverageProblems(session, targets)));
  problems.sort((a, b) => a.severity.localeCompare(b.severity) || inNumberOrder(a.subject, b.subject));
  const errors = problems.filter(({ severity }) => severity === "error").length;
  return { ok: problems.length === 0, checked, errors, total: problems.length, problems: pageOf(problems, query) };
}

const inNumberOrder = new Intl.Collator("en", { numeric: true }).compare;

function problemsOf(snapshot: Snapshot, targets: Targets, config: Config): { checked: number; problems: Problem[] } {
  const gates = config.gates ?? [];
  const { initiatives, skipped } = choosePlans(snapshot, targets.files, undefined);
  const problems = [
    ...skipped.map(({ file, error }) => errorAt(file, registeredAt(snapshot, file)?.id ?? null, error)),
    ...gates.flatMap((gate) => warningsAt(CONFIG, checkFindings(gateCheck(gate)))),
  ];
  const items = new Map<string, Item>();
  const drafts: Draft[][] = [];
  for (const [name, plans] of initiatives) {
    for (const plan of plans) {
      const id = planId(name, plan.ref);
      const registered = snapshot.ticket(id)?.plan;
      const item = { subject: plan.file, id: registered ? id : null, plan };
      items.set(id, item);
      const message = "It has changed since it was registered.";
      const edited =
        registered && registered.hash !== plan.hash
          ? [{ rule: "edited", message, hint: `tiller approve ${name}:${plan.ref}` }]
          : [];
      problems.push(...warningsAt(item, [...edited, ...planFindings(plan)]));
    }
    try {
      drafts.push(registrationDrafts(snapshot, { initiative: { name }, plans, approve: false }).drafts);
    } catch (error) {
      problems.push(errorAt(name, null, error));
    }
  }

  const graph = draftedGraph(
    snapshot,
    drafts.flat(),
    targets.tickets.map(({ id }) => id),
  );
  for (const ticket of targets.tickets) {
    if (ticket.plan || ticket.type === "epic" || graph.get(ticket.id)?.isGroup) continue;
    const item = { subject: handleOf(ticket), id: ticket.id };
    items.set(ticket.id, item);
    problems.push(...warningsAt(item, ticketFindings(ticket, gates.length > 0)));
  }
  const checked = items.size + skipped.length;
  try {
    return { checked, problems: [...problems, ...waveProblems(snapshot, wavesOf([...graph.values()], config), items)] };
  } catch (cycle) {
    return {
      checked,
      problems: [...problems, errorAt(targets.root ? handleOf(targets.root) : "tickets", null, cycle)],
    };
  }
}

/** As in a launch, the config's `shared_files` keep no items apart. */
export function wavesOf(works: readonly Work[], config: Config): WavePlan {
  const shared = fileScope(config.shared_files ?? []);
  const own = works.map((work) => ({ ...work, files: work.files.filter((entry) => !covers(shared, entry)) }));
  return planWaves(own.sort((a, b) => inNumberOrder(a.name, b.name)));
}

function waveProblems(snapshot: Snapshot, { waves }: WavePlan, items: ReadonlyMap<string, Item>): Problem[] {
  const overlaps = waves.flat().flatMap(({ work, follows }) => {
    const other = follows?.item.work;
    if (!other || follows.file === undefined || snapshot.ticket(other.id)?.finished) return [];
    const message = `${work.name} shares ${follows.file} with ${other.name}, and neither depends on the other. They will run one after the other.`;
    return warningsAt(items.get(work.id) ?? items.get(other.id), [{ rule: "file_overlap", message }]);
  });
  const wrong = wrongWaves(waves, (id) => items.get(id)?.plan?.declaredWave).flatMap(({ work, declared, computed }) => {
    const message = `It declares wave ${declared}, but is in wave ${computed} of its phase.`;
    return warningsAt(items.get(work.id), [{ rule: "wrong_wave", message }]);
  });
  return [...overlaps, ...wrong];
}

/** Coverage is a matter for a whole initiative. */
async function coverageProblems(session: Session, { root, isPath }: Targets): Promise<Problem[]> {
  if (isPath || (root && root.group?.kind !== "initiative")) return [];
  return (await uncoveredCriteria(session, root?.id)).flatMap(({ id, file, message, hint }) =>
    warningsAt({ subject: file, id }, [{ rule: "uncovered_criterion", message, hint }]),
  );
}

function warningsAt(item: Item | undefined, findings: readonly Finding[]): Problem[] {
  return item
    ? findings.map((finding) => ({ subject: item.subject, id: item.id, severity: "warning", ...finding }))
    : [];
}

function errorAt(subject: string, id: string | null, error: unknown): Problem {
  if (!(error instanceof KeelsonError)) throw error;
  return { subject, id, severity: "error", rule: error.code, message: `${error.message} ${error.hint}` };
}
