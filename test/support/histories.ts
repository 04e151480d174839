import fc from "fast-check";
import type { EventFile } from "../../src/events/encoding.js";
import { type Draft, draft } from "../../src/events/event.js";
import { derivedId } from "../../src/events/ids.js";
import { RELATIONS, STATUSES, STORED_RUN_STATES, TICKET_TYPES } from "../../src/events/vocabulary.js";
import { extend } from "../../src/reducer/extend.js";

export const IDS = [0, 1, 2, 3, 4, 5].map((number) => derivedId("test", String(number)));
export const AT = "2026-01-01T00:00:00.000Z";

/** Any ticket event about one of a few subjects, with no regard for the rules that commands enforce. */
export function anyDraft(subjects: readonly string[] = IDS): fc.Arbitrary<Draft> {
  const id = fc.constantFrom(...IDS);
  const word = fc.constantFrom("red", "green", "blue");
  const link = fc.record({ relation: fc.constantFrom("depends_on", "depends_on", ...RELATIONS), target: id });
  const parent = fc.option(id);
  const type = fc.constantFrom(...TICKET_TYPES);
  const priority = fc.integer({ min: 0, max: 4 });
  const group = fc.record({ kind: fc.constantFrom("initiative", "phase"), name: word });
  const expires = fc.constantFrom("2020-01-01T00:00:00.000Z", "2100-01-01T00:00:00.000Z");
  const lease = fc.record({ token: word, clone: word, expires, confirmed: fc.boolean() });
  const nothing = fc.constant({});
  const facts = {
    "ticket.created": fc.record(
      { type, title: word, parent, group, links: fc.array(link, { maxLength: 2 }) },
      { requiredKeys: ["type", "title"] },
    ),
    "ticket.edited": fc.record({ type, title: word, priority, parent }, { requiredKeys: [] }),
    "ticket.imported": fc.record(
      { title: word, status: fc.constantFrom(...STATUSES), tags: fc.array(word) },
      { requiredKeys: [] },
    ),
    "ticket.transitioned": fc.record({ status: fc.constantFrom(...STATUSES) }),
    "ticket.closed": nothing,
    "ticket.reopened": nothing,
    "ticket.deleted": nothing,
    "ticket.restored": nothing,
    "ticket.commented": fc.record({ body: word, key: word }, { requiredKeys: ["body"] }),
    "ticket.tagged": fc.record({ tag: word }),
    "ticket.untagged": fc.record({ tag: word }),
    "ticket.linked": link,
    "ticket.unlinked": link,
    "plan.registered": fc.record({ path: word, hash: word, autonomous: fc.boolean(), automated_checks: priority }),
    "plan.approved": fc.record({ hash: word }),
    "run.transitioned": fc.record({ trigger: fc.constant("import"), state: fc.constantFrom(...STORED_RUN_STATES) }),
    "claim.taken": lease,
    "claim.renewed": lease,
    "claim.released": fc.record({ token: word }),
  };
  const common = ["ticket.created", "ticket.edited", "ticket.linked", "ticket.closed", "ticket.reopened"];
  return fc.oneof(
    ...Object.entries(facts).map(([type, data]) => ({
      weight: common.includes(type) ? 4 : 1,
      arbitrary: fc.record({
        type: fc.constant(type),
        subject: fc.constantFrom(...subjects),
        data,
      }) as fc.Arbitrary<Draft>,
    })),
  );
}

/** One clone's knowledge of one ticket, without git. */
export class Replica {
  readonly files = new Map<string, EventFile>();

  constructor(
    readonly actor: string,
    readonly id = IDS[0] as string,
  ) {}

  get subject() {
    return { id: this.id, events: [...this.files.values()].map(({ event }) => event), unreadable: [] };
  }

  write: (...args: [type: Draft["type"], data: object, at?: string]) => this = (type, data, at = AT) => {
    for (const file of extend(this.subject, [draft(type, this, data as never)], { actor: this.actor, at }))
      this.files.set(file.path, file);
    return this;
  };

  pull(other: Replica) {
    for (const [path, file] of other.files) this.files.set(path, file);
    return this;
  }
}
