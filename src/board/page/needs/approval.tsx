import type { JSX } from "preact";
import { plainText, plural } from "../../../text.js";
import type { PlanContent, PlanReading } from "../../../tracker/overview/plan-reading.js";
import { useAction, useCanAct } from "../data/use-action.js";
import { Markdown } from "../parts/markdown.js";
import { Problem } from "../parts/problem.js";
import { PlanCommands } from "../ticket/plan.js";

/** Approval names the hash of the text on screen, so an edit in between is never approved unseen. No command is folded away. */
export function Approval({ id, plan }: { id: string; plan: PlanReading }): JSX.Element {
  const action = useAction();
  const canAct = useCanAct();
  if ("problem" in plan) return <p class="notice attention">{plan.problem}</p>;
  const { content } = plan;
  return (
    <>
      {plan.changed && <p class="muted">The file has changed since it was registered. This is what it says now.</p>}
      <PlanCommands content={content} />
      <div class="approval">
        <details>
          <summary>{outline(content)}</summary>
          <div class="stack">
            {content.tasks.length > 0 && <Markdown text={content.tasks.map(({ name }) => `1. ${name}`).join("\n")} />}
            <pre class="source">{plainText(content.text)}</pre>
          </div>
        </details>
        {canAct && (
          <button
            type="button"
            class="primary"
            aria-disabled={action.busy}
            onClick={() => action.run("approve", { ref: id, hash: content.hash })}
          >
            Approve
          </button>
        )}
      </div>
      <Problem error={action.error} />
    </>
  );
}

function outline({ tasks, checks, run }: PlanContent): string {
  const commands = checks.filter(({ type }) => type === "command").length + Number(run !== null);
  const manual = checks.filter(({ type }) => type === "manual").length;
  const parts = [
    tasks.length > 0 && plural(tasks.length, "task"),
    `${plural(commands, "command")} to run`,
    manual > 0 && plural(manual, "manual check"),
  ];
  return parts.filter(Boolean).join(" · ");
}
