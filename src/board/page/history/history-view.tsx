import type { JSX } from "preact";
import { groupBy } from "../../../group-by.js";
import { plural } from "../../../text.js";
import type { Happening } from "../../../tracker/overview/happenings.js";
import { HISTORY_ROWS } from "../../../tracker/overview/page-sizes.js";
import { isExport } from "../data/source.js";
import { useQuery } from "../data/use-query.js";
import { day } from "../format.js";
import { Empty } from "../parts/empty.js";
import { Typed } from "../parts/filters.js";
import { Form } from "../parts/form.js";
import { Section, ViewHeading } from "../parts/heading.js";
import { RowPager } from "../parts/pager.js";
import { Pending } from "../parts/problem.js";
import { go, goInPlace, hrefOf, hrefWith, type Params } from "../route.js";
import { Entries } from "./entries.js";

export function HistoryView({ params }: { params: Params }): JSX.Element {
  const { ref, by, from, to, offset } = params;
  const [since, until] = [instant(from, "T00:00"), instant(to, "T23:59:59.999")];
  const { data, error } = useQuery("history", { ref, by, since, until, offset });
  const isFiltered = Boolean(ref || by || from || to);
  const turnPage = (next: string | undefined): void => {
    go(hrefWith({ offset: next }));
    scrollTo(0, 0);
  };
  return (
    <div class="view reading">
      <ViewHeading title="History">
        {data && data.total > 0 && <span class="count">{plural(data.total, "event")}</span>}
        {isFiltered && <a href={hrefOf("history")}>Clear the filters</a>}
        <Filters params={params} actors={[...new Set(data?.items.map(({ actor }) => actor))]} />
      </ViewHeading>
      {!data && <Pending error={error} />}
      {data?.total === 0 && (
        <Empty icon="clock" title={isFiltered ? "No event matches" : "Nothing has happened yet"}>
          {!isFiltered && (
            <p>Every change is an event in git. Each will be listed here, with who made it and its commit.</p>
          )}
        </Empty>
      )}
      {data && data.total > 0 && (
        <>
          {!isExport && <TimeTravel />}
          <Days happenings={data.items} />
          <RowPager of="events" total={data.total} offset={Number(offset ?? 0)} size={HISTORY_ROWS} onMove={turnPage} />
        </>
      )}
    </div>
  );
}

/** Dates are typed and shown in the reader's time zone, and the tracker keeps UTC. */
function instant(local: string | undefined, time: string): string | undefined {
  const date = new Date(`${local}${time}`);
  return !local || Number.isNaN(date.getTime()) ? undefined : date.toISOString();
}

function Filters({ params, actors }: { params: Params; actors: readonly string[] }): JSX.Element {
  const bound = (name: string): { value: string | undefined; onChange(value: string): void } => ({
    value: params[name],
    onChange: (value) => goInPlace(hrefWith({ offset: undefined, [name]: value })),
  });
  return (
    <search class="filters history-filters">
      <Typed label="Actor" placeholder="Any actor" list="actors" {...bound("by")} />
      <datalist id="actors">
        {actors.map((actor) => (
          <option key={actor} value={actor} />
        ))}
      </datalist>
      <span class="range">
        <Typed type="date" label="From" {...bound("from")} />
        to
        <Typed type="date" label="To" {...bound("to")} />
      </span>
    </search>
  );
}

function TimeTravel(): JSX.Element {
  return (
    <Form
      class="time-travel"
      onSend={(field) => go(hrefOf("tickets", undefined, { at: instant(field("at"), ":59.999") }))}
    >
      <label for="time-travel">To see the board as it was, follow a commit below, or choose a time.</label>
      <input id="time-travel" name="at" type="datetime-local" required />
      <button type="submit">Look back</button>
    </Form>
  );
}

function Days({ happenings }: { happenings: readonly Happening[] }): JSX.Element {
  return (
    <>
      {[...groupBy(happenings, ({ at }) => day(at))].map(([date, ofDay]) => (
        <Section key={date} title={date}>
          <Entries happenings={ofDay} />
        </Section>
      ))}
    </>
  );
}
