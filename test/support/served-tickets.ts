import { draft } from "../../src/events/event.js";
import { derivedId } from "../../src/events/ids.js";

/** Twenty rounds make 300 tickets to serve. */
export const ROUNDS = 20;

/** Five tagged tickets, a tagged epic of ten, and two that nobody has tagged. */
export function ticketsOf(round: number) {
  const ids = (kind: string, length: number) => Array.from({ length }, (_, at) => derivedId(kind, `${round} ${at}`));
  const [single, children, untagged] = [ids("single", 5), ids("child", 10), ids("untagged", 2)];
  const epic = derivedId("epic", String(round));
  const task = (id: string, more = {}) => draft("ticket.created", { id }, { type: "task", title: id, ...more });
  const drafts = [
    ...single.map((id) => task(id, { tags: ["auto"] })),
    task(epic, { type: "epic", tags: ["auto"] }),
    ...children.map((id) => task(id, { parent: epic })),
    ...untagged.map((id) => task(id)),
  ];
  return { drafts, served: [...single, ...children], epic };
}
