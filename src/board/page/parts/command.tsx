import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { Icon } from "./icon.js";

/** A command to run in a terminal, with a button that copies it. */
export function Command({ text }: { text: string }): JSX.Element {
  const [copied, setCopied] = useState(false);
  const copy = (): Promise<void> =>
    navigator.clipboard.writeText(text).then(
      () => setCopied(true),
      () => setCopied(false),
    );
  return (
    <span class="command">
      <code>{text}</code>
      {isSecureContext && (
        <button type="button" aria-label={copied ? "Copied" : "Copy"} onClick={copy} onBlur={() => setCopied(false)}>
          <Icon name={copied ? "tick" : "copy"} />
        </button>
      )}
    </span>
  );
}

/** An error's next step is either a command or a sentence. */
export function Hint({ text }: { text: string }): JSX.Element {
  return /^(tiller|ahoy|git) /.test(text) ? <Command text={text} /> : <span class="muted">{text}</span>;
}
