import { draft } from "../../events/event.js";
import { randomId } from "../../events/ids.js";
import { requireRightToTag } from "../launches/services.js";
import { warnOfSecrets } from "../secrets.js";
import type { Session } from "../session.js";
import type { NewTicket, TicketAnswer } from "../shapes.js";
import { write } from "../write.js";
import { checkedChanges } from "./edit.js";
import { checkedName } from "./input.js";
import { requireFitsUnder, requireRoomBetween } from "./structure.js";
import { showTicket } from "./view.js";

export async function createTicket(session: Session, input: NewTicket): Promise<TicketAnswer> {
  const { type = input.type, title = input.title, ...optional } = checkedChanges(input);
  const tags = [...new Set(input.tags?.map((tag) => checkedName("a tag", tag)))];
  requireRightToTag(session, tags);

  const id = await write(session, ({ snapshot, find }) => {
    const parent = input.parent ? find(input.parent) : undefined;
    const dependencies = input.dependsOn?.map(find) ?? [];
    if (parent) {
      requireFitsUnder(snapshot, parent, undefined);
      for (const dependency of dependencies) requireRoomBetween(snapshot, parent, dependency);
    }
    const links = dependencies.map(({ id }) => ({ relation: "depends_on" as const, target: id }));
    const ticket = { id: randomId(session.random) };
    const data = { type, title, ...optional, parent: parent?.id, tags: unlessEmpty(tags), links: unlessEmpty(links) };
    return { drafts: [draft("ticket.created", ticket, data)], result: ticket.id };
  });
  await warnOfSecrets(session, input);
  return showTicket(session, id);
}

function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}
