import type { JSX } from "preact";
import type { AnswerOf } from "../../queries.js";
import { useCell } from "../cell.js";
import { outage } from "../data/pulse.js";
import { isExport } from "../data/source.js";
import { useCanAct } from "../data/use-action.js";
import { count, moment } from "../format.js";
import { Icon } from "../parts/icon.js";
import { hrefOf, route } from "../route.js";
import { openDialog } from "./open-dialog.js";
import { TABS } from "./tabs.js";
import { switchTheme } from "./theme.js";

type Summary = AnswerOf<"summary">;

export function TopBar({ summary }: { summary: Summary | undefined }): JSX.Element {
  const current = useCell(route).view;
  const canAct = useCanAct();
  return (
    <header class="top-bar">
      <a class="project" href={hrefOf("needs")}>
        <img src="icon.svg" alt="" width={22} height={22} />
        <span class="clipped">{summary?.project ?? "Keelson"}</span>
      </a>
      <nav aria-label="Views">
        {TABS.map(({ view, title, icon }) => (
          <a key={view} href={hrefOf(view)} aria-current={view === current ? "page" : undefined}>
            <Icon name={icon} />
            {title}
            {view === "needs" && summary && summary.needs > 0 && <span class="badge">{count(summary.needs)}</span>}
          </a>
        ))}
      </nav>
      <div class="tools">
        {summary && <Freshness summary={summary} />}
        <button
          type="button"
          class="bare wide-only"
          aria-label="Keyboard shortcuts"
          onClick={() => openDialog.set("shortcuts")}
        >
          <Icon name="keys" />
        </button>
        <button type="button" class="bare" aria-label="Switch between light and dark" onClick={switchTheme}>
          <Icon name="theme" />
        </button>
        {canAct && (
          <button type="button" onClick={() => openDialog.set("create")}>
            <Icon name="plus" />
            New ticket
          </button>
        )}
      </div>
    </header>
  );
}

function Freshness({ summary }: { summary: Summary }): JSX.Element | null {
  const isOut = useCell(outage) !== null;
  if (isExport) return <span class="freshness wide-only">Read-only copy of {moment(summary.now)}</span>;
  if (summary.past) {
    return (
      <span class="freshness checking">
        <span class="dot" />
        In the past
      </span>
    );
  }
  return (
    <span class={`freshness ${isOut ? "failed" : "done"}`}>
      <span class="dot" />
      {isOut ? "Offline" : "Live"}
      {summary.unpushed > 0 && <span title="The next sync pushes them">· {count(summary.unpushed)} unpushed</span>}
    </span>
  );
}
