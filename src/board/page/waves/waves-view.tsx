import type { JSX } from "preact";
import { plural } from "../../../text.js";
import type { WaveMap } from "../../../tracker/overview/wave-map.js";
import type { ItemState } from "../../../tracker/waves/item-states.js";
import { EVERYTHING } from "../../export-layout.js";
import { useQuery } from "../data/use-query.js";
import { count } from "../format.js";
import { Command } from "../parts/command.js";
import { Empty } from "../parts/empty.js";
import { Choice } from "../parts/filters.js";
import { ViewHeading } from "../parts/heading.js";
import { Pager } from "../parts/pager.js";
import { Pending } from "../parts/problem.js";
import { Standing } from "../parts/standing.js";
import { go, hrefOf, hrefWith, type Params } from "../route.js";
import { Graph } from "./graph.js";
import { ITEM_LOOKS } from "./looks.js";
import { LaunchTimeline } from "./timeline.js";

export function WavesView({ scope, params }: { scope: string | undefined; params: Params }): JSX.Element {
  const { data, error } = useQuery("scopes", { scope: scope === EVERYTHING ? undefined : scope });
  const chosen = scope === EVERYTHING ? undefined : (data?.chosen ?? undefined);
  return (
    <div class="view">
      <ViewHeading title="Waves">
        {data && (
          <span class="scope">
            <Choice
              label="Scope"
              any="All tickets"
              value={chosen}
              options={data.scopes.map(({ id, title }) => [id, title])}
              onChange={(id) => go(hrefOf("waves", id || EVERYTHING))}
            />
          </span>
        )}
      </ViewHeading>
      {data ? <Scope key={chosen} scope={chosen} params={params} /> : <Pending error={error} />}
    </div>
  );
}

function Scope({ scope, params }: { scope: string | undefined; params: Params }): JSX.Element {
  const { data, error } = useQuery("waves", { scope, page: params.page });
  if (data?.waves.length === 0) {
    return (
      <Empty icon="waves" title="No waves yet">
        <p>
          Tickets and plans fall into waves by what they depend on and the files they change. Each wave can run at once.
        </p>
        <Command text="tiller init --help" />
      </Empty>
    );
  }
  return (
    <>
      {data ? (
        <div class="panel divided">
          <Tally map={data} />
          <Graph waves={data.waves} />
        </div>
      ) : (
        <Pending error={error} />
      )}
      {(data || error) && <LaunchTimeline scope={scope} launch={params.launch} />}
    </>
  );
}

function Tally({ map: { counts, waves, total_waves, page, pages } }: { map: WaveMap }): JSX.Element {
  const turnTo = (to: number): (() => void) | undefined =>
    to >= 0 && to < pages ? () => go(hrefWith({ page: String(to) })) : undefined;
  const sharesFiles = waves.some(({ items }) => items.some(({ after }) => after[0]?.file));
  return (
    <div class="tally">
      <strong>{plural(total_waves, "wave")}</strong>
      {Object.entries(ITEM_LOOKS).map(([state, look]) => {
        const n = counts[state as ItemState];
        const words = state === "needs_you" && n !== 1 ? "need you" : look.label.toLowerCase();
        return n && <Standing key={state} look={{ ...look, label: `${count(n)} ${words}` }} />;
      })}
      <span class="section-aside">
        {total_waves > 1 && <span class="key critical wide-only">Critical path</span>}
        {sharesFiles && <span class="key shared-file wide-only">Shared file</span>}
        <Pager
          of="waves"
          place={`Waves ${waves[0]?.wave}–${waves.at(-1)?.wave}`}
          onPrevious={turnTo(page - 1)}
          onNext={turnTo(page + 1)}
        />
      </span>
    </div>
  );
}
