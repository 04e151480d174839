import type { JSX } from "preact";
import { plural } from "../../../text.js";
import type { PlanContent, PlanReading } from "../../../tracker/overview/plan-reading.js";
import { useAction, useCanAct } from "../data/use-action.js";
import { Markdown } from "../parts/markdown.js";
import { Problem } from "../parts/problem.js";
import { PlanCommands } from "../ticket/plan.js";

/** Approval names the hash of the text on screen, so an edit in between is never approved unseen. */
export function Approval({ id, plan }: { id: string; plan: PlanReading }): JSX.Element {
  const action = useAction();
  const canAct = useCanAct();
  if ("problem" in plan) return <p class="notice attention">{plan.problem}</p>;
  const { content } = plan;
  return (
    <>
      {plan.changed && <p class="muted">The file has changed since it was registered. This is its new text.</p>}
      <Markdown text={content.objective.split(/\n\s*\n/)[0] ?? ""} />
      <div class="approval">
        <details>
          <summary>{outline(content)}</summary>
          <PlanCommands content={content} />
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
  const parts = [plural(tasks.length, "task"), `${plural(commands, "command")} to run`];
  return [...parts, ...(manual > 0 ? [plural(manual, "manual check")] : [])].join(" · ");
}
