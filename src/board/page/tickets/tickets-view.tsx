import type { JSX } from "preact";
import { STATUSES, TICKET_TYPES } from "../../../events/vocabulary.js";
import { plural } from "../../../text.js";
import type { Card } from "../../../tracker/overview/cards.js";
import type { Columns, Facets } from "../../../tracker/overview/columns.js";
import { useCanAct } from "../data/use-action.js";
import { useQuery } from "../data/use-query.js";
import { label } from "../format.js";
import { Empty } from "../parts/empty.js";
import { Choice, Typed } from "../parts/filters.js";
import { ViewHeading } from "../parts/heading.js";
import { Icon } from "../parts/icon.js";
import { Pending } from "../parts/problem.js";
import { ProgressBar } from "../parts/progress.js";
import { goInPlace, hrefOf, hrefWith, type Params } from "../route.js";
import { openDialog } from "../shell/open-dialog.js";
import { Column } from "./column.js";

const FILTERS = ["q", "type", "tag", "assignee", "scope", "ready"];
const FIRST_PAGES = Object.fromEntries(STATUSES.map((status) => [status, undefined]));

export function TicketsView({ params }: { params: Params }): JSX.Element {
  const { data, error } = useQuery("columns", params);
  const facets = useQuery("facets").data;
  return (
    <div class="view">
      <ViewHeading title="Tickets">
        <Filters params={params} facets={facets} scope={data?.scope} />
      </ViewHeading>
      {facets && <Epics epics={facets.epics} scope={data?.scope ?? null} />}
      {data ? <Board data={data} params={params} /> : <Pending error={error} />}
    </div>
  );
}

function Board({ data, params }: { data: Columns; params: Params }): JSX.Element {
  const canAct = useCanAct();
  if (STATUSES.some((status) => data.columns[status].total > 0)) {
    return (
      <>
        {data.weaker_matches > 0 && (
          <p class="muted">
            {plural(data.weaker_matches, "weaker match", "weaker matches")} left out. Add a word to narrow the search.
          </p>
        )}
        <div class="columns">
          {STATUSES.map((status) => (
            <Column key={status} status={status} {...data.columns[status]} offset={Number(params[status] ?? 0)} />
          ))}
        </div>
      </>
    );
  }
  return FILTERS.some((name) => params[name]) ? (
    <Empty icon="search" title="No ticket matches">
      <a href={hrefOf("tickets")}>Clear the search and the filters</a>
    </Empty>
  ) : (
    <Empty icon="columns" title="No tickets yet">
      <p>Tickets from the command line, from agents and from a sync appear here as they are made.</p>
      {canAct && (
        <button type="button" class="primary" onClick={() => openDialog.set("create")}>
          Create the first
        </button>
      )}
    </Empty>
  );
}

interface FiltersProps {
  params: Params;
  facets: Facets | undefined;
  scope: Card | null | undefined;
}

function Filters({ params, facets, scope }: FiltersProps): JSX.Element {
  const bound = (name: string): { value: string | undefined; onChange(value: string): void } => ({
    value: params[name],
    onChange: (value) => goInPlace(hrefWith({ ...FIRST_PAGES, [name]: value })),
  });
  const asTheyAre = (values: readonly string[] = []): [string, string][] => values.map((value) => [value, value]);
  const epics = new Map([...(facets?.scopes ?? []), ...(scope ? [scope] : [])].map(({ id, title }) => [id, title]));
  // An address that a person wrote may give the epic's name.
  const chosenEpic = scope && scope.name === params.scope ? scope.id : params.scope;
  return (
    <search class="filters">
      <span class="search">
        <Icon name="search" />
        <Typed type="search" label="Search tickets" placeholder="Search" {...bound("q")} />
      </span>
      <Choice label="Epic" any="Any epic" options={[...epics]} {...bound("scope")} value={chosenEpic} />
      <Choice
        label="Type"
        any="Any type"
        options={TICKET_TYPES.map((type) => [type, label(type)])}
        {...bound("type")}
      />
      <Choice label="Tag" any="Any tag" options={asTheyAre(facets?.tags)} {...bound("tag")} />
      <Choice label="Assignee" any="Anyone" options={asTheyAre(facets?.assignees)} {...bound("assignee")} />
      <label>
        <input
          type="checkbox"
          checked={Boolean(params.ready)}
          onChange={() => bound("ready").onChange(params.ready ? "" : "1")}
        />
        Ready only
      </label>
    </search>
  );
}

function Epics({ epics, scope }: { epics: readonly Card[]; scope: Card | null }): JSX.Element | null {
  const shown = !scope || epics.some(({ id }) => id === scope.id) ? epics : [scope, ...epics.slice(0, -1)];
  if (shown.length === 0) return null;
  return (
    <nav class="epics" aria-label="Epics">
      {shown.map(({ id, title, progress }) => (
        <a
          key={id}
          class="panel"
          title={title}
          href={hrefWith({ ...FIRST_PAGES, scope: id === scope?.id ? undefined : id })}
          aria-current={id === scope?.id}
        >
          <span class="clipped">{title}</span>
          {progress && <ProgressBar progress={progress} />}
        </a>
      ))}
    </nav>
  );
}
