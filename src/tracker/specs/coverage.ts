import type { Plan } from "../../documents/plan/plan.js";
import { specOfPlan, uncovered } from "../../documents/spec/new-plan.js";
import { parseFolderName } from "../../documents/spec/spec-name.js";
import { KeelsonError } from "../../errors.js";
import { handleOf } from "../../reducer/names.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { oneLine, shellWord } from "../../text.js";
import { readPlanFile } from "../plans/plan-files.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import { plansOf } from "./new-work.js";
import { checkoutOf, labelOf, loadShelf, scopeOf, specId } from "./shelf.js";

export interface UncoveredCriterion {
  /** The initiative's id and name. */
  id: string;
  initiative: string;
  /** The spec's scope.md, from the root. */
  file: string;
  criterion: string;
  message: string;
  hint: string;
}

/**
 * The success criteria that no plan covers, for the initiative with this id or else for all. An initiative answers to
 * the spec that it was accepted from, and to any that its plans name with `spec:`. An abandoned plan covers nothing.
 */
export async function uncoveredCriteria(session: Session, initiativeId?: string): Promise<UncoveredCriterion[]> {
  const checkout = checkoutOf(session);
  const shelf = (await loadShelf(session)).flatMap((spec) => (spec.folder ? [{ ...spec, folder: spec.folder }] : []));
  if (shelf.length === 0) return [];
  const initiatives = await read(session, ({ snapshot }) =>
    snapshot
      .initiatives()
      .filter(({ id }) => initiativeId === undefined || id === initiativeId)
      .map((ticket) => ({ id: ticket.id, initiative: handleOf(ticket), tickets: plansOf(snapshot, ticket.id) })),
  );

  return initiatives.flatMap(({ id, initiative, tickets }) => {
    const plans = tickets
      .filter(({ run }) => run?.state !== "abandoned")
      .flatMap((each) => planOf(checkout.root, each));
    const named = new Set(plans.map((plan) => specId(parseFolderName(specOfPlan(plan) ?? "")?.name ?? "")));
    return shelf
      .filter((spec) => named.has(spec.id) || spec.record?.initiatives.includes(id))
      .flatMap((spec) =>
        uncovered(scopeOf(checkout, spec).criteria, plans).map((criterion) => {
          const word = shellWord(criterion.replace(/^-+/, ""));
          return {
            id,
            initiative,
            file: `${spec.folder.path}/scope.md`,
            criterion,
            message: `No plan covers this success criterion of ${labelOf(spec)}: ${oneLine(criterion, 200)}`,
            hint: `tiller plan create ${word} --initiative ${initiative} --criterion ${word}`,
          };
        }),
      );
  });
}

/** Lint reports a plan that cannot be read on its own account. */
function planOf(root: string, { plan }: IndexedTicket): Plan[] {
  try {
    return plan ? [readPlanFile(root, plan.path)] : [];
  } catch (error) {
    if (error instanceof KeelsonError) return [];
    throw error;
  }
}
