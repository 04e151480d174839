import type { JSX } from "preact";
import { isExport } from "../data/source.js";
import { useQuery } from "../data/use-query.js";
import { Section } from "../parts/heading.js";
import { hrefOf } from "../route.js";
import { Entries } from "./entries.js";

export function TicketHistory({ id }: { id: string }): JSX.Element | null {
  const { data } = useQuery("history", { ref: id });
  if (!data) return null;
  const more = data.total > data.items.length && !isExport && (
    <a href={hrefOf("history", undefined, { ref: id })}>See all</a>
  );
  return (
    <Section title="History" total={data.total} aside={more}>
      <Entries happenings={data.items} within={id} />
    </Section>
  );
}
