import type { JSX } from "preact";
import { AGENT_COLUMNS, agentCells, agentWords } from "../../../stats/wording.js";
import { plural } from "../../../text.js";
import type { Stats } from "../../../tracker/overview/stats.js";
import { useQuery } from "../data/use-query.js";
import { duration, moment } from "../format.js";
import { Empty } from "../parts/empty.js";
import { Choice } from "../parts/filters.js";
import { Section, ViewHeading } from "../parts/heading.js";
import { Pending } from "../parts/problem.js";
import { TimeSpent, usesOf } from "../parts/time-spent.js";
import { go, hrefOf } from "../route.js";
import { ForecastPanel } from "./forecast.js";

export function StatsView({ scope }: { scope: string | undefined }): JSX.Element {
  const { data, error } = useQuery("scopes", { scope });
  const chosen = scope && (data?.chosen ?? undefined);
  return (
    <div class="view reading">
      <ViewHeading title="Stats">
        {data && (
          <span class="scope">
            <Choice
              label="Scope"
              any="All tickets"
              value={chosen}
              options={data.scopes.map(({ id, title }) => [id, title])}
              onChange={(id) => go(hrefOf("stats", id))}
            />
          </span>
        )}
      </ViewHeading>
      {data ? <Figures scope={chosen} /> : <Pending error={error} />}
    </div>
  );
}

function Figures({ scope }: { scope: string | undefined }): JSX.Element {
  const { data, error } = useQuery("stats", { scope });
  if (!data) return <Pending error={error} />;
  const { agents, times, forecast } = data;
  if (agents.length === 0 && forecast.state !== "estimated") {
    return (
      <Empty icon="chart" title="No attempt has ended yet">
        <p>Once agents have run, this shows what each has cost and achieved, and a forecast of what is left.</p>
      </Empty>
    );
  }
  return (
    <>
      <Section title="Forecast">
        <ForecastPanel forecast={forecast} />
      </Section>
      {agents.length > 0 && <Agents {...data} />}
      {usesOf(times).length > 0 && (
        <Section title="Where time goes">
          <div class="panel">
            <TimeSpent times={times} />
          </div>
        </Section>
      )}
      {agents.length > 0 && <Flaky {...data} />}
    </>
  );
}

function Agents({ agents, left_out }: Stats): JSX.Element {
  const most = Math.max(1, ...agents.map(({ attempts }) => attempts));
  return (
    <Section title="Agents" aside={"“Each” is for each landed item, with the failed attempts counted in"}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a narrow screen scrolls it, and so must the keyboard */}
      <div class="panel agent-records" tabIndex={0}>
        <table aria-label="Agents">
          <thead>
            <tr>
              {["Agent", ...AGENT_COLUMNS].map((column) => (
                <th key={column} scope="col">
                  {column}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {agents.map((record) => (
              <tr key={agentWords(record)}>
                <th scope="row">
                  {agentWords(record)}
                  <span class="progress-track" style={{ width: `${(100 * record.attempts) / most}%` }}>
                    <span class="done" style={{ flexGrow: record.landed }} />
                    <span class="idle" style={{ flexGrow: record.attempts - record.landed }} />
                  </span>
                </th>
                {agentCells(record, duration).map((cell, column) => (
                  <td key={AGENT_COLUMNS[column]}>{cell}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {left_out.length > 0 && <p class="muted padded">{left_out.join(" ")}</p>}
    </Section>
  );
}

function Flaky({ flaky, finds_flaky }: Stats): JSX.Element {
  return (
    <Section title="Flaky checks">
      {flaky.length === 0 ? (
        <p class="panel padded muted">
          {finds_flaky ? "No check has been flaky." : "Flaky checks are found only if the config sets flaky_retries."}
        </p>
      ) : (
        <ul class="panel divided">
          {flaky.map(({ name, seen, last_at }) => (
            <li key={name} class="row padded">
              <code>{name}</code>
              <span class="section-aside">
                {plural(seen, "time")}, last on {moment(last_at)}
              </span>
            </li>
          ))}
        </ul>
      )}
    </Section>
  );
}
