import type { JSX } from "preact";
import { plainText } from "../../../text.js";
import type { PlanContent, PlanReading } from "../../../tracker/overview/plan-reading.js";
import { CodeSpans } from "../parts/code-spans.js";
import { Section } from "../parts/heading.js";
import { Markdown } from "../parts/markdown.js";

export function PlanSection({ plan }: { plan: PlanReading }): JSX.Element {
  return (
    <Section title="Plan" aside={<code>{plan.path}</code>}>
      {"problem" in plan ? (
        <p class="notice attention">{plan.problem}</p>
      ) : (
        <div class="panel padded stack">
          {plan.changed && (
            <p class="notice attention">This is the file as it is now. It differs from the one that was registered.</p>
          )}
          {plan.content.tasks.map(({ name, action, done }, index) => (
            <details key={index} class="task">
              <summary>{name || `Task ${index + 1}`}</summary>
              <Markdown text={done ? `${action}\n\n**Done when:** ${done}` : action} reflow />
            </details>
          ))}
          {(plan.content.checks.length > 0 || plan.content.run !== null) && (
            <details>
              <summary>Commands and checks</summary>
              <PlanCommands content={plan.content} />
            </details>
          )}
          <details>
            <summary>The whole file</summary>
            <pre class="source">{plainText(plan.content.text)}</pre>
          </details>
        </div>
      )}
    </Section>
  );
}

/** What an approval lets Keelson run, and what it leaves to a person. */
export function PlanCommands({ content: { checks, run, retires } }: { content: PlanContent }): JSX.Element {
  const commands = [
    ...(run === null ? [] : [run]),
    ...checks.flatMap((check) => ("command" in check ? check.command : [])),
  ];
  const manual = checks.filter(({ type }) => type === "manual");
  return (
    <div class="stack">
      {commands.map((command, index) => (
        <pre key={index} class="source">
          {plainText(command)}
        </pre>
      ))}
      {retires.length > 0 && <p class="notice attention">It retires the checks of {retires.join(", ")}.</p>}
      {manual.map(({ name }) => (
        <p key={name}>
          <span class="muted">By hand:</span> <CodeSpans text={name} />
        </p>
      ))}
    </div>
  );
}
