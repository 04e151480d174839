import type { JSX } from "preact";
import type { CheckView } from "../../../tracker/shapes.js";
import { CodeSpans } from "../parts/code-spans.js";
import { Output } from "../parts/output.js";
import { type Look, StandingMark } from "../parts/standing.js";

const LOOKS: Record<CheckView["status"], Look> = {
  passed: { label: "Passed", tone: "done", icon: "done" },
  failed: { label: "Failed", tone: "failed", icon: "failed" },
  not_checked: { label: "Not checked", tone: "idle", icon: "dashed" },
};

export function Checks({ checks }: { checks: readonly CheckView[] }): JSX.Element | null {
  if (checks.length === 0) return null;
  return (
    <ul class="checks">
      {checks.map(({ name, kind, status, command, exit_code, output }) => (
        <li key={name}>
          <StandingMark look={LOOKS[status]} />
          <div class="stack">
            <p>
              {name === command ? <code>{name}</code> : <CodeSpans text={name} />}
              {kind === "manual" && <span class="muted"> · manual</span>}
              {status === "failed" && exit_code ? <span class="muted"> · exit {exit_code}</span> : null}
              {command && name !== command && <code class="check-command">{command}</code>}
            </p>
            {output && status === "failed" && <Output text={output} />}
            {output && status !== "failed" && (
              <details>
                <summary>Output</summary>
                <Output text={output} />
              </details>
            )}
          </div>
        </li>
      ))}
    </ul>
  );
}
