import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { plural } from "../../../text.js";
import type { AnswerOf } from "../../queries.js";
import { useCell } from "../cell.js";
import { outage } from "../data/pulse.js";
import { useCanAct } from "../data/use-action.js";
import { useQuery } from "../data/use-query.js";
import { moment, shortCommit } from "../format.js";
import { HistoryView } from "../history/history-view.js";
import { NeedsView } from "../needs/needs-view.js";
import { Hint } from "../parts/command.js";
import { Empty } from "../parts/empty.js";
import { ViewHeading } from "../parts/heading.js";
import { Icon } from "../parts/icon.js";
import { hrefOf, hrefWith, type Route, route } from "../route.js";
import { StatsView } from "../stats/stats-view.js";
import { CreateDialog } from "../ticket/ticket-form.js";
import { TicketView } from "../ticket/ticket-view.js";
import { TicketsView } from "../tickets/tickets-view.js";
import { WavesView } from "../waves/waves-view.js";
import { arriveIn } from "./focus.js";
import { openDialog } from "./open-dialog.js";
import { ShortcutsDialog } from "./shortcuts.js";
import { Toasts } from "./toasts.js";
import { TopBar } from "./top-bar.js";

export function App(): JSX.Element {
  const current = useCell(route);
  const summary = useQuery("summary").data;
  const main = useRef<HTMLElement>(null);
  const key = `${current.view} ${current.subject} ${current.params.at}`;
  useLayoutEffect(() => (main.current ? arriveIn(main.current) : undefined), [key]);
  return (
    <>
      <TopBar summary={summary} />
      <main ref={main} tabIndex={-1}>
        <Banners summary={summary} />
        <View key={key} {...current} isNew={summary?.tickets === 0} />
      </main>
      <Dialogs />
      <Toasts />
    </>
  );
}

function View({ view, subject, params, isNew }: Route & { isNew: boolean }): JSX.Element {
  if (view === "needs") return <NeedsView isNew={isNew} />;
  if (view === "waves") return <WavesView scope={subject} params={params} />;
  if (view === "tickets") return subject ? <TicketView reference={subject} /> : <TicketsView params={params} />;
  if (view === "stats") return <StatsView scope={subject} />;
  if (view === "history") return <HistoryView params={params} />;
  return (
    <div class="view">
      <ViewHeading title="Not found" />
      <Empty icon="search" title="The board has no such view">
        <a href={hrefOf("needs")}>Go to Needs you</a>
      </Empty>
    </div>
  );
}

function Banners({ summary }: { summary: AnswerOf<"summary"> | undefined }): JSX.Element {
  const failure = useCell(outage);
  const { at } = useCell(route).params;
  const past = summary?.past;
  return (
    <>
      {failure && summary && (
        <div class="banner failed" role="alert">
          {failure.message} <Hint text={failure.hint} />
        </div>
      )}
      {at && (
        <div class="banner checking">
          <Icon name="clock" />
          <span>
            The board as it was{past && ` on ${moment(past.at)}`}{" "}
            {past?.commit && <code>{shortCommit(past.commit)}</code>}
          </span>
          <a class="banner-link" href={hrefWith({ at: undefined })}>
            Back to now
          </a>
        </div>
      )}
      {summary && summary.newer_events > 0 && (
        <div class="banner attention">
          {plural(summary.newer_events, "event")} from a newer Keelson cannot be shown until you upgrade.
        </div>
      )}
      {summary?.maybe_unfetched && (
        <div class="banner attention">
          This clone fetches only some branches, so the project may have a tracker that is not here.{" "}
          <Hint text="tiller sync" />
        </div>
      )}
    </>
  );
}

function Dialogs(): JSX.Element | null {
  const open = useCell(openDialog);
  const canAct = useCanAct();
  const close = (): void => openDialog.set(null);
  if (open === "shortcuts") return <ShortcutsDialog onClose={close} />;
  return open === "create" && canAct ? <CreateDialog onClose={close} /> : null;
}
