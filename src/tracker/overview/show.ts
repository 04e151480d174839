import { launchesIn } from "../launches/launches.js";
import { nextForAnyone } from "../next-command.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { viewOf } from "../tickets/view.js";
import type { UnmergedTarget } from "./unmerged.js";
import { stepToLaunch, stepToMerge, stepToRelaunch } from "./way-to-launch.js";

export interface Shown extends TicketAnswer {
  /** The target that holds its work, until that is merged. */
  unmerged?: UnmergedTarget | undefined;
  next: string;
}

/** A ticket, with what only this clone knows of it: where its work waits to be merged, and how it was launched. */
export async function showWithNextStep(session: Session, reference: string): Promise<Shown> {
  const { ticket, step, launches } = await read(session, (reading) => {
    const { snapshot } = reading;
    const found = reading.findEvenDeleted(reference);
    const ticket = viewOf(reading, found);
    const step = (ticket.progress ? stepToLaunch : stepToRelaunch)(session, reading, found);
    const landing = found.run?.attempts.findLast(({ end }) => end?.outcome === "landed")?.end?.launch;
    if (!landing && !ticket.progress?.closed) return { ticket, step, launches: [] };
    const all = launchesIn(snapshot);
    const lineageOf = (id: string): string[] => {
      const start = snapshot.ticket(id);
      return start ? [id, ...snapshot.ancestors(start).map((ancestor) => ancestor.id)] : [];
    };
    const above = lineageOf(found.id);
    const own = all.filter(({ id, scope }) =>
      landing ? id === landing : above.includes(scope) || lineageOf(scope).includes(found.id),
    );
    return { ticket, step, launches: all.filter(({ branch }) => own.some((launch) => launch.branch === branch)) };
  });
  const [unmerged] =
    launches.length > 0 ? await (await import("./unmerged.js")).unmergedTargets(session, launches) : [];
  const isDone =
    ticket.status === "closed" || (ticket.progress !== null && ticket.progress.closed === ticket.progress.total);
  const merge = unmerged?.complete && isDone && !session.env.TILLER_ATTEMPT ? stepToMerge(unmerged) : undefined;
  return { ticket, unmerged, next: step?.command ?? merge ?? nextForAnyone(ticket) };
}
