import { hostChores } from "../../hosts/chores.js";
import { serveDetached } from "../../launcher/control/detach.js";
import { serve } from "../../launcher/control/serve.js";
import type { LaunchNews } from "../../launcher/loop/context.js";
import { type ServeOptions, serveWords } from "../../launcher/prepare/service-options.js";
import { plainText, plural } from "../../text.js";
import { tillerCommand } from "../../tracker/launcher-record.js";
import { followUpText } from "../../tracker/launches/follow-ups.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { styleFor } from "../output/style.js";
import { newsLines } from "./live-view.js";
import { hideCredentials } from "./process-title.js";
import { withSignals } from "./signals.js";

const MOST_REMEMBERED = 200;

/** A line on stderr for each thing that happens, and one answer when it stops. */
export async function serveAnswer(
  { detach, ...options }: ServeOptions & { detach?: boolean | undefined },
  call: Call,
): Promise<Answer> {
  hideCredentials("tiller serve", options.queue);
  const { terminal } = call;
  const session = await call.session();
  if (detach) {
    const { service, log } = await serveDetached(session, options, terminal.self);
    const said = service
      ? `Serving ${plainText(service.serves)}, as process ${service.pid}. tiller stop ends it.`
      : "The service has ended already.";
    return { data: { service, log }, hint: "tiller watch", ids: [], pretty: () => [said, `Its log is ${log}`] };
  }

  const style = styleFor(terminal, "stderr");
  const print = (news: LaunchNews): void => {
    const time = style.dim(
      terminal
        .now()
        .toISOString()
        .replace(/\.\d+Z$/, "Z"),
    );
    for (const line of newsLines(style, news, terminal.now())) terminal.writeError(`${time} ${line}\n`);
  };
  // Every launch meets the same warnings, and a service's log should not be full of them.
  const warned = new Set<string>();
  const warn = (message: string): void => {
    if (warned.size > MOST_REMEMBERED) warned.clear();
    if (!warned.has(message)) print({ kind: "note", message });
    warned.add(message);
  };
  const onNews = (news: LaunchNews): void => (news.kind === "began" ? news.warnings.forEach(warn) : print(news));
  const summary = await withSignals(
    () => print({ kind: "note", message: "Stopping the agents and keeping their work. Ctrl-C again quits at once." }),
    (signals) =>
      serve({ ...session, notify: ({ message }) => warn(message) }, options, {
        ...signals,
        onNews,
        ...(!options.offline && { chores: hostChores((message) => print({ kind: "note", message }), signals.stop) }),
      }),
  );
  const { landed, failed, stuck, waiting, follow_ups } = summary;
  const isWaiting = stuck > 0 || waiting.length > 0;
  return {
    data: { service: summary, resume: tillerCommand(serveWords(options)) },
    hint: "tiller status",
    ids: [],
    exitCode: !options.once ? 0 : failed > 0 ? 1 : isWaiting ? 3 : 0,
    pretty: () => [
      `The service has ended: ${plural(landed, "item")} landed, ${failed} failed, ${stuck} needed a person.`,
      ...waiting.map(plainText),
      ...follow_ups.map(followUpText),
    ],
  };
}
